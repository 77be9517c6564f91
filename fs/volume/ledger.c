#include "fs/volume/ledger.h"

#include "base/log_flood.h"
#include "base/parallel.h"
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
    struct fs *fs;
    unsigned next_unit, written;
    struct error failure;
};

static MAY_YIELD void write_homes(void *argument)
{
    struct saving *saving = argument;
    struct fs *fs = saving->fs;
    while (saving->next_unit < fs->unit_count) {
        struct unit *unit = fs->units[saving->next_unit++];
        struct home home = unit_home(fs, unit);
        struct error err;
        if (unit->index > 0)
            continue;
        if (home_write(unit, &home, &err))
            saving->written++;
        else
            saving->failure = err;
    }
}

static MAY_YIELD unsigned write_to_every_pack(struct fs *fs, struct error *err)
{
    struct saving saving = {.fs = fs};
    crew_run(MIN(fs->drive_count, PACKS_AT_ONCE), write_homes, &saving);
    *err = saving.failure;
    return saving.written;
}

static MAY_YIELD bool save(struct fs *fs, struct error *err)
{
    uint64_t used = fs->last_generation;
    fs->ledger.generation = MAX(fs->ledger.generation, used + GENERATION_BATCH);
    fs->ledger.number++;
    unsigned written = write_to_every_pack(fs, err);
    /* Home blocks that only the Scavenger can mend must not stop all work until it does. */
    if (written > 0 || err->fault == FAULT_DAMAGED) {
        fs->reserved_generation = fs->ledger.generation;
        fs->generation_at_save = used;
    }
    if (written == fs->drive_count && written > 1) {
        fs->ledger.confirmed = fs->ledger.number;
        write_to_every_pack(fs, err);
    }
    return written > 0;
}

bool ledger_save(struct fs *fs, struct error *err)
{
    turnstile_enter(&fs->homes);
    bool saved = save(fs, err);
    turnstile_leave(&fs->homes);
    return saved;
}

static bool must_reserve(const struct fs *fs)
{
    return !*fs->backup_pack && fs->last_generation + GENERATION_MARGIN > fs->reserved_generation;
}

void ledger_save_if_used(struct fs *fs)
{
    struct error ignored; /* the next change tries again */
    if (fs->reserved_generation && fs->last_generation != fs->generation_at_save)
        ledger_save(fs, &ignored);
}

void generations_reserve(struct fs *fs)
{
    if (!must_reserve(fs))
        return;
    turnstile_enter(&fs->homes);
    struct error ignored; /* if no pack can be written, the change will fail and say why */
    if (must_reserve(fs))
        save(fs, &ignored);
    turnstile_leave(&fs->homes);
}

void generations_skip_past(struct fs *fs, uint64_t highest_seen)
{
    fs->last_generation = MAX(fs->last_generation, highest_seen);
}

uint64_t fs_next_generation(struct fs *fs, uint64_t above)
{
    generations_skip_past(fs, above);
    return ++fs->last_generation;
}

void ledger_note_loss(struct fs *fs)
{
    if (fs->ledger.may_have_lost || *fs->backup_pack)
        return;
    fs->ledger.may_have_lost = true;
    struct error err;
    if (!ledger_save(fs, &err))
        log_sparingly(log_warning, "cannot record that files may have been lost: %s", err.text);
}

void ledger_clear_loss(struct fs *fs)
{
    struct error ignored; /* then the next run looks again */
    if (!fs->ledger.may_have_lost)
        return;
    fs->ledger.may_have_lost = false;
    ledger_save(fs, &ignored);
}
