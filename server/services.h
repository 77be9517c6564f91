/* Everything that the server offers. */
#pragma once

#include "server/core/service.h"

extern const struct service *const all_services[]; /* it ends with NULL */
