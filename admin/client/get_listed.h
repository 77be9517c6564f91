/* Retrieving many files over several connections. */
#pragma once

#include "admin/client/local_tree.h"

/* Retrieves what the tree's pattern matches, and reports any failures. False, having done nothing,
 * if that is better left to one Retrieve, which will also say why the files cannot be listed. */
MAY_YIELD bool get_listed(struct client *client, struct local_tree *tree);
