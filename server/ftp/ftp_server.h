#pragma once

#include "server/server.h"

MAY_YIELD void ftp_serve(struct session *session);
