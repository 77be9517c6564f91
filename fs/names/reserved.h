/* The names of the server's own files. */
#pragma once

#include "fs/names/names.h"

#define PRINT_QUEUE_FOLDER "<System>Printing>"
#define REGISTRY_FOLDER "<System>Grapevine>"

/* Accounts, the parameters, the queues under <System> and the packs' own structure, which only the
 * server itself may change. */
bool name_is_the_servers(const char *name);

/* Those and the mail, all of which only a wheel may read. */
bool name_is_reserved(const char *name);
