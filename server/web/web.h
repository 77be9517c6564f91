#pragma once

#include "server/server.h"

MAY_YIELD void web_serve(struct session *session);
