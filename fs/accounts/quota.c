/* Checks the pages that a directory has, and is about to get, against its limit. */
#include "fs/accounts/quota.h"

#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/accounts/state.h"

void quota_begin(struct quota_claim *claim, struct fs *fs, const char *name)
{
    *claim = (struct quota_claim){.fs = fs};
    name_top_directory(name, claim->directory);
}

static uint64_t claimed_by_others(const struct quota_claim *claim)
{
    uint64_t pages = 0;
    const struct quota_claim *other;
    LIST_FOREACH (other, &claim->fs->accounts->claims, link)
        if (other != claim && other->pages > other->replaced_pages &&
            text_same(other->directory, claim->directory))
            pages += other->pages - other->replaced_pages;
    return pages;
}

bool quota_claim(struct quota_claim *claim, const struct user *user, uint32_t pages,
                 struct error *err)
{
    if (pages > claim->replaced_pages && !user_is_wheel(user)) {
        const struct account *directory = account_require(claim->fs, claim->directory, err);
        struct usage usage;
        if (!directory || !catalog_usage(fs_catalog(claim->fs), directory->name, &usage, err))
            return false;
        uint64_t taken = usage.pages + claimed_by_others(claim);
        if (taken + pages - claim->replaced_pages > directory->disk_limit)
            return error_set(err, FAULT_FULL,
                             DISK_LIMIT_EXCEEDED ": <%s> may use %u pages, and has %llu already%s",
                             directory->name, directory->disk_limit, (unsigned long long)taken,
                             taken > usage.pages ? ", counting files that are being stored" : "");
    }
    if (!claim->is_listed)
        LIST_INSERT_HEAD(&claim->fs->accounts->claims, claim, link);
    claim->is_listed = true;
    claim->pages = pages;
    return true;
}

void quota_end(struct quota_claim *claim)
{
    if (claim->is_listed)
        LIST_REMOVE(claim, link);
    claim->is_listed = false;
}
