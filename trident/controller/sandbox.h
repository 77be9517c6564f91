/* Keeps tridentd to files, memory and threads: no network, and no other program or process. */
#pragma once

#include "base/error.h"

bool sandbox_enter(struct error *err);
