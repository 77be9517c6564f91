/* Makes Grapevine the file system's registry. Nothing is asked of it unless a wheel enables that.
 */
#pragma once

#include "server/core/service.h"

extern const struct service grapevine_service;
