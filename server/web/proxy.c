/* Believes the X-Forwarded headers of the reverse proxy that the settings name, and of nobody else.
 */
#include "base/crc32c.h"
#include "base/text.h"
#include "protocol/pup/origin.h"
#include "server/web/web_context.h"

#include <arpa/inet.h>

static bool is_from_proxy(const struct web_context *web)
{
    struct in_addr proxy;
    return inet_pton(AF_INET, web->server->settings.web.proxy, &proxy) == 1 &&
           web->request.stream->origin == computer_at(proxy);
}

/* An IPv6 computer may use any address of its network, so that counts as one. The top bit keeps it
 * apart from other kinds of origin. */
static bool find_computer(const char *address, uint64_t *computer)
{
    enum { NETWORK_BYTES = 8, MAPPED_IPV4_AT = 12 };
    struct in_addr four;
    struct in6_addr six;
    if (inet_pton(AF_INET, address, &four) != 1) {
        if (inet_pton(AF_INET6, address, &six) != 1)
            return false;
        *computer = 1ULL << 63 | crc32c(0, six.s6_addr, NETWORK_BYTES);
        if (!IN6_IS_ADDR_V4MAPPED(&six))
            return true;
        memcpy(&four, six.s6_addr + MAPPED_IPV4_AT, sizeof four);
    }
    *computer = computer_at(four);
    return true;
}

/* Wrong passwords then count against the client, and not against all who use the proxy. */
static void take_client(struct web_context *web, const char *address)
{
    struct stream *stream = web->request.stream;
    uint64_t computer;
    if (!find_computer(address, &computer))
        return;
    session_set_origin(web->session, computer);
    web->user.origin = computer;
    text_copy(stream->peer, sizeof stream->peer, address);
}

/* It goes into links, redirects and cookies as it is, so it must be a plain path on this site. */
static bool take_prefix(struct web_context *web, const char *prefix, struct error *err)
{
    size_t length = strlen(prefix) - text_ends_with(prefix, "/");
    if ((*prefix && *prefix != '/') || strstr(prefix, "//") || length >= PREFIX_SIZE ||
        strcmp(url_of(prefix).text, prefix) != 0)
        return error_set(err, FAULT_INVALID,
                         "X-Forwarded-Prefix must be a short and plain path, such as /ifs");
    return text_from_bytes(web->prefix, PREFIX_SIZE, prefix, length);
}

bool web_heed_proxy(struct web_context *web, struct error *err)
{
    const struct http_forwarded *forwarded = &web->request.forwarded;
    web->is_https = web->session->is_secure;
    if (!is_from_proxy(web))
        return true;
    take_client(web, forwarded->client);
    if (*forwarded->scheme)
        web->is_https = text_same(forwarded->scheme, "https");
    if (*forwarded->host)
        text_copy(web->request.host, sizeof web->request.host, forwarded->host);
    return take_prefix(web, forwarded->prefix, err);
}
