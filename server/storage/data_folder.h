/* The folder that holds a server's data, and the lock that keeps it to one server. */
#pragma once

#include "server/core/server.h"

#include <limits.h>

/* Creates it if need be, and waits a moment for an ifsadm that is using it. Root becomes the
 * owner of the packs, or of the folder if it has none. */
bool data_folder_take(struct server *server, struct error *err);

/* Takes the folder for ifsadm's private server, which neither creates it nor waits for it. */
bool data_folder_borrow(struct server *server, struct error *err);

/* A relative path in a setting starts at the data folder. */
void data_folder_resolve(const struct server *server, const char *setting, char path[PATH_MAX]);
