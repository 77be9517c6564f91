/* A hash table of numbers, with open addressing. */
#include "fs/backup/number_set.h"

#include "fs/names/checksum.h"

#include <ctype.h>
#include <stdlib.h>

/* An empty slot holds 0, so that number is stored as another. */
static uint64_t as_stored(uint64_t number)
{
    return number ? number : UINT64_MAX;
}

static uint64_t *slot_for(const struct number_set *set, uint64_t stored)
{
    size_t at = (size_t)checksum_mix(stored) & (set->capacity - 1);
    while (set->slots[at] && set->slots[at] != stored)
        at = (at + 1) & (set->capacity - 1);
    return &set->slots[at];
}

static void grow(struct number_set *set)
{
    struct number_set old = *set;
    set->capacity = MAX(2 * old.capacity, 64);
    set->slots = allocate(set->capacity * sizeof *set->slots);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i])
            *slot_for(set, old.slots[i]) = old.slots[i];
    free(old.slots);
}

bool number_set_add(struct number_set *set, uint64_t number)
{
    if (number_set_has(set, number))
        return false;
    if (2 * set->count >= set->capacity)
        grow(set);
    *slot_for(set, as_stored(number)) = as_stored(number);
    set->count++;
    return true;
}

bool number_set_has(const struct number_set *set, uint64_t number)
{
    return set->capacity > 0 && *slot_for(set, as_stored(number));
}

uint64_t number_for_name(const char *name, uint64_t with)
{
    uint64_t number = checksum_mix(with + 1);
    for (; *name; name++)
        number = checksum_mix(number + (uint64_t)toupper((unsigned char)*name));
    return number;
}
