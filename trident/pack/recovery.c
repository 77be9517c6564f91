/* Brings a pack up to its last durable commit, by replaying its log.
 *
 *   R1  Only records of the header's epoch count, and they are applied in order.
 *   R2  By P4 of pack.h only the last group can be incomplete. It is applied only if every sector
 *       that it brings to life reached the disk whole.
 *   R3  A read that the host fails stops the recovery. It is never taken for the end of the log.
 *   R4  A record that is missing before a later one was durable, so its loss is reported.
 *   R5  Recovery may itself be cut off at any step and run again, with the same result. */
#include "trident/pack/recovery.h"

#include "base/log.h"
#include "trident/pack/checkpoint.h"
#include "trident/pack/group.h"
#include "trident/pack/redo_log.h"
#include "trident/pack/table.h"

#include <stdlib.h>

/* Looks beyond a record that fails its check: by P4, if there is a later one, this was durable and
 * has since been damaged. */
static bool find_record(struct pack *pack, uint32_t *block, uint32_t index, struct record *record,
                        struct error *err)
{
    for (; *block < LOG_BLOCKS; ++*block) {
        if (!log_read(pack, *block, record, err))
            return false;
        pack->may_have_lost |= record->index > index;
        if (record->index > index)
            log_error("%s: %u committed change(s) in its redo log are damaged and lost", pack->path,
                      record->index - index);
        if (record->bytes && record->index >= index)
            return true;
        free(record->bytes);
    }
    *record = (struct record){0};
    return true;
}

/* The cached table blocks may have been read while torn. The record has every one that matters. */
static MAY_YIELD bool resume_checkpoint(struct pack *pack, struct reader blocks, struct error *err)
{
    table_free(pack->table);
    pack->table = table_new(pack);
    return checkpoint_place_blocks(pack, blocks, err);
}

/* Applies the groups, in memory. `next` is left as the record that follows them, if any does. */
static bool replay_groups(struct pack *pack, struct record *next, struct error *err)
{
    uint32_t block = 0;
    bool sound = find_record(pack, &block, 0, next, err);
    while (sound && next->kind == RECORD_GROUP) {
        struct record record = *next;
        block += record.blocks;
        uint32_t end = block;
        bool landed = true;
        sound = find_record(pack, &block, record.index + 1, next, err) &&
                (next->bytes || group_check_landed(pack, record.body, &landed, err));
        if (sound && landed) {
            sound = group_replay(pack, record.body, err);
            pack->log_blocks_used = end;
            pack->log_index = record.index + 1;
        } else if (sound) {
            group_drop(pack, record.body);
        }
        free(record.bytes);
    }
    return sound;
}

bool recovery_replay(struct pack *pack, struct error *err)
{
    /* After a mere kill, what we are about to rely on may be in the host's memory only. */
    if (!pack_failed(pack) && !pack_flush(pack, err))
        return false;
    struct record next;
    bool sound = replay_groups(pack, &next, err) &&
                 (next.kind != RECORD_BLOCKS || resume_checkpoint(pack, next.body, err));
    free(next.bytes);
    return sound;
}

bool pack_recover(struct pack *pack, bool *was_closed, struct error *err)
{
    struct record first;
    if (!log_read(pack, 0, &first, err))
        return false;
    *was_closed = first.kind == RECORD_CLOSED;
    free(first.bytes);
    if (*was_closed)
        return pack_failed(pack) || log_write_mark(pack, RECORD_MARK, err);
    return recovery_replay(pack, err) && recovery_finish(pack, err);
}

bool recovery_finish(struct pack *pack, struct error *err)
{
    /* If the checkpoint is put off, only the mark voids a record that was dropped. */
    return pack_failed(pack) || (checkpoint(pack, err) && log_write_mark(pack, RECORD_MARK, err) &&
                                 (!pack->checkpoint_put_off || pack_flush(pack, err)));
}
