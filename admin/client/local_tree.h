/* The local folder that retrieved files go into, and the path that each gets there. */
#pragma once

#include "admin/client/pool.h"

struct local_tree {
    struct remote_name pattern; /* that was asked for */
    char top[PATH_MAX];
    bool keeps_versions;
    struct pool *pool; /* whose files may still be on their way; or NULL */

    void *copies;          /* the path of each, a null, and the version that the path leaves out */
    char folder[PATH_MAX]; /* the last that was made, from the top down */
    char path[PATH_MAX];   /* the last that was chosen */
};

/* Chooses `path`, and makes its folders. Files must come in the order of the server's listing. */
MAY_YIELD bool local_tree_place(struct local_tree *tree, struct remote_name name,
                                struct error *err);
void local_tree_free(struct local_tree *tree);
