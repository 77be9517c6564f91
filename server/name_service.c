#include "server/name_service.h"

#include "base/text.h"

#include <string.h>

static void reply_with_text(const struct query *query, uint8_t type, const char *text)
{
    query_reply(query, type, text, strlen(text));
}

static bool look_up_term(const struct server *server, const char *term, struct port *port)
{
    static const struct {
        const char *name;
        uint32_t socket;
    } sockets[] = {{"Telnet", SOCKET_TELNET}, {"FTP", SOCKET_FTP}, {"Echo", SOCKET_ECHO}};
    if (text_same(term, server->settings.pup.name)) {
        *port = (struct port){server->node->net, server->node->host, 0};
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(sockets); i++)
        if (text_same(term, sockets[i].name)) {
            *port = (struct port){.socket = sockets[i].socket};
            return true;
        }
    return port_parse(term, port);
}

static bool conflict(uint32_t a, uint32_t b)
{
    return a && b && a != b;
}

/* Terms joined by +, each supplying fields that the others leave out. Returns what is wrong. */
static const char *evaluate(const struct server *server, char *expression, struct port *port)
{
    *port = (struct port){0};
    for (const char *term; (term = strsep(&expression, "+"));) {
        struct port part;
        if (!look_up_term(server, term, &part))
            return "Name not found";
        if (conflict(port->net, part.net) || conflict(port->host, part.host) ||
            conflict(port->socket, part.socket))
            return "Inconsistent expression";
        *port =
            (struct port){port->net | part.net, port->host | part.host, port->socket | part.socket};
    }
    if (port->host && !port->net)
        port->net = server->node->net;
    return NULL;
}

void answer_name_lookup(const struct query *query)
{
    char name[PUP_MOST_DATA + 1];
    text_from_bytes(name, sizeof name, query->pup->data, query->pup->length);
    struct port port;
    const char *flaw = evaluate(query->server, name, &port);
    uint8_t bytes[PORT_BYTES];
    port_encode(port, bytes);
    if (flaw)
        reply_with_text(query, MISC_LOOKUP_ERROR, flaw);
    else
        query_reply(query, MISC_NAME_IS, bytes, sizeof bytes);
}

void answer_address_lookup(const struct query *query)
{
    const struct node *node = query->server->node;
    struct port port =
        query->pup->length >= PORT_BYTES ? port_decode(query->pup->data) : (struct port){0};
    if (port.host == node->host && (port.net == node->net || port.net == 0))
        reply_with_text(query, MISC_ADDRESS_IS, query->server->settings.pup.name);
    else
        reply_with_text(query, MISC_LOOKUP_ERROR, "Address not found");
}
