/* A run's manifest: every file that the run stands for, and where its copy is. It is a head, and
 * parts that later runs share for as long as they do not change. All are on one pack. */
#pragma once

#include "base/bytes.h"
#include "fs/backup/backup.h"
#include "fs/backup/number_set.h"
#include "fs/names/keys.h"

#define HEAD_DIRECTORY "<Run>"
#define PART_DIRECTORY "<Part>"
#define COPY_DIRECTORY "<Copy>"

enum { MANIFEST_FORMAT_VERSION = 2, PART_TWINS = 2 };
enum { PART_DIGEST_BYTES = 16, PART_DIGEST_DIGITS = 2 * PART_DIGEST_BYTES };

struct manifest_part {
    uint8_t digest[PART_DIGEST_BYTES];
    char first[NAME_SIZE];
};

struct needed_pack {
    uint64_t generation, commit_number;
    char id[PACK_ID_SIZE];
    uint32_t is_optional; /* it is only for files that were lost or unreadable at the time */
};

struct manifest {
    uint32_t format;
    uint64_t file_system;
    int64_t file_system_created;
    uint32_t run;
    uint32_t ledger_run,
        ledger_token; /* these three are from the file system's ledger; 0 in format 1 */
    uint64_t generation;
    uint32_t previous_run; /* the last one in the folder at the time, or 0 */
    int64_t previous_ended;

    bool is_counted; /* format 1 has the rest only after manifest_count() */
    uint64_t files, bytes, failed, lost;
    uint32_t pack_count, part_count;
    struct needed_pack *packs;
    struct manifest_part *parts; /* NULL if they were let go; a walk then reads them again */
    struct writer settings;
};

void manifest_free(struct manifest *manifest);
void head_name(uint32_t run, char name[NAME_SIZE]);
uint64_t part_number(const struct manifest_part *part); /* as in a walk's `parts_seen` */
void part_name(const struct manifest_part *part, unsigned twin, char name[NAME_SIZE]);

/* Adds a file to the totals, and its pack to those needed. */
void manifest_tally(struct manifest *manifest, const struct copy *copy);

void manifest_start_totals(struct manifest *empty, const struct manifest *from);

MAY_YIELD bool manifest_load_head(struct volume *pack, const struct file_info *head,
                                  struct manifest *manifest, struct error *err);
MAY_YIELD bool manifest_count(struct volume *pack, struct manifest *manifest, struct error *err);

struct manifest_walk {
    MAY_YIELD void (*visit)(void *argument,
                            const struct copy *copy); /* it must open no other pack */
    void *argument;
    const struct key_range *range; /* if set, parts wholly outside it are passed over */
    struct number_set *parts_seen; /* if set, so are these; and those that are read join them */
    unsigned *damaged_twins; /* if set, both of each part are read, and the bad ones counted */
    /* If set, it hears of each part once that has been visited or passed over. */
    MAY_YIELD void (*end_part)(void *argument, const struct manifest_part *part, bool was_read);
};

/* In listing order. It goes on past a part that cannot be read, and then fails. */
MAY_YIELD bool manifest_walk(struct volume *pack, const struct manifest *manifest,
                             const struct manifest_walk *walk, struct error *err);

/* Takes a run's files in listing order, and stores each part that the pack lacks. */
struct manifest_writer {
    struct volume *pack;
    struct manifest *manifest;
    struct writer part;
    unsigned files_in_part;
};

MAY_YIELD bool manifest_add(struct manifest_writer *writer, const struct copy *copy,
                            struct error *err);
MAY_YIELD bool manifest_end_part(struct manifest_writer *writer, struct error *err);

/* One that the pack has. Its files must be counted in the totals by other means. */
MAY_YIELD bool manifest_add_stored_part(struct manifest_writer *writer,
                                        const struct manifest_part *part, struct error *err);

/* The run counts once this has returned. */
MAY_YIELD bool manifest_store_head(struct volume *pack, const struct manifest *manifest,
                                   struct error *err);
