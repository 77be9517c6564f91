/* Tells the two kinds of actor apart, and logs what one has done. */
#include "server/actions/actor.h"

#include "base/log.h"

bool actor_is_ifsadm(const struct actor *actor)
{
    return actor->session->service->is_operators;
}

void actor_log(const struct actor *actor, const char *action, const char *object)
{
    const struct session *session = actor->session;
    log_info("%s at %s: %s %s", session->user.name, session->stream->peer, action, object);
}
