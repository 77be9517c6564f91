/* Builds the command block for each thing that can be asked of a drive. */
#include "trident/client/drive.h"

#include "base/bytes.h"
#include "base/text.h"
#include "trident/client/retries.h"

#include <limits.h>

static struct request request_for(const struct drive_handle *drive, enum dcb_operation operation,
                                  struct run run)
{
    struct request request = {.dcb = {.drive = drive->number,
                                      .seal = DCB_SEAL,
                                      .operation = (uint16_t)operation,
                                      .sectors = run.count,
                                      .most_retries = MOST_RETRIES}};
    if (drive->model)
        dcb_set_address(&request.dcb, model_address(drive->model, run.first));
    return request;
}

static struct dcb_block block_for(const struct drive_handle *drive, uint16_t command,
                                  const void *buffer, size_t size)
{
    return (struct dcb_block){.command = command,
                              .words = (uint16_t)(size / 2),
                              .buffer = buffer_offset(drive->link, buffer)};
}

static struct reader path_bytes(const char *path)
{
    return reader_over(path, MIN(strlen(path) + 1, PATH_MAX));
}

/* Runs an operation that takes `given` in its data buffer, or leaves `result` there. */
static MAY_YIELD bool administer(struct drive_handle *drive, enum dcb_operation operation,
                                 uint32_t argument, struct reader given, struct pack_status *result,
                                 struct error *err)
{
    struct page_buffer *buffer = buffer_take(drive->link, BUFFER_BRIEFLY);
    memcpy(buffer->data, given.at, given.left);
    struct request request = request_for(drive, operation, (struct run){0});
    request.dcb.argument = argument;
    request.dcb.blocks[BLOCK_DATA] = block_for(drive, 0, buffer->data, PATH_MAX);
    trident_send(drive->link, &request);
    bool done = request_wait(&request, err);
    if (result)
        memcpy(result, buffer->data, sizeof *result);
    buffer_give_back(drive->link, buffer);
    return done;
}

bool drive_create_pack(struct drive_handle *drive, const char *path, const struct model *model,
                       struct error *err)
{
    return administer(drive, DCB_CREATE, model->number, path_bytes(path), NULL, err);
}

bool drive_status(struct drive_handle *drive, struct pack_status *status, struct error *err)
{
    if (!administer(drive, DCB_STATUS, 0, path_bytes(""), status, err))
        return false;
    drive->model = model_numbered(status->model);
    for (size_t unit = 0; unit < MOST_UNITS_PER_PACK; unit++)
        drive->room[unit] = status->read_only ? 0 : status->room[unit];
    return true;
}

bool drive_mount(struct drive_handle *drive, const char *path, uint32_t host_reserve_mb,
                 struct error *err)
{
    struct pack_status status;
    drive->switches = (struct drive_switches){0};
    return administer(drive, DCB_MOUNT, host_reserve_mb, path_bytes(path), NULL, err) &&
           drive_status(drive, &status, err);
}

bool drive_mount_to_read(struct drive_handle *drive, const char *path, struct error *err)
{
    struct pack_status status;
    return administer(drive, DCB_MOUNT_TO_READ, 0, path_bytes(path), NULL, err) &&
           drive_status(drive, &status, err);
}

bool drive_set_switches(struct drive_handle *drive, const struct drive_switches *switches,
                        struct error *err)
{
    for (size_t i = 0; i < switches->spot_count; i++)
        if (switches->spots[i].sector >= model_sectors(drive->model))
            return error_set(err, FAULT_USAGE, "--bad-spot: a %s's last sector is %u",
                             drive->model->name, model_sectors(drive->model) - 1);
    if (!administer(drive, DCB_SWITCH, 0, reader_over(switches, sizeof *switches), NULL, err))
        return false;
    drive->switches = *switches;
    struct pack_status status;
    return drive_status(drive, &status, err);
}

bool drive_inject(struct drive_handle *drive, enum ailment ailment, uint32_t sector,
                  struct error *err)
{
    if (sector >= model_sectors(drive->model))
        return error_set(err, FAULT_USAGE, "a %s's last sector is %u", drive->model->name,
                         model_sectors(drive->model) - 1);
    struct request request = request_for(drive, DCB_INJECT, (struct run){sector, 1});
    request.dcb.argument = ailment;
    trident_send(drive->link, &request);
    return request_wait(&request, err);
}

void drives_shed_caches(struct drive_handle *any_drive)
{
    struct error ignored; /* it fails only if tridentd has died */
    struct request request = request_for(any_drive, DCB_SHED, (struct run){0});
    trident_send(any_drive->link, &request);
    request_wait(&request, &ignored);
}

void drive_dismount(struct drive_handle *drive)
{
    struct error ignored; /* it fails only if there is no pack */
    administer(drive, DCB_DISMOUNT, 0, path_bytes(""), NULL, &ignored);
}

static MAY_YIELD void send_within(const struct change_set *changes, struct request *request)
{
    request->dcb.transaction = changes->id;
    if (changes->incarnation == trident_incarnation(changes->drive->link))
        trident_send(changes->drive->link, request);
    else
        request_fail_as_lost(request);
}

static struct request transfer_of(const struct drive_handle *drive, struct pages pages,
                                  uint16_t label_command, uint16_t data_command)
{
    struct page_buffer *buffer = pages.buffer;
    for (uint32_t i = 0; i < pages.run.count; i++)
        put_be32(buffer->headers[pages.index + i],
                 model_address(drive->model, pages.run.first + i));
    struct request request = request_for(drive, DCB_TRANSFER, pages.run);
    struct dcb_block *blocks = request.dcb.blocks;
    blocks[BLOCK_HEADER] = block_for(drive, DO_CHECK, buffer->headers[pages.index], HEADER_BYTES);
    blocks[BLOCK_LABEL] = block_for(drive, label_command, buffer->labels[pages.index], LABEL_BYTES);
    blocks[BLOCK_DATA] = block_for(drive, data_command, buffer->data[pages.index], PAGE_BYTES);
    return request;
}

void drive_start_read(struct drive_handle *drive, const struct change_set *changes,
                      struct pages pages, struct request *request)
{
    *request = transfer_of(drive, pages, DO_CHECK, DO_READ);
    if (changes)
        send_within(changes, request);
    else
        trident_send(drive->link, request);
}

void drive_start_survey(struct drive_handle *drive, struct pages pages, struct request *request)
{
    *request = transfer_of(drive, pages, DO_READ, DO_READ);
    trident_send(drive->link, request);
}

void drive_start_write(struct change_set *changes, struct pages pages, struct request *request)
{
    *request = transfer_of(changes->drive, pages, DO_WRITE, DO_WRITE);
    send_within(changes, request);
}

void drive_start_rewrite(struct change_set *changes, struct pages pages, struct request *request)
{
    *request = transfer_of(changes->drive, pages, DO_CHECK, DO_WRITE);
    send_within(changes, request);
}

bool drive_read_labels(struct drive_handle *drive, struct run run, struct page_buffer *buffer,
                       uint32_t *done, struct error *err)
{
    _Static_assert((size_t)MOST_SECTORS_PER_DCB * LABEL_BYTES <= sizeof buffer->data, "they fit");
    struct request request = request_for(drive, DCB_TRANSFER, run);
    request.dcb.blocks[BLOCK_LABEL] = block_for(drive, DO_READ, buffer->data, LABEL_BYTES);
    trident_send(drive->link, &request);
    bool whole = request_wait(&request, err);
    *done = request.dcb.done;
    return whole || err->fault == FAULT_DAMAGED;
}

bool drive_read_digests(struct drive_handle *drive, struct run run, uint8_t *digests,
                        struct error *err)
{
    enum { SECTORS_AT_ONCE = 128 * SPAN_SECTORS }; /* so that other commands get a turn */
    struct page_buffer *buffer = buffer_take(drive->link, BUFFER_BRIEFLY);
    bool was_read = true;
    for (uint32_t done = 0; was_read && done < run.count; done += SECTORS_AT_ONCE) {
        struct run part = {run.first + done, MIN(run.count - done, SECTORS_AT_ONCE)};
        size_t size = span_digests_size(part.count);
        struct request request = request_for(drive, DCB_DIGEST, part);
        request.dcb.blocks[BLOCK_DATA] = block_for(drive, 0, buffer->data, size);
        trident_send(drive->link, &request);
        was_read = request_wait(&request, err);
        memcpy(digests + span_digests_size(done), buffer->data, size);
    }
    buffer_give_back(drive->link, buffer);
    return was_read;
}

struct change_set changes_begin(struct drive_handle *drive, unsigned unit)
{
    static uint32_t last_id;
    last_id = last_id % UINT32_MAX + 1;
    return (struct change_set){drive, model_unit(drive->model, unit).first, last_id,
                               trident_incarnation(drive->link)};
}

static MAY_YIELD bool call_within(struct change_set *changes, struct request *request,
                                  struct error *err)
{
    struct drive_handle *drive = changes->drive;
    send_within(changes, request);
    bool done = request_wait(request, err);
    if (request->dcb.fault != FAULT_TRANSIENT)
        drive->room[model_unit_of(drive->model, changes->unit_start)] = request->dcb.room;
    return done;
}

bool changes_allocate(struct change_set *changes, uint32_t near, uint32_t wanted, struct run *run,
                      struct error *err)
{
    struct run wish = {near == NO_SECTOR ? changes->unit_start : near, wanted};
    struct request request = request_for(changes->drive, DCB_ALLOCATE, wish);
    if (!call_within(changes, &request, err))
        return false;
    run->first = model_sector(changes->drive->model, dcb_address(&request.dcb));
    run->count = request.dcb.done;
    return true;
}

bool changes_free_file(struct change_set *changes, uint32_t leader, uint32_t serial,
                       struct error *err)
{
    struct request request = request_for(changes->drive, DCB_FREE, (struct run){leader, 1});
    request.dcb.argument = serial;
    return call_within(changes, &request, err);
}

void changes_free_run(struct change_set *changes, struct run run)
{
    struct request request = request_for(changes->drive, DCB_FREE_RUN, run);
    request.dcb.argument = DCB_SEAL;
    struct error told_later;
    call_within(changes, &request, &told_later);
}

void changes_mend(struct change_set *changes, struct pages page)
{
    struct request request = transfer_of(changes->drive, page, DO_WRITE, DO_WRITE);
    request.dcb.operation = DCB_MEND;
    request.dcb.argument = DCB_SEAL;
    struct error told_later;
    call_within(changes, &request, &told_later);
}

static MAY_YIELD bool end(struct change_set *changes, enum dcb_operation how, struct error *err)
{
    struct request request = request_for(changes->drive, how, (struct run){changes->unit_start, 0});
    return call_within(changes, &request, err);
}

bool changes_commit(struct change_set *changes, struct error *err)
{
    return end(changes, DCB_COMMIT, err);
}

void changes_discard(struct change_set *changes)
{
    struct error ignored; /* it can fail only if tridentd has died, which discards it too */
    end(changes, DCB_DISCARD, &ignored);
}
