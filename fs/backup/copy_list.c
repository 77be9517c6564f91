/* Neighbours in a manifest are much alike. So now and then a copy is stored whole, as a model, and
 * of those that follow only the words that differ from it. */
#include "fs/backup/copy_list.h"

#include "fs/backup/backup.h"
#include "fs/names/keys.h"

#include <stdlib.h>

enum { WORDS = sizeof(struct copy) / sizeof(uint32_t), MASKS = DIVIDE_UP(WORDS, 32) };
enum { LIKENESSES_OF_A_MODEL = 64, COPIES_BETWEEN_YIELDS = 4096 };

struct likeness {
    uint32_t model_at;
    uint32_t differs[MASKS]; /* a bit for each word */
    uint32_t words[WORDS];   /* only those are stored */
};

static uint32_t append(struct copy_list *list, const void *bytes, size_t size)
{
    if (list->packed.length == 0)
        list->packed = writer_growing();
    if (list->packed.length > UINT32_MAX - size)
        abort();
    write_bytes(&list->packed, bytes, size);
    return (uint32_t)(list->packed.length - size);
}

void copy_list_add(struct copy_list *list, const struct copy *copy)
{
    if (list->likenesses++ % LIKENESSES_OF_A_MODEL == 0)
        list->model_at = append(list, copy, sizeof *copy);
    uint32_t model[WORDS], words[WORDS];
    memcpy(model, list->packed.bytes + list->model_at, sizeof model);
    memcpy(words, copy, sizeof words);
    struct likeness likeness = {.model_at = list->model_at};
    size_t stored = 0;
    for (size_t i = 0; i < WORDS; i++)
        if (words[i] != model[i]) {
            likeness.differs[i / 32] |= 1U << i % 32;
            likeness.words[stored++] = words[i];
        }
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 16;
        list->places = reallocate(list->places, list->capacity, sizeof *list->places);
    }
    list->places[list->count++] =
        append(list, &likeness, offsetof(struct likeness, words) + stored * sizeof(uint32_t));
}

static struct copy unpack(const struct copy_list *list, uint32_t place)
{
    const uint32_t *likeness = (const void *)(list->packed.bytes + place), *differs = likeness + 1,
                   *word = differs + MASKS;
    struct copy copy;
    memcpy(&copy, list->packed.bytes + likeness[0], sizeof copy);
    for (size_t mask = 0; mask < MASKS; mask++)
        for (uint32_t left = differs[mask]; left; left &= left - 1)
            memcpy((uint8_t *)&copy + (32 * mask + (size_t)__builtin_ctz(left)) * sizeof *word,
                   word++, sizeof *word);
    return copy;
}

struct copy copy_list_get(const struct copy_list *list, size_t index)
{
    return unpack(list, list->places[index]);
}

void copy_list_free(struct copy_list *list)
{
    free(list->packed.bytes);
    free(list->places);
    *list = (struct copy_list){0};
}

static bool sorts_after(const struct copy_list *list, uint32_t place, uint32_t other)
{
    struct copy a = unpack(list, place), b = unpack(list, other);
    return names_compare(a.file.name, b.file.name) > 0;
}

void copy_list_merge(struct copy_list *list, size_t first, size_t middle)
{
    size_t left = list->count - middle;
    uint32_t *later = reallocate(NULL, left + 1, sizeof *later);
    memcpy(later, list->places + middle, left * sizeof *later);
    for (size_t place = list->count; left > 0;) {
        bool takes_earlier =
            middle > first && sorts_after(list, list->places[middle - 1], later[left - 1]);
        list->places[--place] = takes_earlier ? list->places[--middle] : later[--left];
        if (place % COPIES_BETWEEN_YIELDS == COPIES_BETWEEN_YIELDS - 1)
            coro_yield();
    }
    free(later);
}
