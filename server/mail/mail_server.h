/* The Mail Transfer Protocol, and the single Pups that go with it. */
#pragma once

#include "server/core/query.h"
#include "server/ftp/exchange.h"

MAY_YIELD void mail_serve(struct session *session);
MAY_YIELD void mail_store_command(struct exchange *x);

void answer_mail_check(const struct query *query);
void answer_validate_recipient(const struct query *query);
void answer_authenticate(const struct query *query);
