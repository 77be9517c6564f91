/* What packs and images have in common: labels in memory, bad spots, and saving. */
#include "trident/disks/disk.h"

#include "base/text.h"
#include "trident/interface/bad_table.h"

#include <stdlib.h>

void disk_start(struct disk *disk, const struct disk_methods *methods, const char *path,
                const struct shape *shape)
{
    *disk = (struct disk){.methods = methods,
                          .path = path,
                          .shape = *shape,
                          .labels = allocate(shape_sectors(shape) * sizeof *disk->labels)};
}

void disk_close(struct disk *disk)
{
    if (!disk)
        return;
    free(disk->labels);
    disk->methods->close(disk);
}

bool disk_check_reads(const struct disk *disk, struct error *err)
{
    return disk->read_failure.fault == FAULT_NONE || error_copy(err, &disk->read_failure);
}

bool disk_save(struct disk *disk, struct error *err)
{
    return disk_check_reads(disk, err) && disk->methods->save(disk, err);
}

bool disk_settle(struct disk *disk, struct error *err)
{
    return !disk_is_pack(disk) || disk_save(disk, err);
}

struct label disk_label(const struct disk *disk, uint32_t sector)
{
    return shape_decode_label(&disk->shape, disk->labels[sector]);
}

bool disk_read(struct disk *disk, uint32_t sector, uint8_t data[PAGE_BYTES], struct error *err)
{
    memset(data, 0, PAGE_BYTES);
    if (disk->methods->read(disk, sector, data, err))
        return true;
    if (err->fault != FAULT_DAMAGED)
        disk->read_failure = *err;
    return false;
}

bool disk_read_whole(struct disk *disk, uint32_t sector, struct whole_sector *whole,
                     struct error *err)
{
    whole->address = shape_address(&disk->shape, sector);
    memcpy(whole->label, disk->labels[sector], LABEL_BYTES);
    return disk_read(disk, sector, whole->data, err);
}

void disk_write(struct disk *disk, uint32_t sector, const struct label *label, const uint8_t *data)
{
    static const uint8_t zeros[PAGE_BYTES];
    shape_encode_label(&disk->shape, label, disk->labels[sector]);
    disk->methods->write(disk, sector, data ? data : zeros);
}

void disk_write_whole(struct disk *disk, const struct whole_sector *whole)
{
    uint32_t sector = shape_sector(&disk->shape, whole->address);
    memcpy(disk->labels[sector], whole->label, shape_label_bytes(&disk->shape));
    disk->methods->write(disk, sector, whole->data);
}

bool disk_is_fresh(const struct disk *disk, uint32_t sector)
{
    return !disk_is_pack(disk) || disk->methods->is_fresh(disk, sector);
}

bool disk_set_switches(struct disk *disk, const struct drive_switches *switches, struct error *err)
{
    if (!disk_is_pack(disk))
        return error_set(err, FAULT_USAGE, "only a .pack has a drive to slow down or spoil");
    return disk->methods->set_switches(disk, switches, err);
}

uint8_t *disk_bad_spots(struct disk *disk)
{
    uint32_t sectors = shape_sectors(&disk->shape), addresses[MOST_BAD_PAGES];
    uint8_t *bad = allocate(DIVIDE_UP(sectors, 8)), table[PAGE_BYTES];
    for (uint32_t sector = 1; sector < sectors; sector++) {
        struct label label = disk_label(disk, sector);
        bit_put(bad, sector, label_is_bad(&label));
    }
    struct error ignored; /* the labels are then all that there is */
    if (disk->shape.is_diablo || !disk_read(disk, 0, table, &ignored))
        return bad;
    for (size_t i = bad_table_decode(table, addresses); i-- > 0;)
        if (shape_sector(&disk->shape, addresses[i]) != NO_SECTOR)
            bit_put(bad, shape_sector(&disk->shape, addresses[i]), true);
    return bad;
}

void disk_set_bad_spots(struct disk *disk, const uint8_t *bad)
{
    uint32_t addresses[MOST_BAD_PAGES];
    size_t count = 0;
    for (uint32_t sector = 1; sector < shape_sectors(&disk->shape); sector++) {
        struct label label = disk_label(disk, sector);
        bool is_bad = bit_get(bad, sector);
        if (is_bad && count < MOST_BAD_PAGES)
            addresses[count++] = shape_address(&disk->shape, sector);
        if (is_bad ? label_is_free(&label) : label_is_bad(&label))
            disk_write(disk, sector, is_bad ? &LABEL_BAD : &LABEL_FREE, NULL);
    }
    uint8_t table[PAGE_BYTES];
    bad_table_encode(addresses, count, table);
    if (!disk->shape.is_diablo)
        disk_write(disk, 0, &(struct label){0}, table);
}
