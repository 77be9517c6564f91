/* Keeps the imports that are under way, in the order in which they came. */
#include "server/control/import_turns.h"

#include "base/coro.h"
#include "base/log.h"

#include <string.h>
#include <strings.h>

static TAILQ_HEAD(, import_turn) turns = TAILQ_HEAD_INITIALIZER(turns);
static struct waiters turn_ended;

static bool must_wait(const struct import_turn *turn)
{
    for (const struct import_turn *other = TAILQ_FIRST(&turns); other != turn;
         other = TAILQ_NEXT(other, link))
        if (strncasecmp(other->folder, turn->folder,
                        MIN(strlen(other->folder), strlen(turn->folder))) == 0)
            return true;
    return false;
}

void import_turn_take(struct import_turn *turn)
{
    TAILQ_INSERT_TAIL(&turns, turn, link);
    if (must_wait(turn))
        log_info("an import is waiting for an earlier one into the same folder");
    while (must_wait(turn))
        waiters_wait(&turn_ended);
}

void import_turn_end(struct import_turn *turn)
{
    TAILQ_REMOVE(&turns, turn, link);
    waiters_wake(&turn_ended);
}
