#include "fs/user.h"

#include "base/text.h"
#include "fs/account_table.h"

struct user user_nobody(struct fs *fs)
{
    return (struct user){.fs = fs};
}

struct user user_operator(struct fs *fs)
{
    return (struct user){.fs = fs, .name = "System", .connected = "System", .is_operator = true};
}

struct user user_internal(struct fs *fs, const char *directory)
{
    struct user user = {.fs = fs, .is_internal = true};
    text_copy(user.name, sizeof user.name, directory);
    text_copy(user.connected, sizeof user.connected, directory);
    return user;
}

static struct proof proof_of(const struct account *account)
{
    struct proof proof;
    memcpy(proof.salt, account->password.salt, sizeof proof.salt);
    return proof;
}

static bool proves(const struct proof *proof, const struct account *account)
{
    return memcmp(proof->salt, account->password.salt, sizeof proof->salt) == 0;
}

bool user_login(struct user *user, const char *name, const char *password, struct error *err)
{
    if (!*name)
        return error_set(err, FAULT_USER_REQUIRED, "User-name and password required");
    const struct account *account = account_require_named(user->fs, name, err);
    if (!account)
        return error_set(err, FAULT_BAD_USER, "Incorrect user-name");
    if (account->flags & ACCOUNT_FILES_ONLY)
        return error_set(err, FAULT_BAD_USER,
                         "<%s> is files-only: log in as yourself and connect to it", account->name);
    struct user candidate = {.fs = user->fs, .login = proof_of(account)};
    text_copy(candidate.name, sizeof candidate.name, account->name);
    text_copy(candidate.connected, sizeof candidate.connected, account->name);
    if (!password_matches(user->fs, candidate.name, password))
        return error_set(err, FAULT_BAD_PASSWORD, "Incorrect user-password");
    *user = candidate;
    return true;
}

const struct account *user_account(const struct user *user)
{
    const struct account *account = account_find(user->fs, user->name);
    if (!account || user->is_operator || user->is_internal)
        return account;
    return proves(&user->login, account) && !(account->flags & ACCOUNT_FILES_ONLY) ? account : NULL;
}

bool user_require_login(const struct user *user, struct error *err)
{
    if (user->is_operator || user->is_visitor || user_account(user))
        return true;
    if (!*user->name)
        return error_set(err, FAULT_USER_REQUIRED, "Please log in first");
    return error_set(err, FAULT_BAD_USER, "Your account or its password has changed; log in again");
}

bool user_may_enable(const struct user *user)
{
    const struct account *account = user_account(user);
    return account && account->flags & ACCOUNT_WHEEL;
}

bool user_is_wheel(const struct user *user)
{
    return user->is_operator || (user->enabled && user_may_enable(user));
}

bool user_require_wheel(const struct user *user, const char *action, struct error *err)
{
    return user_is_wheel(user) ||
           error_set(err, FAULT_DENIED, "Only an enabled wheel may %s", action);
}

static bool needs_no_password(const struct user *user, const struct account *own,
                              const struct account *directory)
{
    return directory == own || user_is_wheel(user) ||
           (directory->may_connect & (own->groups | GROUP_WORLD)) ||
           (directory->flags & ACCOUNT_FILES_ONLY && text_same(directory->owner, own->name));
}

bool user_connect(struct user *user, const char *directory, const char *password, struct error *err)
{
    if (!user_require_login(user, err))
        return false;
    char name[2 * ACCOUNT_NAME_SIZE + 1]; /* it may have a registry */
    directory += *directory == '<';
    text_from_bytes(name, sizeof name, directory,
                    strlen(directory) - text_ends_with(directory, ">"));
    const struct account *target = account_require_named(user->fs, name, err);
    if (!target)
        return error_set(err, FAULT_BAD_CONNECT_NAME, "Incorrect connect-name");
    text_copy(name, sizeof name, target->name);
    struct proof proof = {0};
    if (!needs_no_password(user, user_account(user), target)) {
        proof = proof_of(target);
        if (!password_matches(user->fs, name, password))
            return error_set(err, FAULT_BAD_CONNECT_PASSWORD, "Incorrect connect-password");
    }
    text_copy(user->connected, sizeof user->connected, name);
    user->connection = proof;
    return true;
}

void user_approach(struct user *user, const char *name)
{
    char top[ACCOUNT_NAME_SIZE];
    name_top_directory(name, top);
    const struct account *own = user_account(user), *target = account_find(user->fs, top);
    if (own && target && own != target && needs_no_password(user, own, target))
        text_copy(user->connected, sizeof user->connected, target->name);
}

void user_learn_password(struct user *user, const struct account *account)
{
    static const struct proof none;
    if (text_same(user->name, account->name))
        user->login = proof_of(account);
    else if (memcmp(&user->connection, &none, sizeof none) != 0)
        user->connection = proof_of(account);
}

bool user_owns(const struct user *user, const char *directory)
{
    const struct account *own = user_account(user), *target = account_find(user->fs, directory);
    if (!own || !target || own == target)
        return own && own == target;
    return text_same(target->name, user->connected) &&
           (proves(&user->connection, target) || needs_no_password(user, own, target));
}

bool user_is_in(const struct user *user, const char *directory, group_set groups)
{
    const struct account *own = user_account(user);
    return own && (groups & ((own->groups & ~GROUP_OWNER) | GROUP_WORLD) ||
                   (groups & GROUP_OWNER && user_owns(user, directory)));
}
