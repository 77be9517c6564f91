/* Keeps trees of SysDir's names and file pointers. A real disk may have either more than once. */
#include "fs/alto/directory_index.h"

#include "base/text.h"

#include <search.h>
#include <stdlib.h>

struct indexed_name {
    char name[NAME_SIZE]; /* first, so that a name alone serves as a search key */
    size_t first_at;
    int count;
};

struct indexed_pointer {
    uint64_t key;
    int count;
};

static int by_name(const void *a, const void *b)
{
    return strcasecmp(a, b);
}

static int by_key(const void *first, const void *second)
{
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

static uint64_t key_of_leader(struct file_pointer pointer)
{
    return (uint64_t)pointer.serial << 32 | pointer.leader;
}

static uint64_t key_of_identity(struct file_pointer pointer)
{
    return (uint64_t)pointer.serial << 32 | 1U << 16 | pointer.version;
}

/* The tree's node for that key, which is a copy of `blank` if it had none. */
static void *node_for(void **tree, const void *blank, size_t size,
                      int (*compare)(const void *, const void *))
{
    void *node = memcpy(allocate(size), blank, size), **found = tsearch(node, tree, compare);
    if (!found)
        abort();
    if (*found != node)
        free(node);
    return *found;
}

/* Returns the node of its name. Nodes stay when their counts fall to 0. */
static struct indexed_name *count_entry(struct directory_index *index,
                                        const struct directory_entry *entry, int change)
{
    const uint64_t keys[] = {key_of_leader(entry->pointer), key_of_identity(entry->pointer)};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        struct indexed_pointer blank = {keys[i], 0},
                               *node = node_for(&index->pointers, &blank, sizeof blank, by_key);
        node->count += change;
    }
    struct indexed_name blank = {0};
    text_copy(blank.name, sizeof blank.name, entry->name);
    struct indexed_name *node = node_for(&index->names, &blank, sizeof blank, by_name);
    node->first_at = node->count == 0 ? entry->at : MIN(node->first_at, entry->at);
    node->count += change;
    return node;
}

void directory_index_fill(struct directory_index *index, const struct writer *directory)
{
    for (struct directory_entry entry = {0}; directory_next(directory, &entry);)
        count_entry(index, &entry, 1);
}

void directory_index_free(struct directory_index *index)
{
    tdestroy(index->names, free);
    tdestroy(index->pointers, free);
}

bool directory_find(const struct directory_index *index, const struct writer *directory,
                    const char *name, struct directory_entry *entry)
{
    char with_period[NAME_SIZE + 1];
    text_format(with_period, sizeof with_period, "%s.", name);
    const char *const spellings[] = {with_period, name};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        struct indexed_name **found = tfind(spellings[i], &index->names, by_name);
        if (found && (*found)->count > 0) {
            *entry = (struct directory_entry){.end = (*found)->first_at};
            return directory_next(directory, entry);
        }
    }
    return false;
}

static bool has_key(const struct directory_index *index, uint64_t key)
{
    struct indexed_pointer **found = tfind(&key, &index->pointers, by_key);
    return found && (*found)->count > 0;
}

bool directory_has_leader(const struct directory_index *index, struct file_pointer pointer)
{
    return has_key(index, key_of_leader(pointer));
}

bool directory_has_identity(const struct directory_index *index, struct file_pointer pointer)
{
    return has_key(index, key_of_identity(pointer));
}

void directory_add(struct directory_index *index, struct writer *directory,
                   struct file_pointer pointer, const char *name)
{
    size_t *from = &index->room_from[entry_bytes(name) / 2];
    struct directory_entry entry = {.end = *from =
                                        directory_insert(directory, *from, pointer, name)};
    if (directory_next(directory, &entry))
        count_entry(index, &entry, 1);
}

void directory_remove(struct directory_index *index, struct writer *directory,
                      const struct directory_entry *entry)
{
    directory_erase(directory, entry);
    memset(index->room_from, 0, sizeof index->room_from);
    struct indexed_name *node = count_entry(index, entry, -1);
    for (struct directory_entry other = {0}; node->count > 0 && directory_next(directory, &other);)
        if (text_same(other.name, entry->name)) {
            node->first_at = other.at;
            return;
        }
}
