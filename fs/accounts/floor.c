/* Makes, loads and frees this floor's state. */
#include "fs/accounts/floor.h"
#include "fs/accounts/account_table.h"
#include "fs/accounts/state.h"

#include <stdlib.h>

struct accounts *accounts_new(void)
{
    struct accounts *accounts = allocate(sizeof *accounts);
    random_bytes(accounts->digest_key, sizeof accounts->digest_key);
    return accounts;
}

void accounts_free(struct fs *fs)
{
    account_table_free(fs);
    registry_free(fs);
    free(fs->accounts);
}

bool accounts_load(struct fs *fs, struct error *err)
{
    return account_table_load(fs, err) && parameters_load(fs, err);
}
