#include "trident/recovery.h"

#include "base/log.h"
#include "trident/checkpoint.h"
#include "trident/group.h"
#include "trident/redo_log.h"
#include "trident/table.h"

#include <stdlib.h>

/* Looks beyond a record that fails its check: by P4, if there is a later one, this was durable and
 * has since been damaged. */
static bool find_record(struct pack *pack, uint32_t *block, uint32_t index, struct record *record)
{
    for (; *block < LOG_BLOCKS; ++*block) {
        if (!log_read(pack, *block, record))
            continue;
        if (record->index > index)
            log_error("%s: %u committed change(s) in its redo log are damaged and lost", pack->path,
                      record->index - index);
        if (record->index >= index)
            return true;
        free(record->bytes);
    }
    return false;
}

/* The cached table blocks may have been read while torn. The record has every one that matters. */
static MAY_YIELD bool resume_checkpoint(struct pack *pack, struct reader blocks, struct error *err)
{
    if (pack_failed(pack))
        return error_set(err, FAULT_DAMAGED,
                         "%s was cut off in mid-write, and must be opened for writing once: start "
                         "its server, or run tfu scavenge",
                         pack->path);
    table_free(pack->table);
    pack->table = table_new(pack);
    return checkpoint_finish(pack, blocks, err);
}

static MAY_YIELD bool replay(struct pack *pack, struct error *err)
{
    struct record record, next;
    uint32_t block = 0;
    bool more = find_record(pack, &block, 0, &next), sound = true;
    while (more && sound && next.kind == RECORD_GROUP) {
        record = next;
        block += record.blocks;
        uint32_t end = block;
        more = find_record(pack, &block, record.index + 1, &next);
        if (more || group_landed(pack, record.body)) {
            sound = group_apply(pack, record.body, err);
            pack->log_blocks_used = end;
            pack->log_index = record.index + 1;
        }
        free(record.bytes);
    }
    if (sound && more && next.kind == RECORD_BLOCKS)
        sound = resume_checkpoint(pack, next.body, err);
    else if (sound && !pack_failed(pack))
        sound = checkpoint(pack, err);
    if (more)
        free(next.bytes);
    return sound;
}

bool pack_recover(struct pack *pack, bool *was_closed, struct error *err)
{
    struct record first;
    if (log_read(pack, 0, &first)) {
        *was_closed = first.kind == RECORD_CLOSED;
        free(first.bytes);
    }
    if (pack_failed(pack))
        return *was_closed || replay(pack, err);
    /* After a mere kill, what we are about to rely on may be in the host's memory only. */
    if (!*was_closed && (!pack_flush(pack, err) || !replay(pack, err)))
        return false;
    /* With no new epoch, only this mark voids a record that was dropped. */
    return log_write_mark(pack, RECORD_MARK, err) &&
           (!pack->checkpoint_put_off || pack_flush(pack, err));
}
