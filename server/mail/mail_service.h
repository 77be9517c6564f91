/* The mail service, which keeps mailboxes for Laurel and forwards mail to other registries. */
#pragma once

#include "server/core/service.h"

extern const struct service mail_service;
