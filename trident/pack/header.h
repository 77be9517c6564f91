/* The pack's header, of which there are two copies. It holds the state as of the log's start. */
#pragma once

#include "trident/pack/pack.h"

/* FAULT_DAMAGED means that both copies were read, and neither is sound. */
bool header_load(struct pack *pack, struct error *err);

/* Saves the present state under a new epoch, which empties the log. */
MAY_YIELD bool header_start_epoch(struct pack *pack, struct error *err);
