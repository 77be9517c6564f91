/* An outside authority on passwords and groups, and our memory of what it has said. Only a yes is
 * remembered: for 12 hours, or for as long as it cannot be reached. */
#pragma once

#include "base/error.h"
#include "fs/names/file.h"
#include "fs/names/reserved.h"

enum registry_answer {
    REGISTRY_YES,
    REGISTRY_NO,
    REGISTRY_UNKNOWN_NAME,
    REGISTRY_DOWN,
};

/* Names here have their registries. */
struct registry {
    MAY_YIELD enum registry_answer (*authenticate)(void *argument, const char *name,
                                                   const char *password);
    MAY_YIELD enum registry_answer (*is_member)(void *argument, const char *group,
                                                const char *name);
    void *argument;
};

struct fs;

void registry_use(struct fs *fs, struct registry registry);
void registry_free(struct fs *fs);

/* Names from here on lack the default registry. UNKNOWN_NAME means that the directory's own
 * password decides, and DOWN that nothing can. */
MAY_YIELD enum registry_answer registry_authenticate(struct fs *fs, const char *name,
                                                     const char *password);

/* Those with a registry in their names, if checking them is enabled. */
group_set registry_decides(const struct fs *fs);
group_set registry_groups_of(const struct fs *fs, const char *name); /* as far as is known */

/* Asks whether the user is in any of those, unless that is known. True if it had to wait. */
MAY_YIELD bool registry_consult(struct fs *fs, const char *name, group_set groups);
