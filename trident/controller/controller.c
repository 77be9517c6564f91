/* Checks each command block, and hands it to its drive in order. */
#include "trident/controller/controller.h"

#include "base/log_flood.h"
#include "base/loop.h"
#include "base/text.h"
#include "trident/controller/transfer.h"
#include "trident/pack/allocator.h"
#include "trident/pack/committer.h"
#include "trident/pack/span_digest.h"
#include "trident/pack/table.h"

#include <limits.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

/* A command that has to wait. */
struct held {
    struct dcb dcb;
    micros until; /* if it waits only for a timed drive */
    STAILQ_ENTRY(held) link;
};

struct drive {
    struct pack *pack;
    struct mechanism mechanism;
    bool mounting;
    STAILQ_HEAD(, held) backlog; /* changes wait here, in order, so that reads can pass them */
};

static struct {
    struct shared *shared;
    struct ring_producer completions;
    uint32_t unheard_writer;     /* the transaction whose writes are all that the bell is due for */
    struct event *bell;          /* NULL once we are stopping */
    STAILQ_HEAD(, held) chained; /* blocks that go before any from the ring */
    struct drive drives[MOST_DRIVES];
    unsigned helpers; /* coroutines at work */
    struct waiters helper_done, timed;
} controller;

static struct pack *pack_of(const struct dcb *dcb)
{
    return dcb->drive < MOST_DRIVES ? controller.drives[dcb->drive].pack : NULL;
}

static void show(_Atomic uint16_t *word, uint16_t value)
{
    atomic_store_explicit(word, value, memory_order_relaxed);
}

static void update_kblk(const struct dcb *dcb)
{
    struct kblk *kblk = &controller.shared->kblk;
    const struct drive *drive = dcb->drive < MOST_DRIVES ? &controller.drives[dcb->drive] : NULL;
    show(&kblk->drive, dcb->drive);
    show(&kblk->cylinder, drive ? drive->mechanism.cylinder : 0);
    show(&kblk->status,
         drive ? mechanism_status(&drive->mechanism, drive->mounting ? NULL : drive->pack)
               : STATUS_NOT_SELECTED);
    show(&kblk->chain, dcb->abort ? 0 : dcb->next);
    if (dcb->abort)
        show(&kblk->abort, dcb->abort);
}

static struct held *hold(const struct dcb *dcb)
{
    struct held *held = allocate(sizeof *held);
    held->dcb = *dcb;
    return held;
}

/* Its seal is overwritten at once, so a chain that loops is aborted when it comes round. */
static void queue_next(const struct dcb *before)
{
    struct dcb *stored = &controller.shared->chained[before->next - 1];
    struct held *next = hold(stored);
    stored->seal = 0;
    next->dcb.place = before->next;
    next->dcb.tag = before->tag;
    STAILQ_INSERT_TAIL(&controller.chained, next, link);
    event_active(controller.bell, EV_READ, 0);
}

static void answer(const struct dcb *dcb)
{
    bool is_write = dcb->operation == DCB_TRANSFER && dcb_writes(dcb) && dcb->fault == FAULT_NONE;
    bool has_others =
        ring_bell_is_due(&controller.completions) && controller.unheard_writer != dcb->transaction;
    controller.unheard_writer = is_write && !has_others ? dcb->transaction : 0;
    if (!ring_put(&controller.completions, dcb))
        log_sparingly(log_error, "the completion ring is full: an answer is lost");
}

/* As on the hardware, an abort stops a chain, and any other error does not. */
static void complete(struct dcb *dcb, const struct error *failure)
{
    const struct pack *pack = pack_of(dcb);
    uint32_t sector = pack ? model_sector(pack->model, dcb_address(dcb)) : NO_SECTOR;
    if (sector != NO_SECTOR && pack_is_writable(pack))
        dcb->room = allocator_room(pack->allocator, model_unit_of(pack->model, sector));
    dcb->seal = 0;
    dcb->fault = (uint16_t)(failure ? failure->fault : FAULT_NONE);
    text_copy(dcb->message, sizeof dcb->message, failure ? failure->text : "");
    update_kblk(dcb);
    if (dcb->place)
        controller.shared->chained[dcb->place - 1] = *dcb;
    if (dcb->next && !dcb->abort && controller.bell)
        queue_next(dcb);
    else
        answer(dcb);
}

static void complete_held(void *argument, const struct error *failure)
{
    complete(&((struct held *)argument)->dcb, failure);
    free(argument);
}

static void start_helper(void (*body)(void *), void *argument)
{
    controller.helpers++;
    coro_spawn(body, argument);
}

static void end_helper(void)
{
    controller.helpers--;
    waiters_wake(&controller.helper_done);
}

static bool refuse(struct dcb *dcb, uint16_t abort, uint16_t status, const char *why,
                   struct error *err)
{
    dcb->abort = abort ? abort | ABORT_ABORTED : 0;
    dcb->blocks[BLOCK_HEADER].status = status ? status | STATUS_DONE : 0;
    return error_set(err, FAULT_INVALID, "drive %u: %s", dcb->drive, why);
}

static bool seek(struct dcb *dcb, struct pack *pack, struct run *run, struct error *err)
{
    if (dcb->cylinder >= pack->model->cylinders) {
        mechanism_latch(&controller.drives[dcb->drive].mechanism, pack, STATUS_SEEK_INCOMPLETE);
        return refuse(dcb, ABORT_SEEK_INCOMPLETE, STATUS_SEEK_INCOMPLETE, "no such cylinder", err);
    }
    if (dcb->head >= pack->model->heads)
        return refuse(dcb, 0, STATUS_HEAD_OVERFLOW, "no such head", err);
    if (dcb->sector >= pack->model->sectors)
        return refuse(dcb, ABORT_INVALID_SECTOR, 0, "no such sector", err);
    *run = (struct run){model_sector(pack->model, dcb_address(dcb)), dcb->sectors};
    if ((dcb->operation == DCB_TRANSFER || dcb->operation == DCB_FREE_RUN) &&
        (run->count <= dcb->done || run->count > MOST_SECTORS_PER_DCB ||
         run->count > pack->sectors - run->first))
        return refuse(dcb, ABORT_INVALID_SECTOR, 0, "no such run of sectors", err);
    return true;
}

static bool allocate_run(struct dcb *dcb, struct transaction *t, struct run run, struct error *err)
{
    if (!transaction_allocate(t, run.first, MIN(run.count, UINT16_MAX), &run, err))
        return false;
    if (run.count > 0)
        dcb_set_address(dcb, model_address(t->pack->model, run.first));
    dcb->done = run.count;
    return true;
}

static uint8_t *buffer_of(struct dcb *dcb, int block, size_t size, struct error *err)
{
    uint8_t *buffer = shared_span(controller.shared, &dcb->blocks[block], 1);
    if (buffer && (size_t)2 * dcb->blocks[block].words >= size)
        return buffer;
    refuse(dcb, 0, STATUS_SECTOR_OVERFLOW, "the buffer does not fit", err);
    return NULL;
}

static bool report_status(struct dcb *dcb, const struct pack *pack, struct error *err)
{
    struct pack_status status = pack_status(pack);
    uint8_t *buffer = buffer_of(dcb, BLOCK_DATA, sizeof status, err);
    if (buffer)
        memcpy(buffer, &status, sizeof status);
    return buffer;
}

static bool report_digests(struct dcb *dcb, struct pack *pack, struct run run, struct error *err)
{
    if (run.count > pack->sectors - run.first)
        return refuse(dcb, ABORT_INVALID_SECTOR, 0, "no such run of sectors", err);
    uint8_t *buffer = buffer_of(dcb, BLOCK_DATA, span_digests_size(run.count), err);
    return buffer && span_digests_take(pack, run, buffer, err);
}

static void shed_caches(void)
{
    for (const struct drive *drive = controller.drives; drive < controller.drives + MOST_DRIVES;
         drive++)
        for (uint32_t sector = 0; drive->pack && sector < drive->pack->sectors;
             sector += ENTRIES_PER_BLOCK)
            table_forget(drive->pack->table, sector);
    malloc_trim(0);
}

static bool set_switches(struct dcb *dcb, struct pack *pack, struct error *err)
{
    const uint8_t *buffer = buffer_of(dcb, BLOCK_DATA, sizeof pack->switches, err);
    if (!buffer)
        return false;
    memcpy(&pack->switches, buffer, sizeof pack->switches);
    pack->arm.busy_until = 0;
    waiters_wake(&controller.timed);
    return true;
}

/* These pass over the label check, so they are sealed twice. */
static bool change_unchecked(struct dcb *dcb, struct transaction *t, struct run run,
                             struct error *err)
{
    if (dcb->argument != DCB_SEAL)
        return refuse(dcb, ABORT_INVALID_SEAL, 0, "the command's second seal is wrong", err);
    if (dcb->operation == DCB_FREE_RUN)
        return transaction_free_run(t, run, err);
    const uint8_t *label = buffer_of(dcb, BLOCK_LABEL, LABEL_BYTES, err),
                  *data = buffer_of(dcb, BLOCK_DATA, PAGE_BYTES, err);
    return label && data && transaction_rewrite(t, run.first, label, data, err);
}

static bool not_on_line(struct dcb *dcb, struct error *err)
{
    refuse(dcb, 0, STATUS_NOT_ON_LINE | STATUS_NOT_READY, "it is not on line", err);
    err->fault = FAULT_TRANSIENT;
    return false;
}

static bool carry_out(struct dcb *dcb, struct pack *pack, struct transaction *t, struct error *err)
{
    struct mechanism *mechanism = &controller.drives[dcb->drive].mechanism;
    struct run run = {0};
    if (dcb->operation == DCB_SHED)
        shed_caches();
    if (dcb->operation == DCB_SHED || dcb->operation == DCB_START)
        return true;
    if (dcb_is_reset(dcb)) {
        mechanism_reset(mechanism, pack, dcb->blocks[BLOCK_HEADER].command);
        dcb->blocks[BLOCK_HEADER].status = mechanism->latched | STATUS_DONE;
        return true;
    }
    if (!seek(dcb, pack, &run, err))
        return false;
    if (dcb->operation == DCB_STATUS)
        return report_status(dcb, pack, err);
    if (dcb->operation == DCB_SWITCH)
        return set_switches(dcb, pack, err);
    if (dcb->operation == DCB_INJECT)
        return mechanism_inject(mechanism, dcb->argument, run.first, err);
    if (pack->switches.off_line && dcb->operation != DCB_DISCARD)
        return not_on_line(dcb, err);
    if (dcb->operation == DCB_DIGEST)
        return report_digests(dcb, pack, run, err);
    if (dcb->operation == DCB_TRANSFER)
        return transfer_run(&(struct transfer){dcb, pack, mechanism, t, .run = run},
                            controller.shared, err);
    if (!t)
        return refuse(dcb, 0, STATUS_DEVICE_CHECK, "a change needs a transaction", err);
    if (dcb->operation == DCB_ALLOCATE)
        return allocate_run(dcb, t, run, err);
    if (dcb->operation == DCB_FREE)
        return transaction_free_file(t, run.first, dcb->argument, err);
    if (dcb->operation == DCB_FREE_RUN || dcb->operation == DCB_MEND)
        return change_unchecked(dcb, t, run, err);
    transaction_discard(t);
    return true;
}

static MAY_YIELD void complete_in_time(void *argument)
{
    struct held *held = argument;
    waiters_wait_until(&controller.timed, held->until);
    complete_held(held, NULL);
    end_helper();
}

static void complete_as_a_real_drive(const struct dcb *dcb, struct pack *pack)
{
    struct run run = {model_sector(pack->model, dcb_address(dcb)), dcb->done};
    struct held *held = hold(dcb);
    held->until = arm_transfer(&pack->arm, pack->model, run, clock_monotonic());
    start_helper(complete_in_time, held);
}

/* A commit that comes before one of its writes has been sent again is sent again too. */
static void commit(struct dcb *dcb, struct transaction *t)
{
    if (t->writes_owed > 0 && t->failure.fault == FAULT_NONE) {
        uint16_t latched = controller.drives[dcb->drive].mechanism.latched;
        struct error err;
        dcb_refuse_for_fault(dcb, latched ? latched : STATUS_DEVICE_CHECK, &err);
        if (dcb_has_retries_left(dcb)) {
            complete(dcb, &err);
            return;
        }
        transaction_fail(t, &err);
    }
    if (controller.unheard_writer == t->id) /* the commit's answer will do for them too */
        ring_call_off_bell(&controller.completions);
    transaction_commit(t, complete_held, hold(dcb));
}

static void execute(struct dcb *dcb, struct pack *pack)
{
    struct transaction *t = dcb->transaction ? transaction_find(pack, dcb->transaction) : NULL;
    struct error err;
    if (t && dcb->operation == DCB_COMMIT) {
        commit(dcb, t);
        return;
    }
    bool done = carry_out(dcb, pack, t, &err);
    if (!done && t && !dcb_will_be_retried(dcb, err.fault))
        transaction_fail(t, &err);
    if (done && pack->switches.timed && dcb->operation == DCB_TRANSFER)
        complete_as_a_real_drive(dcb, pack);
    else
        complete(dcb, done ? NULL : &err);
}

static MAY_YIELD void drain_backlog(void *argument)
{
    struct drive *drive = argument;
    for (struct held *held; (held = STAILQ_FIRST(&drive->backlog));) {
        while (committer_is_behind(drive->pack))
            waiters_wait(&drive->pack->progress);
        STAILQ_REMOVE_HEAD(&drive->backlog, link);
        execute(&held->dcb, drive->pack);
        free(held);
    }
    end_helper();
}

static MAY_YIELD bool create_or_mount(struct dcb *dcb, struct drive *drive, struct error *err)
{
    char path[PATH_MAX];
    const uint8_t *buffer = buffer_of(dcb, BLOCK_DATA, 0, err);
    if (!buffer)
        return false;
    text_from_bytes(path, sizeof path, buffer, (size_t)2 * dcb->blocks[BLOCK_DATA].words);
    if (dcb->operation == DCB_CREATE) {
        const struct model *model = model_numbered(dcb->argument);
        return model ? pack_create(path, model, err)
                     : refuse(dcb, 0, STATUS_DEVICE_CHECK, "no such model", err);
    }
    if (drive->pack)
        return refuse(dcb, 0, STATUS_DEVICE_CHECK, "it already holds a pack", err);
    drive->mechanism = (struct mechanism){0};
    drive->pack = (dcb->operation == DCB_MOUNT ? pack_open : pack_open_to_read)(path, err);
    if (drive->pack)
        drive->pack->host_reserve = (uint64_t)dcb->argument << 20;
    return drive->pack;
}

static MAY_YIELD bool dismount(struct dcb *dcb, struct drive *drive, struct error *err)
{
    if (!drive->pack || !STAILQ_EMPTY(&drive->backlog))
        return refuse(dcb, 0, STATUS_NOT_READY, "it is empty, or in use", err);
    pack_close(drive->pack);
    drive->pack = NULL;
    return true;
}

static bool changes_pack(const struct dcb *dcb)
{
    return dcb->operation >= DCB_CREATE && dcb->operation <= DCB_DISMOUNT;
}

static MAY_YIELD void change_pack(void *argument)
{
    struct held *held = argument;
    struct drive *drive = &controller.drives[held->dcb.drive];
    struct error err;
    bool done =
        (held->dcb.operation == DCB_DISMOUNT ? dismount : create_or_mount)(&held->dcb, drive, &err);
    drive->mounting = false;
    complete_held(held, done ? NULL : &err);
    end_helper();
}

static bool admit(struct dcb *dcb, struct error *err)
{
    dcb->abort = 0;
    dcb->room = 0;
    if (dcb->retry == 0)
        dcb->done = 0;
    for (int block = 0; block < BLOCK_COUNT; block++)
        dcb->blocks[block].ecc = dcb->blocks[block].status = 0;
    if (dcb->seal != DCB_SEAL || dcb->next > COUNT_OF(controller.shared->chained))
        return refuse(dcb, ABORT_INVALID_SEAL, 0, "the command's seal or link is wrong", err);
    if (dcb->drive >= MOST_DRIVES)
        return refuse(dcb, 0, STATUS_NOT_SELECTED, "no such drive", err);
    if (dcb->operation >= DCB_OPERATION_COUNT)
        return refuse(dcb, 0, STATUS_DEVICE_CHECK, "no such operation", err);
    return (!controller.drives[dcb->drive].mounting && (changes_pack(dcb) || pack_of(dcb))) ||
           not_on_line(dcb, err);
}

static void dispatch(struct dcb *dcb)
{
    struct error err;
    if (!admit(dcb, &err)) {
        complete(dcb, &err);
        return;
    }
    struct drive *drive = &controller.drives[dcb->drive];
    if (changes_pack(dcb)) {
        drive->mounting = true;
        start_helper(change_pack, hold(dcb));
    } else if (dcb->transaction &&
               (!STAILQ_EMPTY(&drive->backlog) || committer_is_behind(drive->pack))) {
        if (STAILQ_EMPTY(&drive->backlog)) {
            STAILQ_INIT(&drive->backlog);
            start_helper(drain_backlog, drive);
        }
        struct held *held = hold(dcb);
        STAILQ_INSERT_TAIL(&drive->backlog, held, link);
    } else {
        execute(dcb, drive->pack);
    }
}

static void follow_chains(void)
{
    for (struct held *held; (held = STAILQ_FIRST(&controller.chained));) {
        STAILQ_REMOVE_HEAD(&controller.chained, link);
        dispatch(&held->dcb);
        free(held);
    }
}

static void on_bell(int fd, short what, void *argument)
{
    eventfd_t rings;
    eventfd_read(fd, &rings);
    struct dcb dcb; /* a copy, which the other process cannot change once we have checked it */
    for (int taken = 0; taken < RING_SLOTS; taken++) {
        follow_chains();
        if (!ring_take(&controller.shared->commands, &dcb))
            return;
        dcb.place = 0;
        dispatch(&dcb);
    }
    eventfd_write(fd, 1); /* come back when the committers have had a turn */
}

void controller_start(struct shared *shared, int command_bell, int completion_bell)
{
    controller.shared = shared;
    STAILQ_INIT(&controller.chained);
    ring_producer_open(&controller.completions, &shared->completions, completion_bell);
    controller.bell = loop_on_readable(command_bell, on_bell, NULL);
}

static MAY_YIELD void unload_drive(void *argument)
{
    struct drive *drive = argument;
    pack_close(drive->pack);
    drive->pack = NULL;
    end_helper();
}

static MAY_YIELD void wait_for_helpers(void)
{
    while (controller.helpers > 0)
        waiters_wait(&controller.helper_done);
}

void controller_stop(void)
{
    follow_chains();
    event_free(controller.bell);
    controller.bell = NULL;
    waiters_wake(&controller.timed);
    wait_for_helpers();
    for (size_t i = 0; i < MOST_DRIVES; i++)
        if (controller.drives[i].pack)
            start_helper(unload_drive, &controller.drives[i]);
    wait_for_helpers();
    ring_producer_close(&controller.completions);
}
