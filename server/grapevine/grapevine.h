/* Makes Grapevine the file system's registry. Nothing is asked of it unless a wheel enables that.
 */
#pragma once

#include "server/core/server.h"

void grapevine_start(struct server *server);
