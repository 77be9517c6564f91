#include "rig.h"

#include "../unit/support/support.h"
#include "base/text.h"

#include <limits.h>
#include <stdlib.h>

struct plan *plan;

uint32_t number_from_environment(const char *name, uint32_t fallback)
{
    const char *text = getenv(name);
    return text ? (uint32_t)strtoul(text, NULL, 10) : fallback;
}

int rig_set_up(void **state)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s.plan", scratch_folder());
    setenv(PLAN_VARIABLE, path, 1);
    plan = plan_map(path);
    seed_random(number_from_environment("IFS_SEED", 11));
    return 0;
}

int rig_tear_down(void **state)
{
    const char *path = getenv(PLAN_VARIABLE);
    return path ? remove(path) : -1;
}
