/* The Executive, and its two ways in. */
#pragma once

#include "server/executive/terminal.h"
#include "server/services.h"

MAY_YIELD void chat_serve(struct session *session);
MAY_YIELD void telnet_serve(struct session *session);
void answer_where_is_user(const struct query *query);

MAY_YIELD void executive_run(struct session *session, struct terminal *terminal);
