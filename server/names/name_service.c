/* Answers queries about names and addresses from the host table. */
#include "server/names/name_service.h"

#include "base/log.h"
#include "base/text.h"
#include "server/core/query.h"
#include "server/network/host_table.h"

/* Laurel's stock profile names this registry, and says little when nobody knows it. */
static void explain_missing_registry(const char *name)
{
    static bool has_explained;
    if (has_explained || !text_same(name, "PA"))
        return;
    log_info("an Alto asked for the name PA; to be Laurel's mail server, make that the "
             "Default-Registry in the Executive's Change System-Parameters");
    has_explained = true;
}

static void answer_name_lookup(const struct query *query)
{
    char name[PUP_MOST_DATA + 1];
    text_from_bytes(name, sizeof name, query->pup->data, query->pup->length);
    struct addresses addresses;
    struct error err;
    if (!host_table_evaluate(query->server, name, &addresses, &err)) {
        query_reply_text(query, MISC_LOOKUP_ERROR, err.text);
        explain_missing_registry(name);
        return;
    }
    uint8_t bytes[MOST_ADDRESSES][PORT_BYTES];
    for (size_t i = 0; i < addresses.count; i++)
        port_encode(addresses.ports[i], bytes[i]);
    query_reply(query, MISC_NAME_IS, bytes, addresses.count * PORT_BYTES);
}

static void answer_address_lookup(const struct query *query)
{
    const char *name = query->pup->length >= PORT_BYTES
                           ? host_table_name_of(query->server, port_decode(query->pup->data))
                           : NULL;
    query_reply_text(query, name ? MISC_ADDRESS_IS : MISC_LOOKUP_ERROR,
                     name ? name : "Address not found");
}

static const struct query_handler queries[] = {
    {SOCKET_MISC, MISC_NAME_LOOKUP, .answer = answer_name_lookup},
    {SOCKET_MISC, MISC_ADDRESS_LOOKUP, .answer = answer_address_lookup},
    {0},
};

const struct service name_service = {
    .name = "Name",
    .facility = FACILITY_NAME_SERVER,
    .queries = queries,
};
