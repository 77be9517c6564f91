/* Finding an account by a name as a user gives it, and the defaults for a new one. */
#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/accounts/state.h"

#include <string.h>

enum { DEFAULT_DISK_LIMIT = 100000 };

const char *const built_in_accounts[BUILT_IN_ACCOUNTS] = {"Default-User", "Mail", "System"};

const struct account *account_require(const struct fs *fs, const char *name, struct error *err)
{
    const struct account *account = account_find(fs, name);
    if (!account)
        error_format(err, FAULT_BAD_DIRECTORY, "There is no directory <%s>", name);
    return account;
}

static bool remove_registry(const struct fs *fs, const char *name, const char *registry,
                            char local[ACCOUNT_NAME_SIZE])
{
    const char *dot = strrchr(name, '.');
    bool has_ours =
        dot && dot > name && dot[1] && text_same(dot + 1, registry) && !account_find(fs, name);
    if (!text_from_bytes(local, ACCOUNT_NAME_SIZE, name,
                         has_ours ? (size_t)(dot - name) : strlen(name)))
        return false;
    const struct account *account = account_find(fs, local);
    return !account || text_copy(local, ACCOUNT_NAME_SIZE, account->name);
}

bool account_local_name(const struct fs *fs, const char *name, char local[ACCOUNT_NAME_SIZE])
{
    return remove_registry(fs, name, fs->accounts->parameters.default_registry, local);
}

bool accounts_have_no_registry(const struct fs *fs)
{
    return !*fs->accounts->parameters.default_registry &&
           !facility_is_on(fs, FACILITY_GRAPEVINE_AUTHENTICATION) &&
           !facility_is_on(fs, FACILITY_GRAPEVINE_GROUPS);
}

bool account_login_name(const struct fs *fs, const char *name, char local[ACCOUNT_NAME_SIZE])
{
    return accounts_have_no_registry(fs) ? remove_registry(fs, name, USUAL_REGISTRY, local)
                                         : account_local_name(fs, name, local);
}

const struct account *account_require_named(const struct fs *fs, const char *name,
                                            struct error *err)
{
    char local[ACCOUNT_NAME_SIZE];
    return account_require(fs, account_local_name(fs, name, local) ? local : name, err);
}

bool account_is_built_in(const char *name)
{
    for (size_t i = 0; i < BUILT_IN_ACCOUNTS; i++)
        if (text_same(name, built_in_accounts[i]))
            return true;
    return false;
}

bool account_usage(struct fs *fs, const char *name, struct usage *usage, struct error *err)
{
    return catalog_usage(fs_catalog(fs), name, usage, err);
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

bool account_is_usable_wheel(const struct fs *fs, const struct account *account)
{
    bool may_use_grapevine = facility_is_on(fs, FACILITY_GRAPEVINE_AUTHENTICATION) &&
                             !account_is_built_in(account->name);
    return account->flags & ACCOUNT_WHEEL && !(account->flags & ACCOUNT_FILES_ONLY) &&
           (account->password.cost || may_use_grapevine);
}

static bool is_other_wheel(const struct fs *fs, const struct account *account, const char *name)
{
    return account && account_is_usable_wheel(fs, account) && !text_same(account->name, name);
}

bool accounts_have_wheel_besides(const struct fs *fs, const char *name)
{
    if (is_other_wheel(fs, account_find(fs, fs->accounts->known_wheel), name))
        return true;
    for (const struct account *a = account_after(fs, ""); a; a = account_after(fs, a->name))
        if (is_other_wheel(fs, a, name))
            return text_copy(fs->accounts->known_wheel, ACCOUNT_NAME_SIZE, a->name);
    return false;
}
