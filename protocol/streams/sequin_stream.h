/* Sequin connections on a node, as streams. A write is one packet, and a peek gives one whole. A
 * peek also ends early, with nothing, when the other side shows that it is there. */
#pragma once

#include "protocol/streams/connection.h"

/* A refusal is sent as "no such port", which makes Medley use FTP instead. */
struct sequin_listener *sequin_listen(struct node *node, uint32_t socket,
                                      struct listener_hooks hooks);
void sequin_stop_listening(
    struct sequin_listener *listener); /* its streams must have been closed */

/* Nothing is sent until the first write. It fails after that long a silence. */
struct stream *sequin_connect(struct node *node, const struct origin *origin, struct port server,
                              micros patience);

micros sequin_heard_at(const struct stream *stream);
bool sequin_same_host(const struct stream *a, const struct stream *b);
bool sequin_host_has_others(const struct stream *stream); /* of one that a listener accepted */
