/* Stores jobs in the tray, and clears out the oldest. */
#include "fs/queues/tray.h"

#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/catalog/searches.h"
#include "fs/files/store.h"
#include "fs/queues/spool.h"
#include "fs/queues/tray_names.h"
#include "fs/volume/deleted_room.h"

enum { PAGES_IN_MB = (1 << 20) / PAGE_BYTES };

/* The files that the tray has stored. */
struct inventory {
    struct usage own;
    uint64_t most_pages; /* that they may have, by the setting and by the directory's limit */
};

static MAY_YIELD bool make_directory(struct fs *fs, struct error *err)
{
    const struct account *existing = account_find(fs, TRAY_DIRECTORY);
    if (existing)
        return existing->flags & ACCOUNT_FILES_ONLY ||
               error_set(err, FAULT_DENIED, "<%s> is a user's directory, and cannot be the tray",
                         existing->name);
    struct user ourselves = user_operator(fs);
    struct account account = {
        .name = TRAY_DIRECTORY,
        .flags = ACCOUNT_FILES_ONLY,
        .owner = "System",
        .disk_limit = MOST_TRAY_MB * PAGES_IN_MB,
        .file_protection = {GROUP_OWNER | GROUP_WORLD, GROUP_OWNER, GROUP_OWNER},
        .may_create = GROUP_OWNER,
        .may_connect = GROUP_OWNER};
    random_bytes(&account.birthmark, sizeof account.birthmark);
    random_bytes(account.password.salt, sizeof account.password.salt);
    return account_create(&ourselves, &account, err);
}

static struct key_range keys_of_tray(void)
{
    struct key_range ranges[2];
    keys_with_prefix("<" TRAY_DIRECTORY ">", ranges);
    return ranges[1];
}

static MAY_YIELD bool take_inventory(const struct tray *tray, struct inventory *inventory,
                                     struct error *err)
{
    struct fs *fs = tray->fs;
    struct key_range keys = keys_of_tray();
    struct usage all;
    struct file_info account;
    const struct account *directory;
    if (!fs_wait_until_ready(fs, err) || !(directory = account_require(fs, TRAY_DIRECTORY, err)) ||
        !account_usage(fs, TRAY_DIRECTORY, &all, err) ||
        !catalog_find(fs_catalog(fs), "<" TRAY_DIRECTORY ">!1", &account, err) ||
        !catalog_printed_usage(fs_catalog(fs), &keys, &inventory->own, err))
        return false;
    uint64_t limit = directory->disk_limit,
             others_pages = all.pages - inventory->own.pages - pages_for_size(account.size);
    inventory->most_pages =
        MIN(limit - MIN(limit, others_pages), (uint64_t)tray->most_mb * PAGES_IN_MB);
    return true;
}

/* Steps through the files that the tray has stored for one job. Zero is before the first. */
struct job_cursor {
    enum tray_part part;
    struct file_info file;
};

static bool next_of_job(struct fs *fs, const char *base, struct job_cursor *at)
{
    for (; at->part < TRAY_PARTS; at->part++, *at->file.name = '\0') {
        char stem[NAME_SIZE];
        tray_stem(base, at->part, stem);
        while (spool_next(fs, stem, &at->file, &(struct error){0}))
            if (at->file.flags & FILE_PRINTED)
                return true;
    }
    return false;
}

static bool is_overfull(const struct inventory *inventory)
{
    return inventory->own.pages > inventory->most_pages || inventory->own.files > MOST_TRAY_FILES;
}

/* Whole jobs go, but for the one that is spared. A file that someone is reading stays for now. */
static MAY_YIELD void clear_oldest(struct fs *fs, struct inventory *inventory, const char *spared)
{
    struct key_range keys = keys_of_tray();
    struct error ignored;
    for (struct file_info oldest = {0};
         is_overfull(inventory) &&
         catalog_next_printed(fs_catalog(fs), &keys, oldest.identity, &oldest, &ignored);) {
        char base[NAME_SIZE];
        tray_base_of(oldest.name, base);
        for (struct job_cursor at = {0}; !text_same(base, spared) && next_of_job(fs, base, &at);)
            if (spool_remove(fs, &at.file, &ignored)) {
                inventory->own.files--;
                inventory->own.pages -= pages_for_size(at.file.size);
            }
    }
}

static bool check_room(struct fs *fs, const struct inventory *inventory, const char *base,
                       size_t bytes, struct error *err)
{
    uint64_t jobs_pages = pages_for_size(bytes);
    for (struct job_cursor at = {0}; next_of_job(fs, base, &at);)
        jobs_pages += pages_for_size(at.file.size);
    if (jobs_pages > inventory->most_pages)
        return error_set(err, FAULT_INVALID,
                         "It needs %llu pages, and <" TRAY_DIRECTORY "> has room for %llu",
                         (unsigned long long)jobs_pages, (unsigned long long)inventory->most_pages);
    if (is_overfull(inventory))
        return error_set(err, FAULT_FULL, "<" TRAY_DIRECTORY "> is full of files that are in use");
    return volume_can_spare(fs->volume, bytes) ||
           error_set(err, FAULT_FULL, "The server's disk is full");
}

/* With no `stored`, it only sees whether a store can begin. */
static MAY_YIELD bool store_part(struct fs *fs, const char *base, enum tray_part part,
                                 const struct protection *limit, struct reader contents,
                                 struct file_info *stored, struct error *err)
{
    struct user ourselves = user_operator(fs);
    struct file_spec spec = {.version = {VERSION_NEXT, 0}};
    struct content_attributes content = {TYPE_BINARY, 8, TIME_UNSET, ""};
    if (part == TRAY_NOTES || part == TRAY_ERROR)
        content = (struct content_attributes){TYPE_TEXT, 0, TIME_UNSET, ""};
    tray_stem(base, part, spec.stem);
    struct store *store = store_open(&ourselves, &spec, &content, contents.left, err);
    if (!store)
        return false;
    if (!stored) {
        store_close(store);
        return true;
    }
    store_narrow(store, limit);
    store_add_flags(store, FILE_PRINTED | FILE_NO_BACKUP);
    bool is_stored =
        store_write(store, contents.at, contents.left, err) && store_commit(store, err);
    *stored = *store_file(store);
    store_close(store);
    return is_stored;
}

/* Room is made afterwards, so that a file which cannot be stored costs no older job its place. */
static MAY_YIELD bool add(struct tray *tray, const char *base, enum tray_part part,
                          const struct protection *limit, struct reader contents,
                          struct file_info *stored, struct error *err)
{
    struct inventory inventory = {0};
    bool is_added = take_inventory(tray, &inventory, err);
    if (is_added && pages_for_size(contents.left) <= inventory.most_pages)
        clear_oldest(tray->fs, &inventory, base); /* what could not go last time */
    is_added = is_added && check_room(tray->fs, &inventory, base, contents.left, err) &&
               store_part(tray->fs, base, part, limit, contents, stored, err);
    if (is_added && stored) {
        inventory.own.files++;
        inventory.own.pages += pages_for_size(contents.left);
        clear_oldest(tray->fs, &inventory, base);
    }
    return is_added;
}

static bool has_part(struct fs *fs, const char *base, enum tray_part part)
{
    char stem[NAME_SIZE];
    tray_stem(base, part, stem);
    return spool_newest(fs, stem, &(struct file_info){0}, &(struct error){0});
}

static bool is_taken(struct fs *fs, const char *base)
{
    for (enum tray_part part = 0; part < TRAY_PARTS; part++)
        if (has_part(fs, base, part))
            return true;
    return false;
}

bool tray_add_job(struct tray *tray, const struct tray_job *job, struct file_info *press,
                  struct error *err)
{
    static const struct protection nobody = {0}, anybody = {GROUP_WORLD, GROUP_WORLD, GROUP_WORLD};
    char base[NAME_SIZE];
    mutex_lock(&tray->adding);
    bool is_added = fs_wait_until_ready(tray->fs, err) && make_directory(tray->fs, err);
    unsigned number = 0;
    do
        tray_base_make(job, clock_seconds(), ++number, base);
    while (is_added && is_taken(tray->fs, base));
    is_added = is_added && add(tray, base, TRAY_PRESS, job->is_held ? &nobody : &anybody,
                               job->contents, press, err);
    mutex_unlock(&tray->adding);
    return is_added;
}

bool tray_check_job(struct tray *tray, const struct tray_job *job, struct error *err)
{
    return tray_add_job(tray, job, NULL, err);
}

bool tray_add_part(struct tray *tray, const struct file_info *press, enum tray_part part,
                   struct reader contents, struct error *err)
{
    char base[NAME_SIZE];
    struct file_info now, stored;
    tray_base_of(press->name, base);
    mutex_lock(&tray->adding);
    bool is_done = fs_wait_until_ready(tray->fs, err);
    if (is_done && !catalog_find(fs_catalog(tray->fs), press->name, &now, err))
        is_done = err->fault == FAULT_NOT_FOUND;
    else if (is_done && now.identity == press->identity && !has_part(tray->fs, base, part))
        is_done = add(tray, base, part, &now.protection, contents, &stored, err);
    mutex_unlock(&tray->adding);
    return is_done;
}

static bool is_unfinished(struct fs *fs, const struct file_info *file)
{
    char base[NAME_SIZE];
    return tray_base_of(file->name, base) == TRAY_PRESS && !has_part(fs, base, TRAY_PDF) &&
           !has_part(fs, base, TRAY_ERROR);
}

bool tray_next_unfinished(struct tray *tray, uint64_t after, struct file_info *press,
                          struct error *err)
{
    struct key_range keys = keys_of_tray();
    if (!fs_wait_until_ready(tray->fs, err))
        return false;
    if (account_find(tray->fs, TRAY_DIRECTORY)) {
        for (; catalog_next_printed(fs_catalog(tray->fs), &keys, after, press, err);
             after = press->identity)
            if (is_unfinished(tray->fs, press))
                return true;
        if (err->fault != FAULT_NOT_FOUND)
            return false;
    }
    return error_set(err, FAULT_NOT_FOUND, "Every job is finished");
}
