/* Opening a pack that has lost both its headers, and with them the live bitmap. */
#pragma once

#include "trident/pack/pack.h"

/* Takes the place of header_load() and pack_recover(). If nothing shows that the file is a pack, it
 * writes nothing and fails, leaving `err` as it was. */
MAY_YIELD bool pack_salvage(struct pack *pack, struct error *err);
