/* The redo log's framing: numbered, checksummed records, each starting a host block. */
#pragma once

#include "base/bytes.h"
#include "trident/pack/pack.h"

enum record_kind {
    RECORD_NONE,
    RECORD_GROUP,  /* transactions that commit together */
    RECORD_BLOCKS, /* host blocks that a checkpoint is about to write in place */
    RECORD_MARK,   /* everything before this is durable; the next record overwrites it */
    RECORD_CLOSED, /* the same, and the pack was closed in good order */
};

struct record {
    enum record_kind kind;
    uint64_t identity, epoch;
    uint32_t index, blocks;
    uint8_t *bytes; /* its reader frees them */
    struct reader body;
};

/* Starts a record on the heap. Its body goes in the writer. */
struct writer log_begin_record(void);
struct reader log_body(const struct writer *record);

/* Appends the record and flushes the pack. */
MAY_YIELD bool log_append(struct pack *pack, enum record_kind kind, struct writer *record,
                          struct error *err);

/* Appends a group that depends on no unflushed data, and flushes only that. */
MAY_YIELD bool log_append_alone(struct pack *pack, struct writer *group, struct error *err);
bool log_write_mark(struct pack *pack, enum record_kind kind, struct error *err);

/* The record is left empty unless a whole one of this epoch starts at that block. False if the
 * host fails, and then nobody knows. */
bool log_read(struct pack *pack, uint32_t block, struct record *record, struct error *err);

/* The same, of any pack and any epoch. */
bool log_read_any(struct pack *pack, uint32_t block, struct record *record, struct error *err);
