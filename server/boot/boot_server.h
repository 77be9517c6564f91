/* The boot service, from which Altos and D-machines boot over the Ethernet. */
#pragma once

#include "server/core/service.h"

extern const struct service boot_service;
