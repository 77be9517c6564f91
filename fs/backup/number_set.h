/* A set of 64-bit numbers, for remembering which names or parts have been met. */
#pragma once

#include "base/util.h"

/* Zero is empty. Its user frees `slots`. */
struct number_set {
    uint64_t *slots;
    size_t count, capacity;
};

bool number_set_add(struct number_set *set, uint64_t number); /* false if it was there already */
bool number_set_has(const struct number_set *set, uint64_t number);

/* Stands for a name, whatever its capitals, together with another number. */
uint64_t number_for_name(const char *name, uint64_t with);
