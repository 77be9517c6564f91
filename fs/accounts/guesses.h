/* Slows the guessing of passwords, at every door alike. docs/security.md has the policy. */
#pragma once

#include "base/rate_limit.h"
#include "fs/accounts/user.h"

enum { GUESS_LIMITS = 3 };

/* It is paid for beforehand, so that many at once gain nothing. */
struct guess {
    struct fs *fs;
    size_t count;
    struct {
        uint64_t party;
        struct rate rate;
    } charges[GUESS_LIMITS];
};

/* Waits for the user's turn to try a password. FAULT_TRANSIENT if that would take too long. */
MAY_YIELD bool guess_begin(struct guess *guess, const struct user *user, const char *account,
                           struct error *err);
void guess_end(struct guess *guess, bool was_wrong);

/* Turns away all who wait, now and later: the server is stopping. */
void guesses_end_waiting(struct fs *fs);
