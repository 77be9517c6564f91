/* The name service, which turns hosts' names into addresses and back. */
#pragma once

#include "server/core/service.h"

extern const struct service name_service;
