/* A list of copies that takes a fifth of the memory of an array of them. */
#pragma once

#include "base/bytes.h"
#include "base/coro.h"

struct copy;

/* Zero is empty. */
struct copy_list {
    struct writer packed;
    uint32_t *places; /* of each copy in `packed`; they may be reordered, or left out */
    size_t count, capacity;
    uint32_t model_at, likenesses; /* the copy that new ones are compared with, and how often */
};

void copy_list_add(struct copy_list *list, const struct copy *copy);
struct copy copy_list_get(const struct copy_list *list, size_t index);
void copy_list_free(struct copy_list *list);

/* The copies from `first` to `middle` are in listing order, and so are those from there to the end.
 * This puts them all in order. Those of one name stay in the order that they had. */
MAY_YIELD void copy_list_merge(struct copy_list *list, size_t first, size_t middle);
