/* The Executive, and its two ways in. */
#pragma once

#include "server/core/service.h"
#include "server/core/sessions.h"
#include "server/executive/terminal.h"

extern const struct service chat_service;
extern const struct service telnet_service;

/* Greets the user, and takes commands until they leave. */
MAY_YIELD void executive_run(struct session *session, struct terminal *terminal);
