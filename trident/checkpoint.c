#include "trident/checkpoint.h"

#include "trident/header.h"
#include "trident/redo_log.h"
#include "trident/sector.h"
#include "trident/table.h"

#include <stdlib.h>

static void add_block(void *record, off_t at, const uint8_t *block)
{
    write_be32(record, (uint32_t)(at / BLOCK_BYTES));
    write_bytes(record, block, BLOCK_BYTES);
}

bool checkpoint_finish(struct pack *pack, struct reader blocks, struct error *err)
{
    bool any = blocks.left > 0;
    while (blocks.left > 0) {
        off_t at = (off_t)read_be32(&blocks) * BLOCK_BYTES;
        const uint8_t *block = read_span(&blocks, BLOCK_BYTES);
        if (!block || at < pack_table_at(0) || at >= pack_data_at(pack->model, pack->sectors))
            return error_set(err, FAULT_DAMAGED, "%s: a log record makes no sense", pack->path);
        if (!pack_write(pack, block, BLOCK_BYTES, at, err))
            return false;
    }
    if (any && !pack_flush(pack, err))
        return false;
    table_saved(pack->table);
    while (pack->overlay_count > 0)
        free(pack->overlays[--pack->overlay_count]);
    return header_start_epoch(pack, err);
}

bool checkpoint(struct pack *pack, struct error *err)
{
    struct writer record = log_begin_record();
    table_collect(pack->table, add_block, &record);
    for (size_t i = 0; i < pack->overlay_count; i++) {
        uint32_t first = pack->overlays[i]->sector / SECTORS_PER_BLOCK * SECTORS_PER_BLOCK;
        uint8_t block[BLOCK_BYTES]; /* with its neighbour, which a torn write would harm too */
        sectors_fetch(pack, (struct run){first, SECTORS_PER_BLOCK}, block);
        add_block(&record, pack_data_at(pack->model, first), block);
    }
    waiters_wake(&pack->progress);
    bool done = (log_body(&record).left == 0 || log_append(pack, RECORD_BLOCKS, &record, err)) &&
                checkpoint_finish(pack, log_body(&record), err);
    free(record.bytes);
    return done;
}
