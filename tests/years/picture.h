/* A set of files with their contents: those of the file system, or those of one night. */
#pragma once

#include "fs/backup/backup.h"

enum { MOST_ENTRIES = 256 };

struct item {
    char name[NAME_SIZE];
    uint64_t digest; /* of the contents, which no two stores share */
    uint32_t size;
    bool is_unreadable;

    /* These are learnt from the server, and only tell files and copies apart. */
    uint64_t identity;
    uint32_t unit, serial;
    uint64_t copy_pack;
    uint32_t copy_run, standing;
    bool may_have_healed; /* of a rotten copy */

    int64_t kept_until; /* of a deleted file: it is surely there until then */
};

struct picture {
    size_t count;
    struct item items[MOST_ENTRIES];
};

#define FOR_EACH(each, picture)                                                                 \
    for (struct item * (each) = (picture)->items; (each) < (picture)->items + (picture)->count; \
         (each)++)

uint64_t digest_of(const uint8_t *bytes, size_t size);

/* Whether it is a user's file. The server's own are not modelled. */
bool is_modelled(const char *name);

struct item item_of_file(const struct file_info *file);
struct item item_of_copy(const struct copy *copy);

struct item *picture_add(struct picture *picture, struct item added);
void picture_remove(struct picture *picture, struct item *removed); /* the last takes its place */

/* Each gives NULL if there is none. */
struct item *picture_named(struct picture *picture, const char *name);
struct item *picture_holding(struct picture *picture, uint64_t digest);
struct item *picture_exact(struct picture *picture,
                           const struct item *like); /* by name and contents */
struct item *picture_twin(struct picture *picture,
                          const struct item *like); /* by identity and contents */
struct item *picture_any(struct picture *picture);
struct item *picture_unreadable(struct picture *picture);
