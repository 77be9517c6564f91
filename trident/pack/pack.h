/* A pack file, as the parts of tridentd share it. docs/storage.md has the format.
 *
 * A power cut may keep, drop or scramble any 4 KB host block written since the last flush. So:
 *   P1  The `live` bitmap alone says which sectors exist. Only a durable log record changes it.
 *   P2  New data goes straight to its place, but only in host blocks with no live sector.
 *   P3  Any other host block is written in place only when its whole image is durable in the log.
 *   P4  A record is written only when the one before it is durable, with the new data that it does
 *       not carry. So only the last can be incomplete, and only its sectors need verifying.
 *   P5  A host block is reused only when the record that freed it is durable. */
#pragma once

#include "base/coro.h"
#include "base/error.h"
#include "trident/ecc/fire.h"
#include "trident/interface/bad_table.h"
#include "trident/interface/dcb.h"
#include "trident/interface/label.h"
#include "trident/interface/pack_status.h"
#include "trident/interface/switches.h"

#include <string.h>
#include <sys/queue.h>
#include <sys/types.h>

enum {
    PACK_FORMAT_VERSION = 1,
    BLOCK_BYTES = 4096,
    SECTORS_PER_BLOCK = BLOCK_BYTES / PAGE_BYTES,
    HEADER_COPY_BLOCKS = 8,
    LOG_BLOCKS = 1024,
    HOST_READ_TRIES = 3,
    MOST_IMAGES_PER_GROUP = 64, /* unless it is one transaction, in an empty log */
    OVERLAY_SOFT_LIMIT = 32,
    MOST_OVERLAYS = MOST_IMAGES_PER_TRANSACTION,
};

/* True of a backup pack too, which may be on another disk than the server's. */
#define DISK_IS_FULL "the pack's own disk is full"

/* All that a sector has besides its data, as the sector table stores it. */
struct entry {
    uint8_t header[HEADER_BYTES], header_check[FIRE_BYTES];
    uint8_t label[LABEL_BYTES], label_check[FIRE_BYTES];
    uint8_t data_check[FIRE_BYTES];
    uint8_t crc[4]; /* of the above and the data */
};

enum { ENTRIES_PER_BLOCK = BLOCK_BYTES / sizeof(struct entry) };

/* New contents for a live sector. */
struct image {
    uint32_t sector;
    struct entry entry;
    uint8_t data[PAGE_BYTES];
    bool is_new; /* or for a free one that cannot be allocated, which becomes live */
};

TAILQ_HEAD(transactions, transaction);

struct pack {
    char *path;
    int fd;
    const struct model *model;
    uint32_t sectors;
    uint64_t identity, commit_number;
    uint32_t history;         /* as in struct pack_status */
    uint64_t epoch;           /* of the log; each checkpoint starts another */
    unsigned stale_copy;      /* the header copy to overwrite first */
    bool has_written_headers; /* since it was opened */
    struct pack_counts counts, counts_at_mount;
    uint64_t host_reserve; /* bytes of the host's disk to leave free */
    struct error failure;  /* once set, the pack is read-only */
    bool may_have_lost;    /* acknowledged changes, before it was opened */
    struct drive_switches switches;
    struct arm arm;

    uint8_t *live;    /* by sector */
    uint8_t *written; /* by sector: filled by a transaction that has not committed */
    struct table *table;
    struct allocator *allocator;
    uint32_t bad[MOST_BAD_PAGES]; /* real addresses */
    size_t bad_count;

    /* Committed images that the next checkpoint will put in place. */
    struct image *overlays[MOST_OVERLAYS];
    size_t overlay_count;
    SLIST_HEAD(, carried_page) carried; /* only after a crash */

    uint32_t log_blocks_used, log_index;
    unsigned quick_flushes; /* of a record alone, in a row */
    struct transactions open, committing;
    struct waiters work, progress; /* the committer's, and those who wait for it */
    bool closing, committer_running;
    bool checkpoint_put_off; /* the host would not let the last one read or write a page */
};

MAY_YIELD bool pack_create(const char *path, const struct model *model, struct error *err);
MAY_YIELD struct pack *pack_open(const char *path, struct error *err);

/* Leaves the file exactly as it is: the log is replayed in memory. */
MAY_YIELD struct pack *pack_open_to_read(const char *path, struct error *err);

/* Finishes commits under way, and abandons other transactions. */
MAY_YIELD void pack_close(struct pack *pack);

struct pack_status pack_status(const struct pack *pack);

/* Gives a pack that is being made or opened its size, with no sector live. */
void pack_set_model(struct pack *pack, const struct model *model);

/* The last part of its path, for messages that a client may see. */
const char *pack_name(const struct pack *pack);

/* Tries a few times. A failure is logged and is FAULT_HOST: it says nothing of what is there. */
bool pack_read(const struct pack *pack, void *bytes, size_t size, off_t at, struct error *err);
bool pack_read_quietly(const struct pack *pack, void *bytes, size_t size, off_t at);

/* Finds whether the file is long enough to have a byte at that offset. */
bool pack_check_reaches(const struct pack *pack, off_t at, bool *reaches, struct error *err);

/* Always false: explains errno after a write, or a claim for space, that harmed nothing. */
bool pack_write_refused(const struct pack *pack, struct error *err);

/* After a failed flush nobody knows what the disk holds, so these make the pack read-only. */
MAY_YIELD bool pack_flush(struct pack *pack, struct error *err);
bool pack_write(struct pack *pack, const void *bytes, size_t size, off_t at, struct error *err);

/* Makes just those bytes durable. */
MAY_YIELD bool pack_write_durably(struct pack *pack, const void *bytes, size_t size, off_t at,
                                  struct error *err);

/* Always false: the answer to a change for which only a checkpoint could make room. */
bool pack_refuse_change(const struct pack *pack, struct error *err);

off_t pack_log_at(uint32_t block);
off_t pack_table_at(uint32_t block);
off_t pack_data_at(const struct model *model, uint32_t sector);

static inline bool is_all_zeros(const void *bytes, size_t size)
{
    const uint8_t *first = bytes;
    return *first == 0 && memcmp(first, first + 1, size - 1) == 0;
}

static inline bool pack_failed(const struct pack *pack)
{
    return pack->failure.fault != FAULT_NONE;
}

static inline bool pack_is_writable(const struct pack *pack)
{
    return !pack_failed(pack) && !pack->switches.read_only && !pack->switches.off_line;
}
