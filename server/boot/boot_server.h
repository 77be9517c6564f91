#pragma once

#include "server/services.h"

/* Starts the breath of life, and the exchange of files with other boot servers. */
void boot_start(struct server *server);
void boot_free(struct server *server);

void answer_boot_file(const struct query *query);
void answer_microcode(const struct query *query);
void answer_boot_directory(const struct query *query);
void answer_boot_statistics(const struct query *query);

/* From socket 4, in as many Pups as it takes. */
void boot_directory_send(struct server *server, const struct origin *origin, struct port to,
                         uint32_t id);

/* Updates. */
bool boot_updates_are_on(const struct server *server);
void boot_directory_exchange(struct server *server);
void hear_boot_directory(const struct query *query);
