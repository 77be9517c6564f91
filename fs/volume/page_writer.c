/* Allocates, labels and sends a new file's pages, moving it if it outgrows its unit. */
#include "fs/volume/page_writer.h"

#include "fs/volume/deleted_room.h"
#include "fs/volume/descriptor.h"
#include "fs/volume/leader.h"
#include "fs/volume/page_reader.h"
#include "fs/volume/state.h"
#include "fs/volume/units.h"

enum { BUFFER_BYTES = BUFFER_PAGES * PAGE_BYTES, MOST_PAGES_TO_GUESS = 2048 };

bool page_writer_open(struct page_writer *writer, struct volume *volume, uint64_t expected_size,
                      struct error *err)
{
    *writer =
        (struct page_writer){.volume = volume, .expected_pages = pages_for_size(expected_size)};
    writer->outgoing[0].buffer = stream_buffer(volume, err);
    return writer->outgoing[0].buffer;
}

/* Makes sure of a spare sector, or finds that the unit is full. */
static MAY_YIELD bool replenish(struct chain *chain, uint32_t expected_pages, bool *full,
                                struct error *err)
{
    if (chain->spare.count > 0)
        return true;
    uint32_t taken = chain->page + (chain->page > 0);
    uint32_t wanted =
        expected_pages > taken ? expected_pages - taken : MIN(taken, MOST_PAGES_TO_GUESS);
    uint32_t near = chain->spare.first;
    if (!changes_allocate(&chain->changes, run_holds(chain->unit->sectors, near) ? near : NO_SECTOR,
                          wanted, &chain->spare, err))
        return false;
    *full = chain->spare.count == 0;
    return !*full || error_set(err, FAULT_FULL, "The file system is full");
}

static uint32_t take_spare(struct chain *chain)
{
    chain->spare.count--;
    return chain->spare.first++;
}

static uint32_t address_of(const struct chain *chain, uint32_t sector)
{
    return model_address(chain->unit->drive->model, sector);
}

static MAY_YIELD void abandon(struct chain *chain)
{
    if (chain->unit)
        changes_discard(&chain->changes);
    *chain = (struct chain){0};
}

static MAY_YIELD bool start_chain(struct page_writer *writer, struct chain *chain, uint32_t pages,
                                  const struct unit *except, struct error *err)
{
    for (bool try_another = true; try_another; abandon(chain)) {
        struct unit *unit = NULL;
        if (!volume_wait_until_ready(writer->volume, err) ||
            !(unit = units_choose(writer->volume, pages, except, err)))
            return false;
        *chain = (struct chain){.unit = unit,
                                .changes = changes_begin(unit->drive, unit->index),
                                .spare = {NO_SECTOR, 0}};
        bool full = false;
        if (unit_take_serial(unit, &chain->serial, err) && replenish(chain, pages, &full, err)) {
            chain->leader = chain->previous = take_spare(chain); /* runs come in pairs of sectors */
            chain->first = chain->next = take_spare(chain);
            chain->page = 1;
            unit->changed = true;
            return true;
        }
        try_another = full || unit->shunned;
    }
    return false;
}

void page_writer_prepare(struct page_writer *writer)
{
    uint32_t pages = writer->expected_pages;
    struct error met_again_later;
    if (!writer->chain.unit && pages > pages_for_size(0) && pages <= BUFFER_PAGES &&
        units_have_room(writer->volume, pages, NULL))
        start_chain(writer, &writer->chain, pages, NULL, &met_again_later);
}

/* Labels the buffer's pages from *index on and sends them, in as many runs as they fall into.
 * If the file ends here, its last page is the one that `bytes` leaves short. */
static MAY_YIELD bool send_pages(struct chain *chain, struct outgoing *out, size_t bytes, bool ends,
                                 uint32_t expected_pages, size_t *index, bool *full,
                                 struct error *err)
{
    size_t count = bytes / PAGE_BYTES + ends;
    while (*index < count) {
        if (!request_wait(&out->request, err))
            return false;
        struct pages pages = {out->buffer, *index, {chain->next, 0}};
        bool ready = true;
        while (*index < count && chain->next == pages.run.first + pages.run.count) {
            bool is_last = ends && *index == count - 1;
            if (!is_last && !(ready = replenish(chain, expected_pages, full, err)))
                break;
            uint32_t following = is_last ? NO_SECTOR : take_spare(chain);
            struct label label = {.serial = chain->serial,
                                  .version = 1,
                                  .bytes = (uint16_t)(is_last ? bytes % PAGE_BYTES : PAGE_BYTES),
                                  .page = (uint16_t)chain->page++,
                                  .previous = address_of(chain, chain->previous),
                                  .next = is_last ? 0 : address_of(chain, following)};
            label_encode(&label, out->buffer->labels[(*index)++]);
            chain->previous = chain->next;
            chain->next = following;
            pages.run.count++;
        }
        if (pages.run.count > 0)
            drive_start_write(&chain->changes, pages, &out->request);
        if (!ready)
            return false;
    }
    return true;
}

static MAY_YIELD bool wait_for_writes(struct page_writer *writer, struct error *err)
{
    struct error second;
    bool first_done = request_wait(&writer->outgoing[0].request, err);
    return request_wait(&writer->outgoing[1].request, first_done ? err : &second) && first_done;
}

static MAY_YIELD bool copy_pages(struct page_writer *writer, struct page_reader *from,
                                 struct chain *to, struct outgoing *out, bool *full,
                                 struct error *err)
{
    const uint8_t *bytes;
    for (size_t length; page_reader_next(from, &bytes, &length, err);) {
        if (length == 0)
            return true;
        memcpy(out->buffer->data, bytes, length);
        deleted_make_host_room(writer->volume, 0);
        size_t index = 0;
        if (!send_pages(to, out, length, false, writer->expected_pages, &index, full, err) ||
            !request_wait(&out->request, err))
            return false;
    }
    return false;
}

/* A file must lie on one unit, so one of unknown size that outgrows its own moves to another.
 * `full` says that other stores filled that one too while it moved. */
static MAY_YIELD bool relocate(struct page_writer *writer, bool *full, struct error *err)
{
    struct chain *old = &writer->chain, new = {0};
    struct file_info written = {
        .unit = old->unit->number, .leader = old->first, .serial = old->serial};
    writer->expected_pages = MAX(writer->expected_pages, pages_for_size(writer->size));
    struct page_reader reader;
    if (!wait_for_writes(writer, err) || !page_reader_open(&reader, writer->volume, &written, err))
        return false;
    reader.changes = &old->changes;
    reader.page = 1;
    reader.last_page = old->page - 1;
    reader.last_bytes = PAGE_BYTES;

    struct outgoing out = {.buffer = stream_buffer(writer->volume, err)};
    bool moved = out.buffer && start_chain(writer, &new, writer->expected_pages, old->unit, err) &&
                 copy_pages(writer, &reader, &new, &out, full, err);
    struct error ignored;
    request_wait(&out.request, &ignored);
    buffer_give_back(writer->volume->link, out.buffer);
    page_reader_close(&reader);
    abandon(moved ? old : &new);
    if (moved)
        *old = new;
    return moved;
}

/* Room that is free elsewhere is used before a deleted file's. */
static MAY_YIELD bool has_room_to_stay(struct page_writer *writer)
{
    struct unit *unit = writer->chain.unit;
    uint32_t pages = MAX(writer->expected_pages, pages_for_size(writer->size));
    return unit_room(unit) > 0 ||
           (!units_have_room(writer->volume, pages, unit) &&
            deleted_make_room_on(writer->volume, unit, MAX(pages - writer->chain.page - 1, 1)));
}

/* For a file whose unit is full. Files move one at a time, so that they cannot crowd each other out
 * for ever, and so that those which wait can use the room that it leaves. */
static MAY_YIELD bool find_more_room(struct page_writer *writer, struct error *err)
{
    bool found, full;
    mutex_lock(&writer->volume->relocating);
    do {
        full = false;
        found = has_room_to_stay(writer) || relocate(writer, &full, err);
    } while (full);
    mutex_unlock(&writer->volume->relocating);
    return found;
}

static MAY_YIELD bool send_buffer(struct page_writer *writer, bool ends, struct error *err)
{
    uint32_t known = pages_for_size(writer->size);
    writer->expected_pages = ends ? known : writer->expected_pages;
    if (!writer->chain.unit &&
        !start_chain(writer, &writer->chain, MAX(writer->expected_pages, known), NULL, err))
        return false;
    deleted_make_host_room(writer->volume, 0);
    struct outgoing *out = &writer->outgoing[writer->current];
    size_t index = 0;
    for (bool full = false; !send_pages(&writer->chain, out, writer->filled, ends,
                                        writer->expected_pages, &index, &full, err);
         full = false)
        if (!full || !find_more_room(writer, err))
            return false;
    writer->filled = 0;
    return true;
}

/* Turns to the other buffer if there can be one, so that the disk works while we fill it. */
static MAY_YIELD bool change_buffer(struct page_writer *writer, struct error *err)
{
    struct outgoing *other = &writer->outgoing[!writer->current];
    if (!other->buffer)
        other->buffer = buffer_take(writer->volume->link, BUFFER_IF_PLENTY);
    if (other->buffer)
        writer->current = !writer->current;
    return request_wait(&writer->outgoing[writer->current].request, err);
}

bool page_writer_write(struct page_writer *writer, const uint8_t *bytes, size_t length,
                       struct error *err)
{
    checksum_add(&writer->checksum, bytes, length);
    while (length > 0) {
        size_t part = MIN(length, BUFFER_BYTES - writer->filled);
        memcpy((uint8_t *)&writer->outgoing[writer->current].buffer->data + writer->filled, bytes,
               part);
        writer->filled += part;
        writer->size += part;
        bytes += part;
        length -= part;
        if (writer->filled == BUFFER_BYTES &&
            !(send_buffer(writer, false, err) && change_buffer(writer, err)))
            return false;
    }
    return true;
}

bool page_writer_finish(struct page_writer *writer, struct error *err)
{
    uint8_t *data = (uint8_t *)&writer->outgoing[writer->current].buffer->data;
    memset(data + writer->filled, 0, PAGE_BYTES - writer->filled % PAGE_BYTES);
    return send_buffer(writer, true, err);
}

bool page_writer_give_back_buffers(struct page_writer *writer, struct error *err)
{
    bool are_written = wait_for_writes(writer, err);
    for (size_t i = 0; i < COUNT_OF(writer->outgoing); i++) {
        buffer_give_back(writer->volume->link, writer->outgoing[i].buffer);
        writer->outgoing[i].buffer = NULL;
    }
    return are_written;
}

bool page_writer_commit(struct page_writer *writer, struct file_info *file, struct error *err)
{
    struct chain *chain = &writer->chain;
    file->unit = chain->unit->number;
    file->leader = chain->leader;
    file->serial = chain->serial;
    file->size = (uint32_t)writer->size;
    file->checksum = checksum_value(&writer->checksum);

    struct page_buffer *buffer = buffer_take(writer->volume->link, BUFFER_BRIEFLY);
    leader_start(buffer->data[0], (uint16_t)(chain->previous - chain->unit->sectors.first),
                 file->size);
    leader_set_sum(buffer->data[0], checksum_sum(&writer->checksum));
    leader_encode(file, buffer->data[0]);
    label_encode(&(struct label){.serial = chain->serial,
                                 .version = 1,
                                 .bytes = PAGE_BYTES,
                                 .next = address_of(chain, chain->first)},
                 buffer->labels[0]);
    struct request request;
    drive_start_write(&chain->changes, (struct pages){buffer, 0, {chain->leader, 1}}, &request);
    bool committed = changes_commit(&chain->changes, err); /* which fails if any write did */
    chain->unit = NULL;
    struct error ignored;
    request_wait(&request, &ignored);
    buffer_give_back(writer->volume->link, buffer);
    return committed;
}

void page_writer_close(struct page_writer *writer)
{
    struct error ignored;
    page_writer_give_back_buffers(writer, &ignored);
    abandon(&writer->chain);
}
