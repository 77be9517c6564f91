/* Destroying an account, with its files and its mailbox. */
#include "base/text.h"
#include "fs/accounts/account_table.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/locks.h"
#include "fs/volume/record_file.h"

enum { FILES_BETWEEN_YIELDS = 256 };

static MAY_YIELD bool may_erase_all(struct fs *fs, struct key_range range, struct error *err)
{
    struct file_info file;
    for (unsigned seen = 1; catalog_first(fs_catalog(fs), &range, &file, err); seen++) {
        range.from = key_after(file.name);
        if (lock_is_held(fs->volume, file.name))
            return error_set(err, FAULT_BUSY, "%s is open; try again when it is not", file.name);
        if (!file_check_removable(fs->volume, &file, err))
            return false;
        if (seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
    }
    return err->fault == FAULT_NOT_FOUND;
}

static MAY_YIELD bool erase_all(struct fs *fs, const struct key_range *range, struct error *err)
{
    struct file_info file;
    while (catalog_last(fs_catalog(fs), range, &file, err)) {
        struct lock *lock = lock_take(fs->volume, file.name, LOCK_WRITE, err);
        bool erased = lock && file_erase(fs->volume, &file, err);
        lock_release(fs->volume, lock);
        if (!erased)
            return error_prefix(err, "%s", file.name);
    }
    return err->fault == FAULT_NOT_FOUND;
}

/* Whoever takes the name next must not inherit its owner's directories. */
static MAY_YIELD bool disown_directories(struct fs *fs, const char *owner, struct error *err)
{
    struct account orphan = {.name = ""};
    for (const struct account *next; (next = account_table_next_owned(fs, owner, orphan.name));) {
        orphan = *next;
        text_copy(orphan.owner, sizeof orphan.owner, "System");
        if (!account_table_save(fs, &orphan, err))
            return false;
    }
    return true;
}

static MAY_YIELD bool erase_account(struct fs *fs, const char *name, struct error *err)
{
    char prefix[NAME_SIZE], mailbox[NAME_SIZE];
    text_format(prefix, sizeof prefix, "<%s>", name);
    text_format(mailbox, sizeof mailbox, "<Mail>Box>%s", name);
    struct key_range files[2], mail = keys_of_versions(mailbox, 1, HIGHEST_VERSION);
    keys_with_prefix(prefix, files);
    if (!may_erase_all(fs, mail, err) || !may_erase_all(fs, files[1], err) ||
        !deleted_purge(fs->volume, &files[1], true, err))
        return false;
    /* The account's own file is the first in its directory, and goes only when all others have. */
    struct key_range contents = {keys_of_versions(prefix, 1, 1).to, files[1].to};
    return (disown_directories(fs, name, err) && erase_all(fs, &mail, err) &&
            erase_all(fs, &contents, err) && deleted_purge(fs->volume, &files[1], false, err) &&
            erase_all(fs, &files[1], err)) ||
           error_prefix(err, "<%s> may be partly destroyed; destroy it again", name);
}

static MAY_YIELD bool destroy(struct fs *fs, const char *given, struct error *err)
{
    const struct account *account = account_require(fs, given, err);
    if (!account)
        return false;
    char name[ACCOUNT_NAME_SIZE];
    text_copy(name, sizeof name, account->name);
    if (account_is_built_in(name))
        return error_set(err, FAULT_DENIED, "<%s> is part of the system and cannot be destroyed",
                         name);
    if (locks_held_in(fs->volume, name))
        return error_set(err, FAULT_BUSY, "A file in <%s> is open; try again when it is not", name);

    account_table_find(fs, name)->doomed = true;
    bool destroyed = erase_account(fs, name, err);
    struct account_entry *entry = account_table_find(fs, name);
    if (entry && destroyed)
        account_table_remove(fs, name);
    else if (entry)
        entry->doomed = false;
    return destroyed;
}

bool account_destroy(const struct user *user, const char *name, struct error *err)
{
    if (!user_require_wheel(user, "destroy a directory", err) ||
        !fs_wait_until_ready(user->fs, err))
        return false;
    record_files_lock(user->fs->volume);
    bool destroyed = destroy(user->fs, name, err);
    record_files_unlock(user->fs->volume);
    return destroyed;
}
