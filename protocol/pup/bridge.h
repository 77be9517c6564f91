/* Passes frames among the links of one net, so that their hosts hear each other. */
#pragma once

#include "protocol/pup/node.h"

/* Notes a frame that has arrived. False for one that we sent, or have already had from another
 * link: dropping those is what keeps bridges in a ring from looping. */
bool bridge_admit(struct node *node, const uint8_t *bytes, size_t size, const struct origin *from);
void bridge_note_sent(struct node *node, const uint8_t *bytes, size_t size);

/* Towards where its destination was last heard, or else to every link but the one it came from.
 * `from` is NULL for a frame of our own. */
void bridge_pass_on(struct node *node, const uint8_t *bytes, size_t size,
                    const struct origin *from);

/* Whether everyone on its link would hear what is sent there, unlike an `ifs` on a port of its own.
 */
bool origin_is_shared(const struct origin *origin);
