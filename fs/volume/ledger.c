/* Saves the ledger in every pack's home block, and hands out generations. */
#include "fs/volume/ledger.h"

#include "base/log_flood.h"
#include "base/parallel.h"
#include "fs/volume/state.h"
#include "fs/volume/structure.h"

/* The margin covers every change that can be under way at once. */
enum { GENERATION_BATCH = 100000, GENERATION_MARGIN = 30000, PACKS_AT_ONCE = 16 };

void ledger_merge(struct ledger *ledger, const struct ledger *from_pack)
{
    if (from_pack->number >= ledger->number)
        memcpy(ledger->run_tokens, from_pack->run_tokens, sizeof ledger->run_tokens);
    ledger->generation = MAX(ledger->generation, from_pack->generation);
    ledger->number = MAX(ledger->number, from_pack->number);
    ledger->confirmed = MAX(ledger->confirmed, from_pack->confirmed);
    ledger->backup_run = MAX(ledger->backup_run, from_pack->backup_run);
    ledger->may_have_lost |= from_pack->may_have_lost;
}

void ledger_note_run(struct ledger *ledger, uint32_t run, uint32_t token)
{
    for (uint32_t i = 0; i < RUN_TOKENS && ledger->backup_run + i < run; i++)
        put_be32(ledger->run_tokens[(run - i) % RUN_TOKENS], 0);
    ledger->backup_run = MAX(ledger->backup_run, run);
    if (ledger->backup_run - run < RUN_TOKENS)
        put_be32(ledger->run_tokens[run % RUN_TOKENS], token);
}

uint32_t ledger_run_token(const struct ledger *ledger, uint32_t run)
{
    return ledger->backup_run - run < RUN_TOKENS ? get_be32(ledger->run_tokens[run % RUN_TOKENS])
                                                 : 0;
}

struct saving {
    struct volume *volume;
    unsigned next_unit, written;
    struct error failure;
};

static MAY_YIELD void write_homes(void *argument)
{
    struct saving *saving = argument;
    struct volume *volume = saving->volume;
    while (saving->next_unit < volume->unit_count) {
        struct unit *unit = volume->units[saving->next_unit++];
        struct home home = unit_home(volume, unit);
        struct error err;
        if (unit->index > 0)
            continue;
        if (home_write(unit, &home, &err))
            saving->written++;
        else
            saving->failure = err;
    }
}

static MAY_YIELD unsigned write_to_every_pack(struct volume *volume, struct error *err)
{
    struct saving saving = {.volume = volume};
    run_in_parallel(MIN(volume->drive_count, PACKS_AT_ONCE), write_homes, &saving);
    *err = saving.failure;
    return saving.written;
}

static MAY_YIELD bool save(struct volume *volume, struct error *err)
{
    uint64_t used = volume->last_generation;
    volume->ledger.generation = MAX(volume->ledger.generation, used + GENERATION_BATCH);
    volume->ledger.number++;
    unsigned written = write_to_every_pack(volume, err);
    /* Home blocks that only the Scavenger can mend must not stop all work until it does. */
    if (written > 0 || err->fault == FAULT_DAMAGED) {
        volume->reserved_generation = volume->ledger.generation;
        volume->generation_at_save = used;
    }
    if (written == volume->drive_count && written > 1) {
        volume->ledger.confirmed = volume->ledger.number;
        write_to_every_pack(volume, err);
    }
    return written > 0;
}

bool ledger_save(struct volume *volume, struct error *err)
{
    mutex_lock(&volume->homes);
    bool saved = save(volume, err);
    mutex_unlock(&volume->homes);
    return saved;
}

static bool must_reserve(const struct volume *volume)
{
    return !*volume->backup_pack &&
           volume->last_generation + GENERATION_MARGIN > volume->reserved_generation;
}

void ledger_save_if_used(struct volume *volume)
{
    struct error ignored; /* the next change tries again */
    if (volume->reserved_generation && volume->last_generation != volume->generation_at_save)
        ledger_save(volume, &ignored);
}

void generations_reserve(struct volume *volume)
{
    if (!must_reserve(volume))
        return;
    mutex_lock(&volume->homes);
    struct error ignored; /* if no pack can be written, the change will fail and say why */
    if (must_reserve(volume))
        save(volume, &ignored);
    mutex_unlock(&volume->homes);
}

void generations_skip_past(struct volume *volume, uint64_t highest_seen)
{
    volume->last_generation = MAX(volume->last_generation, highest_seen);
}

uint64_t volume_next_generation(struct volume *volume, uint64_t above)
{
    generations_skip_past(volume, above);
    return ++volume->last_generation;
}

void ledger_note_loss(struct volume *volume)
{
    if (volume->ledger.may_have_lost || *volume->backup_pack)
        return;
    volume->ledger.may_have_lost = true;
    struct error err;
    if (!ledger_save(volume, &err))
        log_sparingly(log_warning, "cannot record that files may have been lost: %s", err.text);
}

void ledger_clear_loss(struct volume *volume)
{
    struct error ignored; /* then the next run looks again */
    if (!volume->ledger.may_have_lost)
        return;
    volume->ledger.may_have_lost = false;
    ledger_save(volume, &ignored);
}
