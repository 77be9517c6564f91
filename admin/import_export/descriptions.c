/* Keeps what a source says about its files, and finds it again by a file's path. */
#include "admin/import_export/descriptions.h"

#include "fs/names/paths.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

struct node {
    char *key;
    struct description description;
};

static int compare(const void *a, const void *b)
{
    return strcmp(((const struct node *)a)->key, ((const struct node *)b)->key);
}

/* The key is the path as an IFS name, so that X%213 and X!3 find the same description. */
static char *key_for(const char *folder, const char *path)
{
    size_t size = 3 * (strlen(folder) + strlen(path)) + 1;
    char *key = allocate(size);
    stem_append_path(key, size, folder, strlen(folder));
    stem_append_path(key, size, path, strlen(path));
    return reallocate(key, strlen(key) + 1, 1);
}

static void free_node(void *argument)
{
    struct node *node = argument;
    free(node->key);
    free(node->description.parcel);
    free(node);
}

struct description *description_find(void *const *tree, const char *path)
{
    struct node wanted = {.key = key_for("", path)}, **found = tfind(&wanted, tree, compare);
    free(wanted.key);
    return found ? &(*found)->description : NULL;
}

struct description *description_add(void **tree, const char *folder, const char *path)
{
    struct node *node = allocate(sizeof *node), **found;
    node->key = key_for(folder, path);
    if (!(found = tsearch(node, tree, compare)))
        abort();
    if (*found != node)
        free_node(node);
    return &(*found)->description;
}

struct parcel *description_parcel(struct description *description)
{
    free(description->parcel);
    return description->parcel = allocate(sizeof *description->parcel);
}

void descriptions_free(void *tree)
{
    tdestroy(tree, free_node);
}
