/* The Leaf service, which reads and writes parts of files. */
#pragma once

#include "server/core/service.h"

extern const struct service leaf_service;
