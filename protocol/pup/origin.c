/* Compares and formats origins, and tells which computer each stands for. */
#include "protocol/pup/origin.h"

#include "base/crc32c.h"
#include "base/text.h"
#include "protocol/pup/link.h"

#include <arpa/inet.h>

uint64_t computer_at(struct in_addr address)
{
    return (uint64_t)ntohl(address.s_addr) << 16;
}

/* A site's gateway, and a link without IP addresses, each stand for many. */
uint64_t origin_computer(const struct origin *origin, struct port sender)
{
    if (origin->link && origin->link->leads_to_sites)
        return (uint64_t)sender.net << 8 | sender.host;
    return origin->address.sin_addr.s_addr ? computer_at(origin->address.sin_addr)
                                           : origin->next_hop;
}

bool computer_is_ours(uint64_t computer)
{
    return computer == computer_at((struct in_addr){htonl(INADDR_LOOPBACK)});
}

bool origin_equal(const struct origin *a, const struct origin *b)
{
    return a->link == b->link && a->address.sin_addr.s_addr == b->address.sin_addr.s_addr &&
           a->address.sin_port == b->address.sin_port;
}

uint32_t peer_hash(struct port remote, const struct origin *origin)
{
    const uint32_t parts[] = {remote.host, remote.socket, origin->address.sin_addr.s_addr,
                              origin->address.sin_port};
    return crc32c(0, parts, sizeof parts);
}

void origin_format(const struct origin *origin, char text[ORIGIN_TEXT_SIZE])
{
    if (origin->address.sin_family != AF_INET) {
        text_copy(text, ORIGIN_TEXT_SIZE,
                  origin->link && origin->link->name ? origin->link->name : "any link");
        return;
    }
    inet_ntop(AF_INET, &origin->address.sin_addr, text, ORIGIN_TEXT_SIZE);
    text_append(text, ORIGIN_TEXT_SIZE, ":%u", ntohs(origin->address.sin_port));
}

void peer_format(struct port remote, const struct origin *origin, char *text, size_t size)
{
    char address[ORIGIN_TEXT_SIZE];
    origin_format(origin, address);
    text_format(text, size, "%o#%o# at %s", remote.net, remote.host, address);
}
