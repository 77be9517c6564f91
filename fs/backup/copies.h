/* The copies on backup packs: naming one, finding it, and knowing others of the same contents. */
#pragma once

#include "fs/backup/shelf.h"
#include "fs/names/checksum.h"

void copy_name(const struct copy *copy, char name[NAME_SIZE]);
uint32_t copy_made_in(const char *name);

/* Whether it is on its pack, readable or not. */
bool shelf_has_copy(const struct shelf *shelf, const struct copy *copy);

/* Opens its pack. `stored` gets the checksum that the manifest gives, for the reader to check. */
MAY_YIELD struct volume *copy_find(struct shelf *shelf, const struct copy *copy,
                                   struct file_info *stored, struct error *err);
MAY_YIELD bool copy_is_readable(struct shelf *shelf, const struct copy *copy, struct error *err);

/* Where one copy is, without the attributes of any file. */
struct held_copy {
    uint64_t identity, checksum;
    uint64_t pack, made_from;
    int64_t made_at;
    uint32_t size, made_in;
    int32_t files; /* that the last run gave it, less those that still have it */
    bool is_bad;
    struct held_copy *next; /* in the same bucket, and entered later */
};

struct held_copy held_copy_of(const struct copy *copy);

/* Zero is empty. */
struct copy_index {
    struct held_copy **blocks;  /* so that entries never move */
    struct held_copy **buckets; /* by identity */
    size_t count, bucket_count;
};

/* The entry for that copy, which is made if need be. */
struct held_copy *copy_index_add(struct copy_index *index, const struct copy *copy);
/* For a new and good copy. It takes the place of an earlier one of those contents, so that copying
 * everything again takes no more memory than the first time did. */
void copy_index_renew(struct copy_index *index, const struct copy *copy);
void copy_index_free(struct copy_index *index);

/* The next one with the file's contents; for the first, `after` is NULL. */
struct held_copy *copy_index_next(const struct copy_index *index, const struct file_info *file,
                                  const struct held_copy *after);

/* A manifest's entry for a file whose contents that copy holds. */
struct copy copy_for(const struct shelf *shelf, const struct file_info *file,
                     const struct held_copy *held);

/* Indexes every run of that file system, newest first. */
MAY_YIELD void copy_index_fill(struct copy_index *index, struct shelf *shelf, uint64_t file_system);

/* Whether two files are known to have the same bytes, whatever their identities. */
static inline bool same_checksum(const struct file_info *a, const struct file_info *b)
{
    return a->checksum != CHECKSUM_UNKNOWN && a->checksum == b->checksum;
}
