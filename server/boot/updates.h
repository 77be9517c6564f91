/* Keeping our boot files and those of other boot servers up to date with each other. */
#pragma once

#include "server/core/query.h"

bool boot_updates_are_on(const struct server *server);
void boot_directory_exchange(struct server *server);
void hear_boot_directory(const struct query *query);
