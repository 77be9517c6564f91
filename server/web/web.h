/* The web service: users' files, a wheel's status page, and what monitors ask for. */
#pragma once

#include "server/core/service.h"

extern const struct service web_service;
