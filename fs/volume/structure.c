/* Lays out, reads and rewrites a unit's SysDir, DiskDescriptor and home block. */
#include "fs/volume/structure.h"

#include "base/text.h"
#include "fs/names/fields.h"
#include "fs/volume/descriptor.h"
#include "fs/volume/leader.h"
#include "fs/volume/state.h"
#include "trident/interface/bad_table.h"

enum { SYSDIR_BYTES = 72, HOME_BYTES = PAGE_BYTES - 2 };

static const struct {
    const char *name;
    uint32_t serial;
} files[STRUCTURAL_FILE_COUNT] = {{"SysDir", SYSDIR_SERIAL},
                                  {"DiskDescriptor", DESCRIPTOR_SERIAL},
                                  {"IFS.Home", LAST_STRUCTURAL_SERIAL}};

static const struct field home_fields[] = {
    FIELD(1, FIELD_NUMBER, struct home, identity),
    FIELD(2, FIELD_NUMBER, struct home, created),
    FIELD(3, FIELD_NUMBER, struct home, ledger.generation),
    FIELD(4, FIELD_NUMBER, struct home, pack),
    FIELD(5, FIELD_NUMBER, struct home, unit),
    FIELD(6, FIELD_NUMBER, struct home, pack_count),
    FIELD(7, FIELD_NUMBER, struct home, kind),
    FIELD(8, FIELD_TEXT, struct home, id),
    FIELD(9, FIELD_TEXT, struct home, title),
    FIELD(10, FIELD_NUMBER, struct home, ledger.number),
    FIELD(11, FIELD_NUMBER, struct home, ledger.confirmed),
    FIELD(12, FIELD_NUMBER, struct home, ledger.backup_run),
    FIELD(13, FIELD_NUMBER, struct home, ledger.may_have_lost),
    FIELD(14, FIELD_BYTES, struct home, ledger.run_tokens),
};

static const struct schema home_schema = {home_fields, COUNT_OF(home_fields)};

struct home unit_home(const struct volume *volume, const struct unit *unit)
{
    return (struct home){.identity = volume->identity,
                         .created = volume->created,
                         .ledger = volume->ledger,
                         .pack = unit->drive->number,
                         .unit = unit->number,
                         .pack_count = volume->drive_count};
}

static uint32_t size_of(const struct model *model, enum structural_file which)
{
    return which == SYSDIR ? SYSDIR_BYTES : which == HOME ? HOME_BYTES : descriptor_size(model);
}

static uint32_t leader_vda(const struct model *model, enum structural_file which)
{
    uint32_t vda = 1;
    for (enum structural_file earlier = SYSDIR; earlier < which; earlier++)
        vda += pages_for_size(size_of(model, earlier));
    return vda;
}

struct file_info structural_file(const struct unit *unit, enum structural_file which)
{
    const struct model *model = unit->drive->model;
    struct file_info file = {.unit = unit->number,
                             .leader = unit->sectors.first + leader_vda(model, which),
                             .serial = files[which].serial,
                             .size = size_of(model, which),
                             .content = {.type = TYPE_BINARY, .byte_size = 16},
                             .read = TIME_UNSET,
                             .backed_up = TIME_UNSET,
                             .author = "System",
                             .protection = {.read = GROUP_OWNER},
                             .flags = FILE_STRUCTURAL | FILE_NO_BACKUP};
    text_format(file.name, sizeof file.name, "<System>%s.%u!1", files[which].name, unit->number);
    return file;
}

uint32_t unit_capacity(const struct model *model)
{
    uint32_t taken = leader_vda(model, STRUCTURAL_FILE_COUNT);
    return (model_unit(model, 0).count - ROUND_UP(taken, 2)) / 2 * 2;
}

static void encode_sysdir(const struct unit *unit, uint8_t *page)
{
    struct writer w = writer_over(page, SYSDIR_BYTES);
    for (enum structural_file which = SYSDIR; which < STRUCTURAL_FILE_COUNT; which++) {
        char name[ACCOUNT_NAME_SIZE];
        text_format(name, sizeof name, "%s.", files[which].name);
        uint16_t leader = (uint16_t)leader_vda(unit->drive->model, which);
        entry_write(&w, (struct file_pointer){files[which].serial, 1, leader}, name);
    }
    entries_write_free(&w, w.capacity - w.length);
}

static void encode_home(const struct home *home, uint8_t *page)
{
    uint8_t old[HOME_BYTES];
    memcpy(old, page, sizeof old);
    struct writer w = writer_over(page, HOME_BYTES);
    fields_encode(&w, &home_schema, home, reader_over(old, sizeof old));
}

static void lay_out(const struct unit *unit, enum structural_file which, struct page_buffer *buffer)
{
    const struct model *model = unit->drive->model;
    struct file_info file = structural_file(unit, which);
    file.content.created = file.written = clock_seconds();

    uint32_t vda = leader_vda(model, which), last = pages_for_size(file.size) - 1;
    for (uint32_t page = 0; page <= last; page++) {
        struct label label = {
            .serial = file.serial,
            .version = 1,
            .bytes = (uint16_t)(page < last ? PAGE_BYTES : file.size % PAGE_BYTES),
            .page = (uint16_t)page,
            .previous = page > 0 ? model_address(model, file.leader + page - 1) : 0,
            .next = page < last ? model_address(model, file.leader + page + 1) : 0};
        label_encode(&label, buffer->labels[vda + page]);
    }
    leader_start(buffer->data[vda], (uint16_t)(vda + last), file.size);
    leader_encode(&file, buffer->data[vda]);
}

struct pages structure_compose(const struct unit *unit, const struct home *home,
                               struct page_buffer *buffer)
{
    const struct model *model = unit->drive->model;
    memset(buffer, 0, sizeof *buffer);
    put_be16(buffer->data[0], BAD_TABLE_SEAL);
    for (enum structural_file which = SYSDIR; which < STRUCTURAL_FILE_COUNT; which++)
        lay_out(unit, which, buffer);
    uint32_t end = leader_vda(model, STRUCTURAL_FILE_COUNT);
    encode_sysdir(unit, buffer->data[leader_vda(model, SYSDIR) + 1]);
    uint32_t descriptor = leader_vda(model, DISK_DESCRIPTOR) + 1;
    descriptor_encode(unit, descriptor, end,
                      (uint8_t *)&buffer->data + (size_t)descriptor * PAGE_BYTES);
    encode_home(home, buffer->data[leader_vda(model, HOME) + 1]);
    uint32_t first = unit->index == 0 ? 0 : 1; /* the pack has one bad page table */
    return (struct pages){buffer, first, {unit->sectors.first + first, end - first}};
}

static MAY_YIELD bool write_structure(struct change_set *changes, struct pages pages,
                                      struct error *err)
{
    struct run run;
    if (!changes_allocate(changes, pages.run.first, pages.run.count, &run, err))
        return false;
    if (run.first != pages.run.first || run.count < pages.run.count)
        return error_set(err, FAULT_DAMAGED, "its first pages are not free");
    struct request request;
    drive_start_write(changes, pages, &request);
    return request_wait(&request, err);
}

bool unit_format(struct unit *unit, const struct home *home, struct error *err)
{
    struct page_buffer *buffer = buffer_take(unit->drive->link, BUFFER_BRIEFLY);
    struct change_set changes = changes_begin(unit->drive, unit->index);
    bool written = write_structure(&changes, structure_compose(unit, home, buffer), err);
    buffer_give_back(unit->drive->link, buffer);
    if (!written)
        changes_discard(&changes);
    return (written && changes_commit(&changes, err)) ||
           error_prefix(err, "cannot format unit %u", unit->number);
}

bool pack_make(struct trident_link *link, const char *path, const struct model *model,
               struct home home, struct error *err)
{
    enum { SPARE_DRIVE = MOST_PACKS }; /* beyond any that a file system can have */
    struct drive_handle drive = {.link = link, .number = SPARE_DRIVE};
    bool formatted =
        drive_create_pack(&drive, path, model, err) && drive_mount(&drive, path, 0, err);
    for (unsigned index = 0; formatted && index < model_whole_units(model); index++, home.unit++) {
        struct unit unit = {.drive = &drive,
                            .number = home.unit,
                            .index = index,
                            .sectors = model_unit(model, index)};
        formatted = unit_format(&unit, &home, err);
    }
    drive_dismount(&drive);
    return formatted;
}

bool structure_read(struct unit *unit, enum structural_file which, uint32_t count,
                    struct pages *pages, struct error *err)
{
    struct file_info file = structural_file(unit, which);
    pages->index = 0;
    pages->run = (struct run){file.leader + 1, count};
    for (uint32_t i = 0; i < count; i++)
        label_encode(&(struct label){.serial = file.serial, .page = (uint16_t)(i + 1)},
                     pages->buffer->labels[i]);
    struct request request;
    drive_start_read(unit->drive, NULL, *pages, &request);
    return request_wait(&request, err) || error_prefix(err, "%s", file.name);
}

bool structure_rewrite(struct unit *unit, struct pages pages, struct error *err)
{
    struct change_set changes = changes_begin(unit->drive, unit->index);
    struct request request;
    drive_start_rewrite(&changes, pages, &request);
    bool committed = changes_commit(&changes, err);
    return request_wait(&request, err) && committed;
}

bool home_read(struct unit *unit, struct home *home, struct error *err)
{
    struct pages pages = {.buffer = buffer_take(unit->drive->link, BUFFER_BRIEFLY)};
    *home = (struct home){0};
    bool read =
        structure_read(unit, HOME, 1, &pages, err) &&
        fields_decode(reader_over(pages.buffer->data[0], HOME_BYTES), &home_schema, home, err);
    buffer_give_back(unit->drive->link, pages.buffer);
    return read;
}

bool home_read_any(struct volume *volume, struct home *home, struct error *err)
{
    for (unsigned i = 0; i < volume->unit_count; i++)
        if (home_read(volume->units[i], home, err))
            return true;
    return error_prefix(err, "%s", volume->backup_pack);
}

bool home_write(struct unit *unit, const struct home *home, struct error *err)
{
    struct pages pages = {.buffer = buffer_take(unit->drive->link, BUFFER_BRIEFLY)};
    bool read = structure_read(unit, HOME, 1, &pages, err);
    if (!read) /* a damaged page's label may still be good enough to write it afresh */
        memset(pages.buffer->data[0], 0, PAGE_BYTES);
    encode_home(home, pages.buffer->data[0]);
    bool written = (read || err->fault == FAULT_DAMAGED) && structure_rewrite(unit, pages, err);
    buffer_give_back(unit->drive->link, pages.buffer);
    return written;
}
