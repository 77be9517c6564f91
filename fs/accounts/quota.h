/* Disk limits. Pages on their way into a directory count against it from the start, so that
 * several stores at once cannot overshoot together. */
#pragma once

#include "fs/accounts/fs_handle.h"
#include "fs/accounts/user.h"

#include <sys/queue.h>

/* How a refusal begins, which tells it from that of a full disk. */
#define DISK_LIMIT_EXCEEDED "Disk limit exceeded"

struct quota_claim {
    struct fs *fs;
    char directory[ACCOUNT_NAME_SIZE];
    uint32_t pages;
    uint32_t replaced_pages; /* of a file that these will overwrite */
    bool is_listed;          /* only once it has claimed, since most open files never do */
    LIST_ENTRY(quota_claim) link;
};

void quota_begin(struct quota_claim *claim, struct fs *fs, const char *name);

/* Sets the claim to that many pages in all, if they fit or the user is exempt. */
bool quota_claim(struct quota_claim *claim, const struct user *user, uint32_t pages,
                 struct error *err);
void quota_end(struct quota_claim *claim);
