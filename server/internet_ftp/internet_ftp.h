#pragma once

#include "server/core/server.h"

MAY_YIELD void internet_ftp_serve(struct session *session);
