#pragma once

#include "server/core/server.h"

MAY_YIELD void ftp_serve(struct session *session);
