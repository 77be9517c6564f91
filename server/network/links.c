#include "server/network/links.h"

#include "base/log.h"
#include "fs/parameters.h"
#include "protocol/links/ethernet_link.h"
#include "protocol/links/site_link.h"
#include "protocol/links/udp_setup.h"
#include "server/mail/forwarder.h"
#include "server/network/nethub.h"

#include <arpa/inet.h>

enum { ROUTE_BYTES = 4, MOST_HOPS = 15, ROUNDS_BETWEEN_RESOLVING = 20 };

#define TIME_BETWEEN_TABLES SECONDS(30) /* an Alto forgets a route that is not refreshed */
#define ROUTE_LIFETIME SECONDS(90)

static bool open_beaglebone(struct server *server, struct error *err)
{
    const struct settings *settings = &server->settings;
    struct in_addr address;
    server->beaglebone_port = (uint16_t)settings->beaglebone.listen_port;
    return inet_pton(AF_INET, settings->beaglebone.address, &address) != 1 ||
           udp_serve_gateway(
               server->node, address_with_port(address, (uint16_t)settings->beaglebone.send_port),
               &server->beaglebone_port, MILLISECONDS(settings->beaglebone.frame_gap_ms), err);
}

static bool open_sites(struct server *server, struct error *err)
{
    const struct settings *settings = &server->settings;
    bool only_loopback = true;
    for (const struct site_setting *site = settings->sites;
         site < settings->sites + settings->site_count; site++) {
        struct in_addr address;
        only_loopback &=
            inet_pton(AF_INET, site->gateway.host, &address) == 1 && address_is_loopback(address);
        if (site->net == settings->pup.net)
            return error_set(err, FAULT_INVALID,
                             "sites.%u: that is our own net; each site needs its own pup.net",
                             site->net);
    }
    server->gateway_port = (uint16_t)settings->gateway.port;
    if (*settings->beaglebone.address && server->beaglebone_port == server->gateway_port)
        return error_set(err, FAULT_INVALID,
                         "the BeagleBone has UDP port %u; choose another gateway.port, and tell it "
                         "to the other sites",
                         server->gateway_port);
    server->site_link = sites_serve(server->node, only_loopback, &server->gateway_port, err);
    return server->site_link || error_prefix(err, "gateway.port");
}

bool links_open(struct server *server, struct error *err)
{
    const struct settings *settings = &server->settings;
    server->node = node_new((uint8_t)settings->pup.net, (uint8_t)settings->pup.host);
    server->node->is_server = true;
    server->node->replies_per_second = settings->limits.replies_per_second;
    nethub_open(server);
    server->pup_port = (uint16_t)settings->pup.port;
    return udp_serve(server->node, &server->pup_port, settings->pup.share_port, &server->lan,
                     err) &&
           open_beaglebone(server, err) &&
           (!*settings->ethernet.interface ||
            ethernet_serve(server->node, settings->ethernet.interface, err)) &&
           (settings->site_count == 0 || open_sites(server, err));
}

void links_announce(const struct server *server)
{
    const struct settings *settings = &server->settings;
    const struct lan *lan = &server->lan;
    log_info("%s is Pup host %o#%o#, on UDP 127.0.0.1:%u%s", settings->pup.name, settings->pup.net,
             settings->pup.host, server->pup_port,
             *lan->interface ? "" : " (this computer only; --lan opens it to your network)");
    if (*lan->interface)
        log_info("open to the network on %s, at %s", lan->interface, inet_ntoa(lan->address));
    if (*settings->beaglebone.address)
        log_info("BeagleBone gateway: listening on UDP port %u, sending to %s:%u",
                 server->beaglebone_port, settings->beaglebone.address,
                 settings->beaglebone.send_port);
    if (*settings->ethernet.interface)
        log_info("raw Ethernet on %s", settings->ethernet.interface);
    for (size_t i = 0; i < settings->site_count; i++)
        log_info("net %o# is at %s:%u, and reaches us on UDP port %u", settings->sites[i].net,
                 settings->sites[i].gateway.host, settings->sites[i].gateway.port,
                 server->gateway_port);
}

static size_t encode_table(const struct server *server, bool with_sites, uint8_t *bytes)
{
    const struct node *node = server->node;
    struct writer w = writer_over(bytes, PUP_MOST_DATA);
    write_bytes(&w, (uint8_t[]){node->net, node->net, node->host, 0}, ROUTE_BYTES);
    for (size_t i = 0; with_sites && i < server->settings.site_count; i++)
        write_bytes(&w,
                    (uint8_t[]){(uint8_t)server->settings.sites[i].net, node->net, node->host, 0},
                    ROUTE_BYTES);
    return w.length;
}

/* This is how a client learns its net's number. */
void answer_routing(const struct query *query)
{
    uint8_t table[PUP_MOST_DATA];
    query_reply(query, ROUTING_TABLE, table,
                encode_table(query->server, !query->origin->link->leads_to_sites, table));
}

/* Another gateway on our net may be the way to a mail server. */
void hear_routing_table(const struct query *query)
{
    struct node *node = query->server->node;
    if (query->origin->link->leads_to_sites) {
        forwarder_hear_from(query->server, query->pup->source.net);
        return;
    }
    struct reader table = reader_over(query->pup->data, query->pup->length);
    for (const uint8_t *entry; (entry = read_span(&table, ROUTE_BYTES));)
        if (entry[3] < MOST_HOPS && node->routes[entry[0]].until != NEVER)
            node->routes[entry[0]] = (struct route){*query->origin, node->now + ROUTE_LIFETIME};
}

/* A name's address may change, and the resolver may be down for a while. */
static MAY_YIELD void find_site(struct server *server, const struct site_setting *site,
                                unsigned round)
{
    struct sockaddr_in address;
    struct error err;
    bool is_known = server->node->routes[site->net].until == NEVER;
    if (is_known && round % ROUNDS_BETWEEN_RESOLVING != 0)
        return;
    if (address_resolve(site->gateway.host, (uint16_t)site->gateway.port, &address, &err))
        site_set(server->site_link, (uint8_t)site->net, address);
    else if (round % ROUNDS_BETWEEN_RESOLVING == 0)
        log_warning("sites.%u: %s", site->net, err.text);
}

static void send_table(struct server *server, uint8_t net)
{
    struct node *node = server->node;
    uint8_t table[PUP_MOST_DATA];
    struct pup pup = {ROUTING_TABLE, .destination = {net, 0, SOCKET_ROUTING},
                      .source = {node->net, node->host, SOCKET_ROUTING}, .data = table,
                      .length = encode_table(server, net == node->net, table)};
    struct origin origin;
    if (node_route(node, pup.destination, &origin))
        node_send(node, &origin, &pup);
    node_flush(node);
}

/* Only a gateway does this: a broadcast left waiting in ContrAlto freezes Laurel. */
static MAY_YIELD void keep_routes(struct job *job)
{
    struct server *server = job->server;
    const struct settings *settings = &server->settings;
    unsigned round = 0;
    do {
        for (size_t i = 0; i < settings->site_count && !server->stopping; i++) {
            find_site(server, &settings->sites[i], round);
            send_table(server, (uint8_t)settings->sites[i].net);
        }
        if (facility_is_on(server->fs, FACILITY_ROUTE_SERVER))
            send_table(server, server->node->net);
        round++;
    } while (job_sleep_until(job, clock_monotonic() + TIME_BETWEEN_TABLES));
}

void gateway_start(struct server *server)
{
    const struct settings *settings = &server->settings;
    struct in_addr address;
    for (const struct site_setting *site = settings->sites;
         site < settings->sites + settings->site_count; site++)
        /* A number needs no resolver, and so works from the first Pup. */
        if (inet_pton(AF_INET, site->gateway.host, &address) == 1)
            site_set(server->site_link, (uint8_t)site->net,
                     address_with_port(address, (uint16_t)site->gateway.port));
    if (settings->site_count > 0)
        job_start(server, keep_routes, NULL);
}
