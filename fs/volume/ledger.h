/* What the file system as a whole must remember. It is kept in the home block of every pack, so it
 * can be saved while the disk is full or one pack is read-only, and outlives the loss of any pack.
 *
 *   L1  A generation is given out only when a higher one is durable in a ledger.
 *   L2  Each save has the next number. A pack says `confirmed` only when every pack has had that
 *       save. So a pack whose own number is lower has been put back from an older copy. */
#pragma once

#include "base/error.h"

struct volume;

enum { RUN_TOKENS = 256 };

struct ledger {
    uint64_t generation; /* none above it has been given out */
    uint64_t number, confirmed;
    uint32_t backup_run;    /* the last that was about to be completed */
    uint32_t may_have_lost; /* files, since then: one that is missing was perhaps not deleted */

    /* A random number for each of the last runs, or 0. It tells this file system's own past from
     * that of a copy which has since made as many runs. */
    uint8_t run_tokens[RUN_TOKENS][4];
};

/* Takes in what one more pack knows. */
void ledger_merge(struct ledger *ledger, const struct ledger *from_pack);

/* Moves on to that run if it is later, and gives it that token. */
void ledger_note_run(struct ledger *ledger, uint32_t run, uint32_t token);
uint32_t ledger_run_token(const struct ledger *ledger, uint32_t run); /* 0 if it is not known */

/* True if at least one pack has taken it. */
MAY_YIELD bool ledger_save(struct volume *volume, struct error *err);
MAY_YIELD void ledger_save_if_used(struct volume *volume);

/* Each change begins with this, and may then take generations without waiting. */
MAY_YIELD void generations_reserve(struct volume *volume);
uint64_t volume_next_generation(struct volume *volume, uint64_t above);
void generations_skip_past(struct volume *volume, uint64_t highest_seen);

MAY_YIELD void ledger_note_loss(struct volume *volume);
MAY_YIELD void ledger_clear_loss(struct volume *volume);
