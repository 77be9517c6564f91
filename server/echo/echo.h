/* The echo service, by which PupTest and others see that we are here. */
#pragma once

#include "server/core/service.h"

extern const struct service echo_service;
