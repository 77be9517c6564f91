#pragma once

#include "protocol/control.h"
#include "server/server.h"

struct order {
    struct server *server;
    struct user *user;
    struct control_request request;
    FILE *out;
    bool json;
};

MAY_YIELD bool control_user_add(struct order *order, struct error *err);
MAY_YIELD bool control_user_list(struct order *order, struct error *err);
MAY_YIELD bool control_user_set(struct order *order, struct error *err);
MAY_YIELD bool control_user_remove(struct order *order, struct error *err);
MAY_YIELD bool control_status(struct order *order, struct error *err);
