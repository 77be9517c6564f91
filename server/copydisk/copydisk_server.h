#pragma once

#include "server/server.h"

MAY_YIELD void copydisk_serve(struct session *session);
