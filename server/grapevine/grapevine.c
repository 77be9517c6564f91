/* Asks Grapevine about passwords and groups. Each enquiry has a job and a connection of its own, so
 * a slow one holds up only whoever asked. */
#include "server/grapevine/grapevine.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/accounts/registry.h"
#include "protocol/pup/inquiry.h"
#include "protocol/services/grapevine.h"
#include "protocol/streams/connection.h"
#include "server/core/jobs.h"
#include "server/network/host_table.h"

#define POLL_PATIENCE SECONDS(1)
#define CONNECT_PATIENCE SECONDS(5)
#define ANSWER_PATIENCE SECONDS(30)

enum { MOST_ENQUIRIES = 256 };

static struct {
    unsigned enquiries; /* under way */
    bool is_down;       /* at the last enquiry */
} grapevine;

/* An enquiry that a job is making, and the coroutine that waits for its answer. */
struct pending_enquiry {
    struct enquiry enquiry;
    enum grapevine_code code;
    bool is_done;
    struct waiters asker;
};

static MAY_YIELD void hang_up(struct job *job)
{
    if (job->stream)
        stream_close(job->stream);
    job->stream = NULL;
}

static MAY_YIELD void call(struct job *job, struct port port)
{
    struct node *node = job->server->node;
    struct origin origin;
    struct answer answer;
    struct error ignored;
    struct pup poll = {PUP_ECHO_ME, .destination = {port.net, port.host, SOCKET_GRAPEVINE_POLL},
                       .data = (const uint8_t *)""};
    if (port.host == 0 || !node_route(node, port, &origin) ||
        !inquire(node, &origin, &poll, 1, POLL_PATIENCE, &answer) || answer.type != PUP_I_AM_ECHO ||
        job->server->stopping)
        return;
    port.socket = SOCKET_GRAPEVINE;
    job->stream = connection_start(node, &origin, port, CONNECT_PATIENCE);
    job->stream->idle_limit = ANSWER_PATIENCE;
    if (!connection_await(job->stream, &ignored))
        hang_up(job);
}

/* Those on our own net are nearest, and are tried first. */
static MAY_YIELD bool call_one_of(struct job *job, const char *name)
{
    struct addresses addresses;
    struct error ignored;
    if (job->stream || !name_resolve(job->server, name, &addresses, &ignored))
        return job->stream;
    for (int is_far = 0; is_far < 2; is_far++)
        for (size_t i = 0; i < addresses.count && !job->stream && !job->server->stopping; i++)
            if ((addresses.ports[i].net != job->server->node->net) == is_far)
                call(job, addresses.ports[i]);
    return job->stream;
}

/* The group REGISTRY.GV lists the servers that hold a registry. */
static MAY_YIELD enum grapevine_code turn_to_holder(struct job *job, const char *name)
{
    char group[R_NAME_SIZE + 4], addresses[GRAPEVINE_MOST_NAMES][R_NAME_SIZE];
    text_format(group, sizeof group, "%s.GV", strrchr(name, '.') ? strrchr(name, '.') + 1 : name);
    struct enquiry holders = {GRAPEVINE_READ_MEMBERS, .name = group}, holder;
    enum grapevine_code code = grapevine_enquire(job->stream, &holders);
    size_t count = 0;
    for (size_t i = 0; code == GRAPEVINE_DONE && i < holders.name_count; i++) {
        holder = (struct enquiry){GRAPEVINE_READ_CONNECT, .name = holders.names[i]};
        if (grapevine_enquire(job->stream, &holder) == GRAPEVINE_DONE)
            text_copy(addresses[count++], R_NAME_SIZE, holder.names[0]);
    }
    hang_up(job);
    for (size_t i = 0; i < count; i++)
        call_one_of(job, addresses[i]);
    return code != GRAPEVINE_DONE || job->stream ? code : GRAPEVINE_ALL_DOWN;
}

static MAY_YIELD void run_enquiry(struct job *job)
{
    struct server *server = job->server;
    struct pending_enquiry *pending = job->argument;
    enum grapevine_code code = call_one_of(job, "GrapevineRServer")
                                   ? grapevine_enquire(job->stream, &pending->enquiry)
                                   : GRAPEVINE_ALL_DOWN;
    if (code == GRAPEVINE_WRONG_SERVER &&
        (code = turn_to_holder(job, pending->enquiry.name)) == GRAPEVINE_DONE)
        code = grapevine_enquire(job->stream, &pending->enquiry);
    bool is_down = code == GRAPEVINE_ALL_DOWN;
    if (is_down != grapevine.is_down && !server->stopping)
        log_warning(is_down ? "no GrapevineRServer answers, so what it last said will stand"
                            : "Grapevine answers again");
    grapevine.is_down = is_down;
    pending->code = code;
    pending->is_done = true;
    waiters_wake(&pending->asker);
    hang_up(job);
    grapevine.enquiries--;
}

static MAY_YIELD enum registry_answer ask(struct server *server, struct enquiry enquiry)
{
    if (server->stopping || grapevine.enquiries >= MOST_ENQUIRIES)
        return REGISTRY_DOWN;
    struct pending_enquiry pending = {.enquiry = enquiry};
    grapevine.enquiries++;
    job_start(server, run_enquiry, &pending);
    while (!pending.is_done)
        waiters_wait(&pending.asker);
    if (pending.code == GRAPEVINE_DONE)
        return enquiry.operation == GRAPEVINE_AUTHENTICATE || pending.enquiry.is_member
                   ? REGISTRY_YES
                   : REGISTRY_NO;
    return pending.code == GRAPEVINE_BAD_PASSWORD ? REGISTRY_NO
           : pending.code == GRAPEVINE_ALL_DOWN   ? REGISTRY_DOWN
                                                  : REGISTRY_UNKNOWN_NAME;
}

static MAY_YIELD enum registry_answer authenticate(void *server, const char *name,
                                                   const char *password)
{
    return ask(server, (struct enquiry){GRAPEVINE_AUTHENTICATE, name, .argument = password});
}

static MAY_YIELD enum registry_answer is_member(void *server, const char *group, const char *name)
{
    return ask(server, (struct enquiry){GRAPEVINE_IS_IN_LIST, group, .argument = name});
}

static bool start(struct server *server, struct error *err)
{
    registry_use(server->fs, (struct registry){authenticate, is_member, server});
    return true;
}

const struct service grapevine_service = {
    .name = "Grapevine",
    .start = start,
};
