/* Moves what the log holds to its place in the pack, and empties the log.
 *
 *   K1  Every block that is about to be overwritten is first logged whole, and flushed (P3).
 *   K2  Those blocks hold only bytes that were really read. If a read fails, nothing is written.
 *   K3  The new epoch begins only when those blocks, and the pages that records carried, are
 *       durable in their places. */
#include "trident/pack/checkpoint.h"

#include "base/log_flood.h"
#include "trident/pack/carried.h"
#include "trident/pack/header.h"
#include "trident/pack/redo_log.h"
#include "trident/pack/sector.h"
#include "trident/pack/table.h"

#include <stdlib.h>

static void add_block(void *record, off_t at, const uint8_t *block)
{
    write_be32(record, (uint32_t)(at / BLOCK_BYTES));
    write_bytes(record, block, BLOCK_BYTES);
}

static bool put_in_place(struct pack *pack, const uint8_t *block, off_t at, struct error *err)
{
    if (!pack_failed(pack))
        return pack_write(pack, block, BLOCK_BYTES, at, err);
    uint8_t found[BLOCK_BYTES];
    return pack_read(pack, found, BLOCK_BYTES, at, err) &&
           (memcmp(found, block, BLOCK_BYTES) == 0 ||
            error_set(err, FAULT_DAMAGED,
                      "%s was cut off in mid-write, and must be opened for writing once: start "
                      "its server, or run tfu scavenge",
                      pack->path));
}

bool checkpoint_place_blocks(struct pack *pack, struct reader blocks, struct error *err)
{
    bool must_flush = blocks.left > 0 && !pack_failed(pack);
    while (blocks.left > 0) {
        off_t at = (off_t)read_be32(&blocks) * BLOCK_BYTES;
        const uint8_t *block = read_span(&blocks, BLOCK_BYTES);
        if (!block || at < pack_table_at(0) || at >= pack_data_at(pack->model, pack->sectors))
            return error_set(err, FAULT_DAMAGED, "%s: a log record makes no sense", pack->path);
        if (!put_in_place(pack, block, at, err))
            return false;
    }
    if (must_flush && !pack_flush(pack, err))
        return false;
    table_saved(pack->table);
    while (pack->overlay_count > 0)
        free(pack->overlays[--pack->overlay_count]);
    return true;
}

static const struct image *overlay_of(const struct pack *pack, uint32_t sector)
{
    for (size_t i = 0; i < pack->overlay_count; i++)
        if (pack->overlays[i]->sector == sector)
            return pack->overlays[i];
    return NULL;
}

/* With its neighbour, which a torn write would harm too. */
static bool add_block_of(struct pack *pack, struct writer *record, uint32_t sector,
                         struct error *err)
{
    uint32_t first = sector / SECTORS_PER_BLOCK * SECTORS_PER_BLOCK;
    uint8_t block[SECTORS_PER_BLOCK][PAGE_BYTES] = {0};
    for (uint32_t i = 0; i < SECTORS_PER_BLOCK && first + i < pack->sectors; i++) {
        const struct image *overlay = overlay_of(pack, first + i);
        if (overlay)
            memcpy(block[i], overlay->data, PAGE_BYTES);
        else if (bit_get(pack->live, first + i) &&
                 !sectors_read(pack, (struct run){first + i, 1}, block[i], err))
            return false;
    }
    add_block(record, pack_data_at(pack->model, first), (const uint8_t *)block);
    return true;
}

static void tell_of_putting_off(const struct pack *pack, bool is_put_off, const struct error *why)
{
    if (is_put_off && !pack->checkpoint_put_off)
        log_sparingly(log_warning,
                      "%s: its checkpoint is put off, because %s; nothing is lost, but changes may "
                      "be refused",
                      pack->path, why->text);
    if (!is_put_off && pack->checkpoint_put_off)
        log_sparingly(log_warning, "%s: its checkpoint goes ahead", pack->path);
}

bool checkpoint(struct pack *pack, struct error *err)
{
    /* What the host may refuse comes first, while giving up is still harmless. */
    bool has_carried = !SLIST_EMPTY(&pack->carried), is_ready = carried_put_in_place(pack, err);
    if (has_carried && is_ready && !pack_flush(pack, err))
        return false;
    struct writer record = log_begin_record();
    for (size_t i = 0; is_ready && i < pack->overlay_count; i++)
        is_ready = add_block_of(pack, &record, pack->overlays[i]->sector, err);
    tell_of_putting_off(pack, !is_ready, err);
    pack->checkpoint_put_off = !is_ready;
    if (is_ready)
        table_collect(pack->table, add_block, &record);
    waiters_wake(&pack->progress);
    bool sound =
        !is_ready ||
        ((log_body(&record).left == 0 || log_append(pack, RECORD_BLOCKS, &record, err)) &&
         checkpoint_place_blocks(pack, log_body(&record), err) && header_start_epoch(pack, err));
    free(record.bytes);
    return sound;
}
