/* Sends an EchoMe Pup back as it came. */
#include "server/echo/echo.h"

#include "server/core/query.h"

static void answer_echo(const struct query *query)
{
    query_reply(query, PUP_I_AM_ECHO, query->pup->data, query->pup->length);
}

static const struct query_handler queries[] = {
    {SOCKET_ECHO, PUP_ECHO_ME, .answer = answer_echo},
    {0},
};

const struct service echo_service = {
    .name = "Echo",
    .facility = FACILITY_ECHO_SERVER,
    .queries = queries,
};
