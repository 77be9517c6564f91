#include "picture.h"

#include "fs/names/checksum.h"
#include "journal.h"

uint64_t digest_of(const uint8_t *bytes, size_t size)
{
    struct checksum checksum = {0};
    checksum_add(&checksum, bytes, size);
    return checksum_value(&checksum);
}

bool is_modelled(const char *name)
{
    return (text_starts_with(name, "<Ada>") || text_starts_with(name, "<Bob>")) &&
           !name_is_account(name);
}

struct item item_of_file(const struct file_info *file)
{
    struct item made = {.digest = file->checksum,
                        .size = file->size,
                        .identity = file->identity,
                        .unit = file->unit,
                        .serial = file->serial};
    text_copy(made.name, sizeof made.name, file->name);
    return made;
}

struct item item_of_copy(const struct copy *copy)
{
    struct item made = item_of_file(&copy->file);
    made.copy_pack = copy->pack;
    made.copy_run = copy->made_in;
    made.standing = copy->standing;
    return made;
}

struct item *picture_add(struct picture *picture, struct item added)
{
    demand(picture->count < MOST_ENTRIES, "the model has no room for %s", added.name);
    picture->items[picture->count] = added;
    return &picture->items[picture->count++];
}

void picture_remove(struct picture *picture, struct item *removed)
{
    *removed = picture->items[--picture->count];
}

struct item *picture_named(struct picture *picture, const char *name)
{
    FOR_EACH (each, picture)
        if (strcmp(each->name, name) == 0)
            return each;
    return NULL;
}

struct item *picture_holding(struct picture *picture, uint64_t digest)
{
    FOR_EACH (each, picture)
        if (each->digest == digest && each->standing != COPY_NONE)
            return each;
    return NULL;
}

struct item *picture_exact(struct picture *picture, const struct item *like)
{
    FOR_EACH (each, picture)
        if (each->digest == like->digest && strcmp(each->name, like->name) == 0)
            return each;
    return NULL;
}

struct item *picture_twin(struct picture *picture, const struct item *like)
{
    FOR_EACH (each, picture)
        if (each->digest == like->digest && each->identity == like->identity &&
            each->standing != COPY_NONE)
            return each;
    return NULL;
}

struct item *picture_any(struct picture *picture)
{
    return picture->count ? &picture->items[random_below((uint32_t)picture->count)] : NULL;
}

struct item *picture_unreadable(struct picture *picture)
{
    FOR_EACH (each, picture)
        if (each->is_unreadable)
            return each;
    return NULL;
}
