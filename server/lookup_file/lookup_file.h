#pragma once

#include "server/services.h"

void answer_lookup_file(const struct query *query);
