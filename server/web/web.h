#pragma once

#include "server/core/server.h"

MAY_YIELD void web_serve(struct session *session);
