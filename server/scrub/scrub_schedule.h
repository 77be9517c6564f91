/* Scrubs the file system once a month, in the background. */
#pragma once

#include "server/core/service.h"

extern const struct service scrub_service;

/* A clock that has been set back makes it due, rather than putting it off. */
bool scrub_is_due(int64_t last, int64_t now);
