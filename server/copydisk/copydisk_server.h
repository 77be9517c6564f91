/* The CopyDisk service, which stores and retrieves whole Alto disks. */
#pragma once

#include "server/core/service.h"

extern const struct service copydisk_service;
