#include "protocol/pup/bridge.h"

#include "base/crc32c.h"

enum { MOST_REPEATS = 4 }; /* of one frame in a moment, which ends a loop that a loss has started */

#define MOMENT MILLISECONDS(250)
#define RECENTLY SECONDS(60)

bool origin_is_shared(const struct origin *origin)
{
    const struct link *link = origin->link;
    return link->everyone_count > 0 && link->everyone[0].sin_port == origin->address.sin_port;
}

static struct seen_frame *slot_for(struct node *node, uint32_t digest)
{
    return &node->seen[digest % COUNT_OF(node->seen)];
}

void bridge_note_sent(struct node *node, const uint8_t *bytes, size_t size)
{
    uint32_t digest = crc32c(0, bytes, size);
    struct seen_frame *seen = slot_for(node, digest);
    micros now = clock_monotonic();
    bool came_by_a_link = seen->digest == digest && seen->link && now - seen->when < MOMENT;
    if (!came_by_a_link)
        *seen = (struct seen_frame){digest, 0, NULL, now};
}

bool bridge_admit(struct node *node, const uint8_t *bytes, size_t size, const struct origin *from)
{
    if (!origin_is_shared(from))
        return true;
    uint32_t digest = crc32c(0, bytes, size);
    struct seen_frame *seen = slot_for(node, digest);
    if (seen->digest == digest && node->now - seen->when < MOMENT)
        return seen->link == from->link &&
               (node->local_links < 2 || ++seen->repeats < MOST_REPEATS);
    *seen = (struct seen_frame){digest, 0, from->link, node->now};
    return true;
}

static bool is_recent(const struct host_heard *heard)
{
    return heard->when && clock_monotonic() - heard->when < RECENTLY;
}

void bridge_pass_on(struct node *node, const uint8_t *bytes, size_t size, const struct origin *from)
{
    uint8_t destination = bytes[FRAME_DESTINATION_AT];
    const struct host_heard *heard = &node->heard[destination];
    const struct link *source = from ? from->link : NULL;
    if (is_recent(heard)) {
        if (heard->origin.link != source)
            link_send(&heard->origin, bytes, size);
        return;
    }
    struct link *link;
    SLIST_FOREACH (link, &node->links, next)
        for (size_t i = 0; link != source && i < link->everyone_count; i++)
            link_send(&(struct origin){link, link->everyone[i], 0}, bytes, size);
    if (from)
        return;
    bool is_for_all = destination == 0 || destination == BOOTING_HOST;
    for (unsigned host = 1; host < COUNT_OF(node->heard); host++) {
        heard = &node->heard[host];
        if ((is_for_all ? is_recent(heard) : host == destination && heard->when) &&
            !origin_is_shared(&heard->origin))
            link_send(&heard->origin, bytes, size);
    }
}
