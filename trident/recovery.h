#pragma once

#include "trident/pack.h"

/* Brings a pack that has just been opened up to its last durable commit. */
MAY_YIELD bool pack_recover(struct pack *pack, bool *was_closed, struct error *err);
