/* Making, changing and destroying accounts. */
#pragma once

#include "fs/accounts/accounts.h"
#include "server/actions/actor.h"

/* Makes the account if `before` is NULL, and otherwise changes it. */
MAY_YIELD bool action_save_account(const struct actor *actor, const struct account *before,
                                   struct account *after, struct error *err);

/* Destroys the account, and every file in its directory. */
MAY_YIELD bool action_destroy_account(const struct actor *actor, const char *name,
                                      struct error *err);
