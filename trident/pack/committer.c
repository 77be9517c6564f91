/* Makes transactions durable, a group at a time. It keeps P4 and P5 of pack.h, and these:
 *
 *   C1  A transaction is acknowledged only after the flush that covers its record and its data,
 *       which is either in the record or in its place.
 *   C2  All that can fail is done before the record is written. If that write or its flush fails,
 *       the record is revoked where the host allows, and the pack becomes read-only.
 *   C3  A change to a live sector commits only if the sector is still the one that it was asked
 *       for, and two changes to one sector never share a group.
 *   C4  The log always has room for the largest group and then the largest checkpoint. A
 *       transaction that rewrites more than a group may is alone, and first in an empty log. */
#include "trident/pack/committer.h"

#include "base/log.h"
#include "base/worker.h"
#include "trident/interface/dcb.h"
#include "trident/pack/checkpoint.h"
#include "trident/pack/group.h"
#include "trident/pack/redo_log.h"
#include "trident/pack/table.h"

#include <stdlib.h>

/* With the table's and the overlays' limits, these leave room in the log for the largest group
 * and then the largest checkpoint. */
enum { LOG_SOFT_LIMIT_BLOCKS = 256, GROUP_SOFT_LIMIT_BYTES = 64 * BLOCK_BYTES };

_Static_assert(OVERLAY_SOFT_LIMIT + MOST_IMAGES_PER_GROUP <= (int)MOST_OVERLAYS, "a group's fit");

#define IDLE_BEFORE_CHECKPOINT SECONDS(1)

bool committer_is_behind(const struct pack *pack)
{
    return table_dirty_count(pack->table) >= TABLE_DIRTY_HARD_LIMIT && !pack_failed(pack) &&
           !pack->checkpoint_put_off;
}

static bool changes_sector(const struct transaction *t, uint32_t sector)
{
    for (size_t i = 0; i < t->premise_count; i++)
        if (t->premises[i].sector == sector)
            return true;
    return false;
}

/* Two changes to one sector go in separate groups, so that the second's premise is tested. */
static bool conflicts(const struct transaction *t, const struct transactions *group)
{
    const struct transaction *member;
    TAILQ_FOREACH (member, group, link)
        for (size_t i = 0; i < t->premise_count; i++)
            if (changes_sector(member, t->premises[i].sector))
                return true;
    return false;
}

/* The pack's own repairs yield to any change. Others need only the same file to be there. */
static bool premise_holds(const struct transaction *t, const struct premise *premise,
                          const struct entry *now)
{
    if (!bit_get(t->pack->live, premise->sector))
        return false;
    if (t->id == 0)
        return memcmp(now, &premise->entry, sizeof *now) == 0;
    struct entry then = premise->entry, current = *now;
    fire_correct(then.label, LABEL_BYTES, then.label_check);
    fire_correct(current.label, LABEL_BYTES, current.label_check);
    return memcmp(then.label, current.label, LABEL_BYTES) == 0;
}

static bool check_premises(const struct transaction *t, struct error *err)
{
    for (size_t i = 0; i < t->premise_count; i++) {
        const struct premise *p = &t->premises[i];
        const struct entry *now = table_get(t->pack->table, p->sector, err);
        if (!now)
            return false;
        if (!premise_holds(t, p, now))
            return error_set(err, FAULT_TRANSIENT, "sector %u changed before the commit",
                             p->sector);
    }
    return true;
}

/* Once its record is durable a change has happened, so whatever can fail is done before. */
static bool prepare(const struct transaction *t, struct error *err)
{
    bool ready = transaction_is_allowed(t, err) && check_premises(t, err);
    for (size_t i = 0; ready && i < t->image_count; i++)
        ready = table_claim(t->pack->table, t->images[i].sector, err);
    return ready;
}

static bool few_new_pages_wait(const struct pack *pack)
{
    uint32_t sectors = 0;
    const struct transaction *t;
    TAILQ_FOREACH (t, &pack->committing, link)
        for (size_t i = 0; i < t->reserved.count; i++)
            if ((sectors += t->reserved.items[i].count) > MOST_CARRIED_SECTORS)
                return false;
    return true;
}

/* Returns whether the record carries all of the group's new pages. */
static bool gather(struct pack *pack, struct transactions *group, struct writer *record)
{
    bool carries_all = few_new_pages_wait(pack);
    size_t images = 0;
    struct transaction *t;
    while ((t = TAILQ_FIRST(&pack->committing)) && record->length < GROUP_SOFT_LIMIT_BYTES &&
           (images + t->image_count <= MOST_IMAGES_PER_GROUP || TAILQ_EMPTY(group)) &&
           !conflicts(t, group)) {
        TAILQ_REMOVE(&pack->committing, t, link);
        TAILQ_INSERT_TAIL(group, t, link);
        if (t->failure.fault == FAULT_NONE && prepare(t, &t->failure)) {
            carries_all = group_add(record, t, carries_all);
            images += t->image_count;
        }
    }
    return carries_all;
}

static void fail_pack(struct pack *pack, const struct error *why)
{
    if (pack_failed(pack))
        return;
    pack->failure = *why;
    log_error("%s; it is read-only until restarted", why->text);
}

static void punch_group(void *group)
{
    struct transaction *t;
    TAILQ_FOREACH (t, (struct transactions *)group, link)
        transaction_punch(t);
}

/* A record whose write or flush failed may be on the disk all the same, and the next start would
 * replay it. A mark in its place, if that can be made durable, makes the refusal true. */
static MAY_YIELD bool revoke_record(struct pack *pack)
{
    struct error ignored;
    return log_write_mark(pack, RECORD_MARK, &ignored) && pack_flush(pack, &ignored);
}

static MAY_YIELD bool make_durable(struct pack *pack, struct writer *record, bool carries_all,
                                   struct error *err)
{
    if (!(carries_all ? log_append_alone(pack, record, err)
                      : log_append(pack, RECORD_GROUP, record, err))) {
        fail_pack(pack, err);
        if (!revoke_record(pack))
            error_format_prefix(err, OUTCOME_UNKNOWN);
        return false;
    }
    /* It has happened, whatever fails from here on. */
    struct error later;
    if (!group_apply(pack, log_body(record), &later) || !log_write_mark(pack, RECORD_MARK, &later))
        fail_pack(pack, &later);
    return true;
}

static MAY_YIELD void commit_group(struct pack *pack)
{
    struct transactions group = TAILQ_HEAD_INITIALIZER(group);
    struct writer record = log_begin_record();
    bool carries_all = gather(pack, &group, &record);
    struct error err;
    bool durable = log_body(&record).left == 0 || make_durable(pack, &record, carries_all, &err);
    free(record.bytes);

    bool has_holes = false;
    struct transaction *t;
    TAILQ_FOREACH (t, &group, link) {
        if (!durable)
            transaction_fail(t, &err);
        if (t->failure.fault != FAULT_NONE)
            t->freed.count = 0;
        has_holes |= t->freed.count > 0 || t->failure.fault != FAULT_NONE;
    }
    if (has_holes) /* only this coroutine changes what the worker will look at */
        worker_run(punch_group, &group);
    while ((t = TAILQ_FIRST(&group))) {
        TAILQ_REMOVE(&group, t, link);
        transaction_end(t);
    }
}

static MAY_YIELD void take_checkpoint(struct pack *pack)
{
    struct error err;
    if (!pack_failed(pack) && !checkpoint(pack, &err))
        fail_pack(pack, &err);
}

static bool needs_the_whole_log(const struct transaction *t)
{
    return t && t->image_count > MOST_IMAGES_PER_GROUP;
}

static bool checkpoint_is_due(const struct pack *pack)
{
    uint32_t most_blocks =
        needs_the_whole_log(TAILQ_FIRST(&pack->committing)) ? 1 : LOG_SOFT_LIMIT_BLOCKS;
    return !pack_failed(pack) &&
           (pack->log_blocks_used >= most_blocks || pack->overlay_count >= OVERLAY_SOFT_LIMIT ||
            table_dirty_count(pack->table) >= TABLE_DIRTY_SOFT_LIMIT);
}

/* One more group might leave the log no room for the checkpoint. */
static void refuse_waiting_commits(struct pack *pack)
{
    struct error why;
    pack_refuse_change(pack, &why);
    struct transaction *t;
    TAILQ_FOREACH (t, &pack->committing, link)
        transaction_fail(t, &why);
}

static MAY_YIELD void run(void *argument)
{
    struct pack *pack = argument;
    while (!pack->closing || !TAILQ_EMPTY(&pack->committing)) {
        if (checkpoint_is_due(pack))
            take_checkpoint(pack);
        if (pack->checkpoint_put_off && checkpoint_is_due(pack))
            refuse_waiting_commits(pack);
        if (!TAILQ_EMPTY(&pack->committing)) {
            commit_group(pack);
        } else if (!pack->closing && (pack->checkpoint_put_off || !checkpoint_is_due(pack))) {
            waiters_wake(&pack->progress);
            bool untidy = pack->log_blocks_used > 0 && !pack_failed(pack);
            if (!waiters_wait_until(&pack->work,
                                    untidy ? clock_monotonic() + IDLE_BEFORE_CHECKPOINT : NEVER))
                take_checkpoint(pack);
        }
    }
    pack->committer_running = false;
    waiters_wake(&pack->progress);
}

void committer_start(struct pack *pack)
{
    pack->committer_running = true;
    coro_spawn(run, pack);
}

void committer_stop(struct pack *pack)
{
    pack->closing = true;
    waiters_wake(&pack->work);
    while (pack->committer_running)
        waiters_wait(&pack->progress);
    for (struct transaction *t = TAILQ_FIRST(&pack->open), *next; t; t = next) {
        next = TAILQ_NEXT(t, link);
        transaction_discard(t);
    }
    take_checkpoint(pack);
    struct error ignored; /* without the mark, the next start only takes longer */
    if (!pack_failed(pack) && !pack->checkpoint_put_off)
        log_write_mark(pack, RECORD_CLOSED, &ignored);
}
