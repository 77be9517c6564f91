/* The state of accounts, passwords and parameters, for the files of this folder only. */
#pragma once

#include "base/rate_limit.h"
#include "fs/accounts/parameters.h"
#include "fs/accounts/registry.h"

#include <sys/queue.h>

struct accounts {
    struct account_entry **entries; /* by name */
    size_t count, with_mail;
    char known_wheel[ACCOUNT_NAME_SIZE]; /* the last that a search found, and may be so no longer */
    struct parameters parameters;
    LIST_HEAD(, quota_claim) claims;

    struct mutex hashing; /* one at a time, since each takes 16 MB */
    uint8_t digest_key[32];
    struct {
        struct rate_limits limits;
        struct waiters waiters;
        bool is_over;
    } guesses;

    struct registry registry;
    void *acquaintances; /* a tsearch() tree of what it has said */
};
