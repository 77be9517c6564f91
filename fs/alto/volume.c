/* Opens a plain Alto file system, and stores, renames and deletes its files. */
#include "fs/alto/volume.h"

#include "base/text.h"
#include "fs/alto/drives.h"

#include <stdlib.h>

enum { NEW_SYSDIR_BYTES = 10000, SERIAL_NUMBER_MASK = 0x1FFFFFFF };

static const struct file_pointer sysdir = {SYSDIR_SERIAL, 1, SYSDIR_VDA};

static const struct shape *shape_of(const struct alto_volume *volume)
{
    return &volume->region.disk->shape;
}

static MAY_YIELD bool needs_scavenging(const struct alto_volume *volume, const char *what,
                                       struct error *err)
{
    return region_check_drives(&volume->region, err) &&
           error_set(err, FAULT_DAMAGED,
                     "%s: %s; tfu scavenge mends a disk, and tfu erase starts one",
                     volume->region.disk->path, what);
}

bool alto_volume_open(struct alto_volume *volume, const struct region *region, struct error *err)
{
    *volume = (struct alto_volume){
        .region = *region, .directory = writer_growing(), .descriptor = writer_growing()};
    if (!file_pointer_read(&volume->region, sysdir, &volume->directory, err))
        return err->fault == FAULT_DAMAGED &&
               needs_scavenging(volume, "its SysDir is missing or damaged", err);
    directory_index_fill(&volume->index, &volume->directory);
    struct directory_entry entry = {0};
    while (directory_next(&volume->directory, &entry))
        continue;
    return entry.end == volume->directory.length ||
           needs_scavenging(volume, "part of its SysDir makes no sense", err);
}

void alto_volume_close(struct alto_volume *volume)
{
    free(volume->directory.bytes);
    free(volume->descriptor.bytes);
    directory_index_free(&volume->index);
    *volume = (struct alto_volume){0};
}

/* 0 if the descriptor is not of this disk. */
static uint32_t pages_described(const struct alto_volume *volume)
{
    const struct shape *shape = shape_of(volume);
    const uint8_t *bytes = volume->descriptor.bytes;
    if (volume->descriptor.length < descriptor_table_at(shape) ||
        get_be16(bytes + 4) != shape->heads || get_be16(bytes + 6) != shape->sectors)
        return 0;
    uint64_t cylinders = shape->is_diablo ? (uint64_t)get_be16(bytes) * get_be16(bytes + 2)
                                          : get_be16(bytes + DESCRIPTOR_CYLINDERS_AT);
    uint64_t pages = cylinders * shape->heads * shape->sectors;
    return pages <= UINT16_MAX &&
                   descriptor_bytes(shape, (uint32_t)pages) <= volume->descriptor.length
               ? (uint32_t)pages
               : 0;
}

bool alto_volume_prepare(struct alto_volume *volume, struct error *err)
{
    struct directory_entry entry;
    volume->descriptor.length = 0;
    if (!alto_volume_has(volume, "DiskDescriptor", &entry) ||
        !file_pointer_read(&volume->region, entry.pointer, &volume->descriptor, err) ||
        !pages_described(volume))
        return needs_scavenging(volume, "its DiskDescriptor is missing or damaged", err);
    if (pages_described(volume) > volume->region.sectors.count)
        return error_lacks_other_drive(&volume->region, err);
    if (shape_of(volume)->drives > 1 && !region_check_drives(&volume->region, err))
        return false;
    volume->descriptor_file = entry.pointer;
    volume->region.sectors.count = pages_described(volume);
    uint32_t recorded =
        get_be32(volume->descriptor.bytes + DESCRIPTOR_LAST_SERIAL_AT) & SERIAL_NUMBER_MASK;
    volume->last_serial = MAX(volume->last_serial, recorded < HIGHEST_SERIAL ? recorded : 0);
    return true;
}

/* The last serial number is only a hint, and is too low on some real disks. */
struct file_pointer alto_volume_new_pointer(struct alto_volume *volume)
{
    uint32_t last = MAX(volume->last_serial, DESCRIPTOR_SERIAL);
    for (uint32_t vda = 1; !volume->has_checked_serials && vda < volume->region.sectors.count;
         vda++) {
        uint32_t number = region_label(&volume->region, vda).serial & SERIAL_NUMBER_MASK;
        if (number < HIGHEST_SERIAL / 2)
            last = MAX(last, number);
    }
    volume->has_checked_serials = true;
    volume->last_serial = last + 1;
    return (struct file_pointer){.serial = volume->last_serial, .version = 1};
}

static void set_dates(uint8_t *leader, int64_t created)
{
    put_be32(leader, alto_time(created));
    put_be32(leader + 4, alto_time(clock_seconds()));
}

static void set_name(uint8_t *leader, const char *name)
{
    struct writer w = writer_over(leader + LEADER_NAME_AT, ALTO_NAME_SIZE);
    write_bcpl(&w, name, ALTO_NAME_SIZE);
}

void alto_volume_start_leader(uint8_t leader[PAGE_BYTES], const char *name, int64_t created)
{
    memset(leader, 0, PAGE_BYTES);
    set_dates(leader, created);
    set_name(leader, name);
}

static MAY_YIELD bool create(struct alto_volume *volume, struct file_pointer *pointer,
                             const char *name, struct reader contents, int64_t created,
                             struct error *err)
{
    uint8_t leader[PAGE_BYTES];
    alto_volume_start_leader(leader, name, created);
    struct page_chain chain = {.pointer = *pointer};
    bool made = chain_write(&volume->region, &chain, leader, contents, err);
    *pointer = chain.pointer;
    if (made)
        directory_add(&volume->index, &volume->directory, chain.pointer, name);
    chain_free(&chain);
    return made;
}

/* A Diablo boots from page 0, which is a copy of one file's first page. */
static MAY_YIELD bool follow_with_boot_page(struct alto_volume *volume,
                                            const struct page_chain *chain, struct error *err)
{
    struct label boot = region_label(&volume->region, 0),
                 first = region_label(&volume->region, chain->pages[1]);
    uint8_t data[PAGE_BYTES];
    if (!shape_of(volume)->is_diablo || !label_belongs_to(&boot, chain->pointer))
        return true;
    if (!region_read(&volume->region, chain->pages[1], data, err))
        return false;
    region_write(&volume->region, 0, &first, data);
    return true;
}

/* With a date the contents are new, and go to new pages so that the old stay until the commit. */
static MAY_YIELD bool rewrite(struct alto_volume *volume, struct file_pointer pointer,
                              struct reader contents, const int64_t *created, struct error *err)
{
    struct page_chain chain;
    uint8_t leader[PAGE_BYTES];
    bool written = chain_follow(&volume->region, pointer, &chain, err) &&
                   region_read(&volume->region, pointer.leader, leader, err);
    if (written && created) {
        set_dates(leader, *created);
        chain_cut(&volume->region, &chain, 1);
    }
    written = written && chain_write(&volume->region, &chain, leader, contents, err) &&
              follow_with_boot_page(volume, &chain, err);
    chain_free(&chain);
    return written;
}

uint32_t alto_volume_update_bit_table(struct alto_volume *volume)
{
    const struct region *region = &volume->region;
    uint8_t *table = volume->descriptor.bytes + descriptor_table_at(shape_of(volume));
    uint32_t wrong = 0;
    for (uint32_t vda = 0; vda < ROUND_UP(region->sectors.count, 16); vda++) {
        bool is_page = vda > 0 && vda < region->sectors.count;
        struct label label = is_page ? region_label(region, vda) : LABEL_BAD;
        wrong += is_page && bit_get(table, vda) == label_is_free(&label);
        bit_put(table, vda, !label_is_free(&label));
    }
    put_be16(volume->descriptor.bytes + DESCRIPTOR_FREE_PAGES_AT,
             (uint16_t)region_free_pages(region));
    return wrong;
}

static struct reader contents_of(const struct writer *w)
{
    return reader_over(w->bytes, w->length);
}

/* Xerox's TFS finds the bit table by these, and hangs without them. */
static bool note_own_pages(struct alto_volume *volume, struct error *err)
{
    struct page_chain chain;
    bool followed = chain_follow(&volume->region, volume->descriptor_file, &chain, err);
    for (size_t i = 0; !shape_of(volume)->is_diablo && i < DESCRIPTOR_PAGE_HINTS; i++)
        put_be16(volume->descriptor.bytes + DESCRIPTOR_PAGES_AT + 2 * i,
                 i + 1 < chain.count ? chain.pages[i + 1] : 0);
    chain_free(&chain);
    return followed;
}

bool alto_volume_write_back(struct alto_volume *volume, struct error *err)
{
    if (!rewrite(volume, sysdir, contents_of(&volume->directory), NULL, err))
        return error_prefix(err, "SysDir");
    alto_volume_update_bit_table(volume);
    put_be32(volume->descriptor.bytes + DESCRIPTOR_LAST_SERIAL_AT, volume->last_serial);
    return (note_own_pages(volume, err) && rewrite(volume, volume->descriptor_file,
                                                   contents_of(&volume->descriptor), NULL, err)) ||
           error_prefix(err, "DiskDescriptor");
}

bool alto_volume_make_descriptor(struct alto_volume *volume, struct error *err)
{
    volume->descriptor.length = 0;
    write_zeros(&volume->descriptor,
                descriptor_bytes(shape_of(volume), volume->region.sectors.count));
    descriptor_start(shape_of(volume), volume->region.sectors, volume->descriptor.bytes);
    bool made = alto_volume_put(volume, "DiskDescriptor", contents_of(&volume->descriptor),
                                clock_seconds(), err);
    struct directory_entry entry;
    if (made && alto_volume_has(volume, "DiskDescriptor", &entry))
        volume->descriptor_file = entry.pointer;
    return made;
}

static MAY_YIELD void record_shape(const struct alto_volume *volume)
{
    uint8_t leader[PAGE_BYTES];
    struct error never; /* it has just been written */
    region_read(&volume->region, SYSDIR_VDA, leader, &never);
    put_be16(leader + LEADER_PROPERTIES_AT, SHAPE_PROPERTY);
    memcpy(leader + LEADER_PROPERTIES_AT + 2, volume->descriptor.bytes, 8);
    struct label label = region_label(&volume->region, SYSDIR_VDA);
    region_write(&volume->region, SYSDIR_VDA, &label, leader);
}

bool alto_volume_erase(struct alto_volume *volume, const struct region *region, struct error *err)
{
    *volume = (struct alto_volume){
        .region = *region, .directory = writer_growing(), .descriptor = writer_growing()};
    uint8_t *bad = disk_bad_spots(region->disk);
    for (uint32_t vda = 0; vda < region->sectors.count; vda++)
        region_write(region, vda, vda > 0 ? &LABEL_FREE : &(struct label){0}, NULL);
    disk_set_bad_spots(region->disk, bad);
    free(bad);

    entries_write_free(&volume->directory, NEW_SYSDIR_BYTES);
    struct file_pointer pointer = sysdir;
    volume->region.rover = SYSDIR_VDA;
    if (!create(volume, &pointer, "SysDir.", contents_of(&volume->directory), clock_seconds(), err))
        return error_prefix(err, "SysDir");
    if (pointer.leader != SYSDIR_VDA)
        return error_set(err, FAULT_DAMAGED, "%s: page 1, where SysDir must start, is a bad spot",
                         region->disk->path);
    if (!alto_volume_make_descriptor(volume, err))
        return false;
    if (shape_of(volume)->is_diablo)
        record_shape(volume);
    return alto_volume_write_back(volume, err);
}

bool alto_volume_has(const struct alto_volume *volume, const char *name,
                     struct directory_entry *entry)
{
    return directory_find(&volume->index, &volume->directory, name, entry);
}

bool alto_volume_find(const struct alto_volume *volume, const char *name,
                      struct directory_entry *entry, struct error *err)
{
    return alto_volume_has(volume, name, entry) ||
           error_set(err, FAULT_NOT_FOUND, "%s has no file %s", volume->region.disk->path, name);
}

static bool check_expendable(const struct alto_volume *volume, const struct directory_entry *entry,
                             struct error *err)
{
    return (entry->pointer.leader != SYSDIR_VDA &&
            entry->pointer.leader != volume->descriptor_file.leader) ||
           error_set(err, FAULT_DENIED, "%s is part of the file system itself", entry->name);
}

bool alto_volume_put(struct alto_volume *volume, const char *name, struct reader contents,
                     int64_t created, struct error *err)
{
    char stored[ALTO_NAME_SIZE];
    struct directory_entry entry;
    if (alto_volume_has(volume, name, &entry))
        return check_expendable(volume, &entry, err) &&
               (rewrite(volume, entry.pointer, contents, &created, err) ||
                error_prefix(err, "%s", name));
    if (!alto_name_make(name, stored, err))
        return false;
    struct file_pointer pointer = alto_volume_new_pointer(volume);
    return create(volume, &pointer, stored, contents, created, err) ||
           error_prefix(err, "%s", name);
}

bool alto_volume_delete(struct alto_volume *volume, const char *name, struct error *err)
{
    struct directory_entry entry;
    if (!alto_volume_find(volume, name, &entry, err) || !check_expendable(volume, &entry, err))
        return false;
    directory_remove(&volume->index, &volume->directory, &entry);
    struct page_chain chain;
    chain_follow(&volume->region, entry.pointer, &chain, err); /* as far as it goes */
    if (!directory_has_leader(&volume->index, entry.pointer))
        chain_cut(&volume->region, &chain, 0);
    chain_free(&chain);
    return true;
}

bool alto_volume_rename(struct alto_volume *volume, const char *old, const char *new,
                        struct error *err)
{
    struct directory_entry entry, other;
    char stored[ALTO_NAME_SIZE];
    if (!alto_volume_find(volume, old, &entry, err) || !check_expendable(volume, &entry, err) ||
        !alto_name_make(new, stored, err))
        return false;
    if (alto_volume_has(volume, stored, &other) && other.at != entry.at)
        return error_set(err, FAULT_EXISTS, "%s already has a file %s", volume->region.disk->path,
                         new);
    struct page_chain chain;
    uint8_t leader[PAGE_BYTES];
    bool is_whole = chain_follow(&volume->region, entry.pointer, &chain, err) &&
                    region_read(&volume->region, entry.pointer.leader, leader, err);
    chain_free(&chain);
    if (!is_whole)
        return error_prefix(err, "%s", old);
    set_name(leader, stored);
    struct label label = region_label(&volume->region, entry.pointer.leader);
    region_write(&volume->region, entry.pointer.leader, &label, leader);
    directory_remove(&volume->index, &volume->directory, &entry);
    directory_add(&volume->index, &volume->directory, entry.pointer, stored);
    return true;
}
