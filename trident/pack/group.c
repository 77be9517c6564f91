/* Writes transactions into a group record, and applies such a record to the pack. */
#include "trident/pack/group.h"

#include "base/crc32c.h"
#include "trident/pack/carried.h"
#include "trident/pack/sector.h"
#include "trident/pack/table.h"

#include <stdlib.h>

/* Each change is its kind and a run, then the run's entries, then its data, if it has those. */
enum change_kind {
    CHANGE_KEEP = 1,     /* these sectors are live, and a checkpoint has saved their entries */
    CHANGE_KEEP_ENTRIES, /* these sectors are live, with these entries */
    CHANGE_IMAGE,        /* this sector has this entry and this data */
    CHANGE_FREE,
    CHANGE_NEW_IMAGE, /* this sector is live, with this entry and this data */
    CHANGE_CARRY, /* the same, for new data; a 2-byte length comes first, and the rest is zeros */
};

struct change {
    enum change_kind kind;
    struct run run;
    const struct entry *entries;
    const uint8_t *data;
    size_t length; /* of carried data */
};

static void write_change(struct writer *record, enum change_kind kind, struct run run)
{
    write_u8(record, (uint8_t)kind);
    write_be32(record, run.first);
    write_be32(record, run.count);
}

static void add_reserved(struct writer *record, struct pack *pack, struct run reserved)
{
    for (uint32_t sector = reserved.first; run_holds(reserved, sector);) {
        struct run run = {sector, 0};
        bool dirty = table_is_dirty(pack->table, sector);
        for (; run_holds(reserved, sector) && bit_get(pack->written, sector) &&
               table_is_dirty(pack->table, sector) == dirty;
             sector++)
            run.count++;
        if (run.count == 0) {
            sector++;
            continue;
        }
        write_change(record, dirty ? CHANGE_KEEP_ENTRIES : CHANGE_KEEP, run);
        struct error never; /* a dirty block is in memory */
        for (uint32_t i = 0; dirty && i < run.count; i++)
            write_bytes(record, table_get(pack->table, run.first + i, &never),
                        sizeof(struct entry));
    }
}

static size_t length_without_last_zeros(const uint8_t page[PAGE_BYTES])
{
    enum { STEP = 32 };
    size_t length = PAGE_BYTES;
    while (length > 0 && is_all_zeros(page + length - STEP, STEP))
        length -= STEP;
    return length;
}

/* The pages were written a moment ago, so they come back from the host's memory. */
static bool carry_reserved(struct writer *record, struct pack *pack, struct run run)
{
    static uint8_t pages[MOST_CARRIED_SECTORS][PAGE_BYTES];
    if (run.count > MOST_CARRIED_SECTORS ||
        !pack_read_quietly(pack, pages, (size_t)run.count * PAGE_BYTES,
                           pack_data_at(pack->model, run.first)))
        return false;
    for (uint32_t i = 0; i < run.count; i++) {
        if (!bit_get(pack->written, run.first + i))
            continue;
        const struct entry *entry = table_claim(pack->table, run.first + i, &(struct error){0});
        if (!entry || !entry_is_intact(entry, pages[i]))
            return false;
        size_t length = length_without_last_zeros(pages[i]);
        write_change(record, CHANGE_CARRY, (struct run){run.first + i, 1});
        write_bytes(record, entry, sizeof *entry);
        write_be16(record, (uint16_t)length);
        write_bytes(record, pages[i], length);
    }
    return true;
}

/* All or none, since writing a carried page again may tear the other page in its block. */
static bool carry_new_pages(struct writer *record, const struct transaction *t)
{
    size_t start = record->length;
    for (size_t i = 0; i < t->reserved.count; i++)
        if (!carry_reserved(record, t->pack, t->reserved.items[i])) {
            record->length = start;
            return false;
        }
    return true;
}

bool group_add(struct writer *record, const struct transaction *t, bool may_carry)
{
    bool is_carried = may_carry && carry_new_pages(record, t);
    for (size_t i = 0; !is_carried && i < t->reserved.count; i++)
        add_reserved(record, t->pack, t->reserved.items[i]);
    for (size_t i = 0; i < t->image_count; i++) {
        write_change(record, t->images[i].is_new ? CHANGE_NEW_IMAGE : CHANGE_IMAGE,
                     (struct run){t->images[i].sector, 1});
        write_bytes(record, &t->images[i].entry, sizeof(struct entry));
        write_bytes(record, t->images[i].data, PAGE_BYTES);
    }
    for (size_t i = 0; i < t->freed.count; i++)
        write_change(record, CHANGE_FREE, t->freed.items[i]);
    return is_carried;
}

static bool read_change(const struct pack *pack, struct reader *body, struct change *change)
{
    *change = (struct change){.kind = read_u8(body)};
    change->run.first = read_be32(body);
    change->run.count = read_be32(body);
    if (change->kind < CHANGE_KEEP || change->kind > CHANGE_CARRY ||
        change->run.first >= pack->sectors || change->run.count > pack->sectors - change->run.first)
        return false;
    if (change->kind == CHANGE_CARRY) {
        change->entries = (const void *)read_span(body, sizeof(struct entry));
        change->length = read_be16(body);
        change->data = read_span(body, change->length);
        return !body->failed && change->run.count == 1 && change->length <= PAGE_BYTES;
    }
    bool has_data = change->kind == CHANGE_IMAGE || change->kind == CHANGE_NEW_IMAGE;
    if (has_data || change->kind == CHANGE_KEEP_ENTRIES)
        change->entries = (const void *)read_span(body, change->run.count * sizeof(struct entry));
    if (has_data)
        change->data = read_span(body, (size_t)change->run.count * PAGE_BYTES);
    return !body->failed;
}

static bool check_sector(struct pack *pack, uint32_t sector, const struct entry *entry,
                         bool *landed, struct error *err)
{
    uint8_t data[PAGE_BYTES];
    if (!entry)
        entry = table_get(pack->table, sector, err);
    if (!entry || !pack_read(pack, data, sizeof data, pack_data_at(pack->model, sector), err))
        return false;
    *landed = entry_is_intact(entry, data);
    return true;
}

bool group_check_landed(struct pack *pack, struct reader body, bool *landed, struct error *err)
{
    *landed = true;
    for (struct change change; body.left > 0 && read_change(pack, &body, &change);) {
        if (change.kind != CHANGE_KEEP && change.kind != CHANGE_KEEP_ENTRIES)
            continue;
        for (uint32_t i = 0; *landed && i < change.run.count; i++)
            if (!check_sector(pack, change.run.first + i,
                              change.entries ? &change.entries[i] : NULL, landed, err))
                return false;
    }
    return true;
}

void group_drop(struct pack *pack, struct reader body)
{
    for (struct change change; body.left > 0 && read_change(pack, &body, &change);)
        if (change.kind == CHANGE_KEEP || change.kind == CHANGE_KEEP_ENTRIES)
            for (uint32_t i = 0; i < change.run.count; i++)
                bit_put(pack->live, change.run.first + i, false);
}

bool group_has_entries(const struct pack *pack, struct reader body)
{
    for (struct change change; body.left > 0 && read_change(pack, &body, &change);)
        if (change.entries)
            return true;
    return false;
}

static void drop_overlays(struct pack *pack, struct run run)
{
    for (size_t i = pack->overlay_count; i-- > 0;)
        if (run_holds(run, pack->overlays[i]->sector)) {
            free(pack->overlays[i]);
            pack->overlays[i] = pack->overlays[--pack->overlay_count];
        }
}

static bool apply_to_sector(struct pack *pack, const struct change *change, uint32_t i,
                            struct error *err)
{
    uint32_t sector = change->run.first + i;
    if (change->kind != CHANGE_IMAGE)
        bit_put(pack->live, sector, change->kind != CHANGE_FREE);
    if (!change->entries || !bit_get(pack->live, sector))
        return true;
    struct entry *entry = table_change(pack->table, sector, err);
    if (!entry)
        return false;
    *entry = change->entries[i];
    if (!change->data || change->kind == CHANGE_CARRY)
        return true;
    if (pack->overlay_count == MOST_OVERLAYS)
        return error_set(err, FAULT_DAMAGED, "%s: its redo log holds too many pages", pack->path);
    struct image *overlay = pack->overlays[pack->overlay_count++] = allocate(sizeof *overlay);
    overlay->sector = sector;
    memcpy(overlay->data, change->data + (size_t)i * PAGE_BYTES, PAGE_BYTES);
    return true;
}

static bool apply(struct pack *pack, struct reader body, bool is_replay, struct error *err)
{
    pack->history = crc32c(pack->history, body.at, body.left);
    while (body.left > 0) {
        struct change change;
        if (!read_change(pack, &body, &change))
            return error_set(err, FAULT_DAMAGED, "%s: a log record makes no sense", pack->path);
        drop_overlays(pack, change.run);
        carried_drop(pack, change.run);
        if (is_replay && change.kind == CHANGE_CARRY)
            carried_keep(pack, change.run.first, change.data, change.length);
        for (uint32_t i = 0; i < change.run.count; i++)
            if (!apply_to_sector(pack, &change, i, err))
                return false;
    }
    pack->commit_number++;
    return true;
}

bool group_apply(struct pack *pack, struct reader body, struct error *err)
{
    return apply(pack, body, false, err);
}

bool group_replay(struct pack *pack, struct reader body, struct error *err)
{
    return apply(pack, body, true, err);
}
