/* Gives each file of an import a legal name that no other has. */
#pragma once

#include "fs/names/names.h"

struct naming {
    char folder[NAME_SIZE]; /* "<" or "<Ada>Sub>" */
    void *taken;            /* a tsearch() tree */
};

/* `wanted` is a stem of any length under the folder, and version 0 is none. `why` says how the name
 * had to differ, or is NULL. */
bool naming_choose(struct naming *naming, const char *wanted, uint16_t version,
                   char stem[NAME_SIZE], const char **why, struct error *err);
void naming_free(struct naming *naming);
