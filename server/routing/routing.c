/* Answers and hears routing tables, and keeps other sites and our own net told of each other. */
#include "server/routing/routing.h"

#include "base/log.h"
#include "server/core/query.h"
#include "server/network/links.h"

#include <arpa/inet.h>

enum { ROUTE_BYTES = 4, MOST_HOPS = 15, ROUNDS_BETWEEN_RESOLVING = 20 };

#define TIME_BETWEEN_TABLES SECONDS(30) /* an Alto forgets a route that is not refreshed */
#define ROUTE_LIFETIME SECONDS(90)

static void (*site_watcher)(uint8_t net);

void routing_watch_sites(void (*watcher)(uint8_t net))
{
    site_watcher = watcher;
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
static void answer_routing(const struct query *query)
{
    uint8_t table[PUP_MOST_DATA];
    query_reply(query, ROUTING_TABLE, table,
                encode_table(query->server, !query->origin->link->leads_to_sites, table));
}

/* Another gateway on our net may be the way to a mail server. */
static void hear_routing_table(const struct query *query)
{
    struct node *node = query->server->node;
    if (query->origin->link->leads_to_sites) {
        if (site_watcher)
            site_watcher(query->pup->source.net);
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
        links_set_site((uint8_t)site->net, address);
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

static bool start(struct server *server, struct error *err)
{
    const struct settings *settings = &server->settings;
    struct in_addr address;
    for (const struct site_setting *site = settings->sites;
         site < settings->sites + settings->site_count; site++)
        /* A number needs no resolver, and so works from the first Pup. */
        if (inet_pton(AF_INET, site->gateway.host, &address) == 1)
            links_set_site((uint8_t)site->net,
                           address_with_port(address, (uint16_t)site->gateway.port));
    if (settings->site_count > 0)
        job_start(server, keep_routes, NULL);
    return true;
}

static const struct query_handler queries[] = {
    {SOCKET_ROUTING, ROUTING_REQUEST, .answer = answer_routing},
    {SOCKET_ROUTING, ROUTING_TABLE, .answer = hear_routing_table, .is_always_on = true},
    {0},
};

const struct service routing_service = {
    .name = "Routing",
    .facility = FACILITY_ROUTE_SERVER,
    .queries = queries,
    .start = start,
};
