#pragma once

#include "server/core/server.h"

MAY_YIELD void copydisk_serve(struct session *session);
