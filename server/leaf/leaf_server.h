#pragma once

#include "server/core/server.h"

MAY_YIELD void leaf_serve(struct session *session);
