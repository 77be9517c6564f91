#pragma once

#include "server/services.h"

void answer_name_lookup(const struct query *query);
void answer_address_lookup(const struct query *query);
