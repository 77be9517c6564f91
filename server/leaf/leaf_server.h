#pragma once

#include "server/server.h"

MAY_YIELD void leaf_serve(struct session *session);
