#include "fs/accounts/accounts.h"

#include "base/text.h"
#include "fs/accounts/account_table.h"
#include "fs/accounts/guesses.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/locks.h"

enum { DEFAULT_DISK_LIMIT = 100000, FILES_BETWEEN_YIELDS = 256 };

static const char *const built_in[] = {"Default-User", "Mail", "System"};

const struct account *account_require(const struct fs *fs, const char *name, struct error *err)
{
    const struct account *account = account_find(fs, name);
    if (!account)
        error_format(err, FAULT_BAD_DIRECTORY, "There is no directory <%s>", name);
    return account;
}

bool account_local_name(const struct fs *fs, const char *name, char local[ACCOUNT_NAME_SIZE])
{
    const char *dot = strrchr(name, '.');
    bool has_ours = dot && dot > name && dot[1] &&
                    text_same(dot + 1, fs->parameters.default_registry) && !account_find(fs, name);
    if (!text_from_bytes(local, ACCOUNT_NAME_SIZE, name,
                         has_ours ? (size_t)(dot - name) : strlen(name)))
        return false;
    const struct account *account = account_find(fs, local);
    return !account || text_copy(local, ACCOUNT_NAME_SIZE, account->name);
}

const struct account *account_require_named(const struct fs *fs, const char *name,
                                            struct error *err)
{
    char local[ACCOUNT_NAME_SIZE];
    return account_require(fs, account_local_name(fs, name, local) ? local : name, err);
}

static bool require_owner(const struct user *user, const char *name, struct error *err)
{
    return user_is_wheel(user) || user_owns(user, name) ||
           error_set(err, FAULT_DENIED, "You must be logged in as %s, or connected to it", name);
}

bool account_examine(const struct user *user, const char *name, struct account *account,
                     struct error *err)
{
    const struct account *found = account_require_named(user->fs, name, err);
    if (!found || !require_owner(user, found->name, err))
        return false;
    *account = *found;
    return true;
}

bool account_is_built_in(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        if (text_same(name, built_in[i]))
            return true;
    return false;
}

bool account_usage(struct fs *fs, const char *name, struct usage *usage, struct error *err)
{
    return catalog_usage(fs->catalog, name, usage, err);
}

/* System is made last, and can never be destroyed. */
bool accounts_are_missing(const struct fs *fs)
{
    struct file_info file;
    struct error err;
    return !catalog_find(fs->catalog, "<System>!1", &file, &err) && err.fault == FAULT_NOT_FOUND;
}

void account_defaults(const struct fs *fs, const char *name, struct account *account)
{
    static const struct account standard = {
        .disk_limit = DEFAULT_DISK_LIMIT,
        .file_protection = {GROUP_OWNER | GROUP_WORLD, GROUP_OWNER, GROUP_OWNER},
        .may_create = GROUP_OWNER,
        .may_connect = GROUP_OWNER};
    const struct account *model = account_find(fs, "Default-User");
    *account = model ? *model : standard;
    text_copy(account->name, sizeof account->name, name);
    random_bytes(&account->birthmark, sizeof account->birthmark);
    account->password = (struct password){0};
    random_bytes(account->password.salt, sizeof account->password.salt);
}

bool accounts_create_first(struct fs *fs, const char *system_password, struct error *err)
{
    struct account accounts[COUNT_OF(built_in)], *mail = &accounts[1], *system = &accounts[2];
    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        account_defaults(fs, built_in[i], &accounts[i]);
    mail->flags = ACCOUNT_FILES_ONLY;
    text_copy(mail->owner, sizeof mail->owner, system->name);
    mail->file_protection.read = GROUP_OWNER;
    system->flags = ACCOUNT_WHEEL;
    if (!password_make(fs, system_password, &system->password, err))
        return false;
    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        if (!account_find(fs, built_in[i]) && !account_table_save(fs, &accounts[i], err))
            return false;
    return true;
}

static bool check_owner(const struct fs *fs, const struct account *account, struct error *err)
{
    const struct account *owner = account_find(fs, account->owner);
    if (!(account->flags & ACCOUNT_FILES_ONLY) ||
        (owner && !(owner->flags & ACCOUNT_FILES_ONLY) && !text_same(owner->name, account->name)))
        return true;
    return error_set(err, FAULT_BAD_USER, "There is no user %s who can log in and own <%s>",
                     account->owner, account->name);
}

static MAY_YIELD bool create(struct fs *fs, const struct account *account, struct error *err)
{
    const struct account *existing = account_find(fs, account->name);
    if (existing)
        return error_set(err, FAULT_EXISTS, "<%s> already exists", existing->name);
    return check_owner(fs, account, err) && account_table_save(fs, account, err);
}

bool account_create(const struct user *user, const struct account *account, struct error *err)
{
    if (!user_require_wheel(user, "create a directory", err) ||
        !account_name_check(account->name, err))
        return false;
    turnstile_enter(&user->fs->account_changes);
    bool created = create(user->fs, account, err);
    turnstile_leave(&user->fs->account_changes);
    return created;
}

static uint64_t merge_bits(uint64_t now, uint64_t before, uint64_t after)
{
    return (now & ~(before ^ after)) | (after & (before ^ after));
}

static void merge_bytes(void *now, const void *before, const void *after, size_t size)
{
    if (memcmp(before, after, size) != 0)
        memcpy(now, after, size);
}

static void merge(struct account *now, const struct account *before, const struct account *after)
{
#define MERGE_BITS(member) now->member = merge_bits(now->member, before->member, after->member)
#define MERGE_BYTES(member) \
    merge_bytes(&now->member, &before->member, &after->member, sizeof now->member)
    now->flags = (uint32_t)merge_bits(now->flags, before->flags, after->flags);
    MERGE_BITS(groups);
    MERGE_BITS(owned_groups);
    MERGE_BITS(file_protection.read);
    MERGE_BITS(file_protection.write);
    MERGE_BITS(file_protection.append);
    MERGE_BITS(may_create);
    MERGE_BITS(may_connect);
    MERGE_BYTES(password);
    MERGE_BYTES(disk_limit);
    MERGE_BYTES(owner);
    MERGE_BYTES(printer);
}

static bool may_change(const struct user *user, const struct account *old,
                       const struct account *new, struct error *err)
{
    if (user_is_wheel(user))
        return true;
    if (new->flags != old->flags || new->disk_limit != old->disk_limit ||
        new->owned_groups != old->owned_groups || strcmp(new->owner, old->owner) != 0)
        return user_require_wheel(user, "change that", err);
    const struct account *own = user_account(user);
    if ((new->groups ^ old->groups) & ~(own ? own->owned_groups : 0))
        return error_set(err, FAULT_DENIED, "You are not an owner of that group");
    bool only_groups =
        memcmp(&new->password, &old->password, sizeof old->password) == 0 &&
        memcmp(&new->file_protection, &old->file_protection, sizeof old->file_protection) == 0 &&
        new->may_create == old->may_create &&new->may_connect ==
            old->may_connect &&strcmp(new->printer, old->printer) == 0;
    return only_groups || require_owner(user, old->name, err);
}

static MAY_YIELD bool change(struct user *user, const struct account *before,
                             const struct account *after, struct error *err)
{
    const struct account *old = account_require(user->fs, before->name, err);
    if (!old)
        return false;
    struct account new = *old;
    merge(&new, before, after);
    bool owner_changes = strcmp(new.owner, old->owner) != 0;
    bool owned = user_owns(user, old->name);
    if (!may_change(user, old, &new, err) || (owner_changes && !check_owner(user->fs, &new, err)) ||
        !account_table_save(user->fs, &new, err))
        return false;
    if (owned)
        user_learn_password(user, &new);
    return true;
}

bool account_change(struct user *user, const struct account *before, const struct account *after,
                    struct error *err)
{
    turnstile_enter(&user->fs->account_changes);
    bool changed = change(user, before, after, err);
    turnstile_leave(&user->fs->account_changes);
    return changed;
}

static MAY_YIELD bool check_old_password(const struct user *user, const char *name, const char *old,
                                         struct error *err)
{
    struct guess guess;
    if (!guess_begin(&guess, user, name, err))
        return false;
    bool matches = password_matches(user->fs, name, old);
    guess_end(&guess, !matches);
    return matches || error_set(err, FAULT_BAD_PASSWORD, "Incorrect old password");
}

bool account_change_password(struct user *user, const char *name, const char *old, const char *new,
                             struct error *err)
{
    struct account before, after;
    if (!account_examine(user, name, &before, err))
        return false;
    if (!user_is_wheel(user) && !check_old_password(user, before.name, old, err))
        return false;
    after = before;
    return password_make(user->fs, new, &after.password, err) &&
           account_change(user, &before, &after, err);
}

bool group_require_owner(const struct user *user, unsigned group, struct error *err)
{
    const struct account *own = user_account(user);
    return user_is_wheel(user) || (own && own->owned_groups & GROUP(group)) ||
           error_set(err, FAULT_DENIED, "You are not an owner of that group");
}

bool group_set_member(struct user *user, unsigned group, const char *name, bool is_member,
                      struct error *err)
{
    const struct account *found = account_require(user->fs, name, err);
    if (!found || !group_require_owner(user, group, err))
        return false;
    struct account before = *found, after = before;
    after.groups = is_member ? after.groups | GROUP(group) : after.groups & ~GROUP(group);
    return account_change(user, &before, &after, err);
}

static MAY_YIELD bool erase_all(struct fs *fs, const struct key_range *range, struct error *err)
{
    struct file_info file;
    while (catalog_last(fs->catalog, range, &file, err)) {
        struct lock *lock = lock_take(fs, file.name, LOCK_WRITE, err);
        bool erased = lock && file_erase(fs, &file, err);
        lock_release(fs, lock);
        if (!erased)
            return error_prefix(err, "%s", file.name);
    }
    return err->fault == FAULT_NOT_FOUND;
}

/* Whoever takes the name next must not inherit its owner's directories. */
static MAY_YIELD bool disown_directories(struct fs *fs, const char *owner, struct error *err)
{
    struct account orphan = {.name = ""};
    for (const struct account *next; (next = account_after(fs, orphan.name));) {
        orphan = *next;
        if (!text_same(orphan.owner, owner))
            continue;
        text_copy(orphan.owner, sizeof orphan.owner, "System");
        if (!account_table_save(fs, &orphan, err))
            return false;
    }
    return true;
}

static MAY_YIELD bool may_erase_all(struct fs *fs, struct key_range range, struct error *err)
{
    struct file_info file;
    for (unsigned seen = 1; catalog_first(fs->catalog, &range, &file, err); seen++) {
        range.from = key_after(file.name);
        if (lock_is_held(fs, file.name))
            return error_set(err, FAULT_BUSY, "%s is open; try again when it is not", file.name);
        if (!file_check_removable(fs, &file, err))
            return false;
        if (seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
    }
    return err->fault == FAULT_NOT_FOUND;
}

static MAY_YIELD bool erase_account(struct fs *fs, const char *name, struct error *err)
{
    char prefix[NAME_SIZE], mailbox[NAME_SIZE];
    text_format(prefix, sizeof prefix, "<%s>", name);
    text_format(mailbox, sizeof mailbox, "<Mail>Box>%s", name);
    struct key_range files[2], mail = keys_of_versions(mailbox, 1, HIGHEST_VERSION);
    keys_with_prefix(prefix, files);
    if (!may_erase_all(fs, mail, err) || !may_erase_all(fs, files[1], err) ||
        !deleted_purge(fs, &files[1], true, err))
        return false;
    /* The account's own file is the first in its directory, and goes only when all others have. */
    struct key_range contents = {keys_of_versions(prefix, 1, 1).to, files[1].to};
    return (disown_directories(fs, name, err) && erase_all(fs, &mail, err) &&
            erase_all(fs, &contents, err) && deleted_purge(fs, &files[1], false, err) &&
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
    if (locks_held_in(fs, name))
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
    turnstile_enter(&user->fs->account_changes);
    bool destroyed = destroy(user->fs, name, err);
    turnstile_leave(&user->fs->account_changes);
    return destroyed;
}
