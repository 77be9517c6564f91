/* Runs coroutines that each take the next copy on the open pack, and put it under its free name. */
#include "fs/backup/restore_batch.h"

#include "base/parallel.h"

enum { RESTORERS = 64 };

struct batching {
    struct restoring *r;
    const struct selected_copy *list;
    struct batched_copy *batch;
    size_t next, count;
};

static bool plan_next(struct batching *b)
{
    struct copy copy = copy_list_get(&b->r->view->copies, b->list[b->next].index);
    b->batch[b->next].is_back = false;
    return plan_for_free_name(b->r, &copy, &b->batch[b->next].plan);
}

static MAY_YIELD void restore_while_all_goes_well(void *argument)
{
    struct batching *b = argument;
    while (b->next < b->count && !b->r->view->backups->must_stop) {
        bool is_planned = plan_next(b);
        struct batched_copy *each = &b->batch[b->next++];
        each->is_back = is_planned && put_own_copy_back(b->r->view->shelf, &each->plan.copy,
                                                        &each->plan.placement);
        /* In another directory, a copy whose name is in use takes the next version. So that the
         * versions stay in order, no later copy may get there before it. */
        if (!each->is_back && (is_planned || b->r->order->into))
            b->count = b->next;
    }
}

size_t restore_batch(struct restoring *r, const struct selected_copy *list, size_t count,
                     struct batched_copy *batch)
{
    struct batching b = {.r = r, .list = list, .batch = batch};
    size_t pack = shelf_find(r->view->shelf, list->pack);
    if (!plan_next(&b) || pack == NO_PACK || !shelf_read(r->view->shelf, pack, &(struct error){0}))
        return 1;
    while (b.count < MIN(count, MOST_IN_BATCH) && list[b.count].pack == list->pack)
        b.count++;
    run_in_parallel((unsigned)MIN(b.count, RESTORERS), restore_while_all_goes_well, &b);
    return MAX(b.next, 1);
}
