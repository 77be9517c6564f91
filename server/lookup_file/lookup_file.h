/* The LookupFile service, which tells a file's version, date and size in one Pup. */
#pragma once

#include "server/core/service.h"

extern const struct service lookup_file_service;
