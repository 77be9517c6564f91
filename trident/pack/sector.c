/* Checks a sector against its CRC, and reads it again or repairs it if that fails. */
#include "trident/pack/sector.h"

#include "base/bytes.h"
#include "base/crc32c.h"
#include "base/log_flood.h"
#include "trident/pack/bad_pages.h"
#include "trident/pack/carried.h"
#include "trident/pack/table.h"
#include "trident/pack/transaction.h"

static uint32_t crc_of(const struct entry *entry, const uint8_t *data)
{
    return crc32c(crc32c(0, entry, offsetof(struct entry, crc)), data, PAGE_BYTES);
}

void entry_seal(struct entry *entry, uint32_t address, const uint8_t label[LABEL_BYTES],
                const uint8_t data[PAGE_BYTES])
{
    put_be32(entry->header, address);
    put_be32(entry->header_check, fire_check_bits(entry->header, HEADER_BYTES));
    memmove(entry->label, label, LABEL_BYTES);
    put_be32(entry->label_check, fire_check_bits(entry->label, LABEL_BYTES));
    put_be32(entry->data_check, fire_check_bits(data, PAGE_BYTES));
    put_be32(entry->crc, crc_of(entry, data));
}

bool entry_is_intact(const struct entry *entry, const uint8_t data[PAGE_BYTES])
{
    return crc_of(entry, data) == get_be32(entry->crc);
}

static void lay_overlays(const struct pack *pack, struct run run, uint8_t *data)
{
    carried_lay_over(pack, run, data);
    for (size_t i = 0; i < pack->overlay_count; i++) {
        const struct image *overlay = pack->overlays[i];
        if (run_holds(run, overlay->sector))
            memcpy(data + (size_t)(overlay->sector - run.first) * PAGE_BYTES, overlay->data,
                   PAGE_BYTES);
    }
}

bool sectors_read(struct pack *pack, struct run run, uint8_t *data, struct error *err)
{
    if (!pack_read(pack, data, (size_t)run.count * PAGE_BYTES, pack_data_at(pack->model, run.first),
                   err))
        return false;
    lay_overlays(pack, run, data);
    return true;
}

void sectors_fetch(struct pack *pack, struct run run, uint8_t *data)
{
    size_t size = (size_t)run.count * PAGE_BYTES;
    if (!pack_read_quietly(pack, data, size, pack_data_at(pack->model, run.first)))
        memset(data, 0, size);
    lay_overlays(pack, run, data);
}

static bool fetch_entry(struct pack *pack, uint32_t sector, struct entry *entry, struct error *err)
{
    const struct entry *stored = table_get(pack->table, sector, err);
    if (stored)
        *entry = *stored;
    return stored;
}

static bool is_at(const struct pack *pack, const struct entry *entry, uint32_t sector)
{
    return get_be32(entry->header) == model_address(pack->model, sector);
}

bool entry_repair(struct entry *entry, uint8_t *data)
{
    enum fire_verdict header = fire_correct(entry->header, HEADER_BYTES, entry->header_check);
    enum fire_verdict label = fire_correct(entry->label, LABEL_BYTES, entry->label_check);
    enum fire_verdict page = fire_correct(data, PAGE_BYTES, entry->data_check);
    uint32_t crc = crc_of(entry, data), difference = crc ^ get_be32(entry->crc);
    if (difference == 0)
        return true;
    /* With three clean blocks and a CRC one short burst away, it is the CRC that was hit. */
    if (header != FIRE_CLEAN || label != FIRE_CLEAN || page != FIRE_CLEAN ||
        difference >> __builtin_ctz(difference) >> FIRE_LONGEST_BURST != 0)
        return false;
    put_be32(entry->crc, crc);
    return true;
}

static void pass_under_heads(const struct pack *pack, uint32_t sector, struct attempt attempt,
                             uint8_t *data)
{
    switches_spoil(&pack->switches, sector, data);
    if (attempt.misreads)
        spoil_bits(data, DEFAULT_BAD_BITS);
}

static void write_back(struct pack *pack, uint32_t sector, const struct entry *entry,
                       const uint8_t *data, const struct entry *as_found)
{
    struct image image = {.sector = sector, .entry = *entry};
    memcpy(image.data, data, PAGE_BYTES);
    transaction_write_unasked(pack, &image, as_found);
}

static bool recover(struct pack *pack, uint32_t sector, struct attempt attempt, uint8_t *data,
                    struct reading *reading, struct error *err)
{
    struct entry *entry = &reading->entry;
    pack->counts.retries += !attempt.is_repeat;
    table_forget(pack->table, sector);
    if (!fetch_entry(pack, sector, entry, err) ||
        !sectors_read(pack, (struct run){sector, 1}, data, err)) {
        pack->counts.errors++;
        return false;
    }
    pass_under_heads(pack, sector, attempt, data);
    if (entry_is_intact(entry, data) && is_at(pack, entry, sector))
        return true;
    pack->counts.errors += !attempt.is_repeat;
    pack->counts.ecc_errors += !attempt.is_repeat;
    reading->syndromes[0] = fire_syndrome(entry->header, HEADER_BYTES, entry->header_check);
    reading->syndromes[1] = fire_syndrome(entry->label, LABEL_BYTES, entry->label_check);
    reading->syndromes[2] = fire_syndrome(data, PAGE_BYTES, entry->data_check);

    struct entry as_found = *entry;
    if (entry_repair(entry, data) && is_at(pack, entry, sector)) {
        pack->counts.ecc_fixes++;
        log_sparingly(log_warning, "%s: corrected an error in sector %u", pack->path, sector);
        write_back(pack, sector, entry, data, &as_found);
        return true;
    }
    memset(data, 0, PAGE_BYTES);
    if (attempt.is_last) {
        pack->counts.unrecoverable++;
        bad_pages_add(pack, sector);
        log_sparingly(log_error, "%s: sector %u is damaged beyond repair", pack->path, sector);
    }
    return error_set(err, FAULT_DAMAGED, "sector %u is damaged beyond repair", sector);
}

bool sector_check(struct pack *pack, uint32_t sector, struct attempt attempt,
                  uint8_t data[PAGE_BYTES], struct reading *reading, struct error *err)
{
    pack->counts.transfers += !attempt.is_repeat;
    pass_under_heads(pack, sector, attempt, data);
    memset(reading->syndromes, 0, sizeof reading->syndromes);
    if (!fetch_entry(pack, sector, &reading->entry, err))
        return false;
    if (!entry_is_intact(&reading->entry, data) || !is_at(pack, &reading->entry, sector))
        return recover(pack, sector, attempt, data, reading, err);
    if (attempt.is_repeat) {
        log_sparingly(log_warning, "%s: sector %u could be read only on a retry", pack->path,
                      sector);
        write_back(pack, sector, &reading->entry, data, &reading->entry);
    }
    return true;
}

bool sector_read_label(struct pack *pack, uint32_t sector, struct attempt attempt,
                       struct reading *reading, struct error *err)
{
    struct entry *entry = &reading->entry;
    memset(reading->syndromes, 0, sizeof reading->syndromes);
    if (!fetch_entry(pack, sector, entry, err))
        return false;
    if (is_at(pack, entry, sector) &&
        fire_syndrome(entry->label, LABEL_BYTES, entry->label_check) == 0)
        return true;
    uint8_t data[PAGE_BYTES];
    return recover(pack, sector, attempt, data, reading, err);
}

void sector_read_unused(const struct pack *pack, uint32_t sector, struct reading *reading)
{
    *reading = (struct reading){0};
    put_be32(reading->entry.header, model_address(pack->model, sector));
    label_encode(bad_pages_include(pack, sector) ? &LABEL_BAD : &LABEL_FREE, reading->entry.label);
}

bool sector_read_intact(struct pack *pack, uint32_t sector, struct image *image, struct error *err)
{
    image->sector = sector;
    return fetch_entry(pack, sector, &image->entry, err) &&
           sectors_read(pack, (struct run){sector, 1}, image->data, err) &&
           (entry_repair(&image->entry, image->data) ||
            error_set(err, FAULT_DAMAGED, "sector %u is damaged beyond repair", sector));
}
