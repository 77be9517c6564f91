/* The disk command block of Xerox's Trident controller, widened for a modern host: a block can
 * cover a run of sectors, and its pointers are offsets into the shared buffers. */
#pragma once

#include "base/error.h"

enum { DCB_SEAL = 0122645, MOST_DRIVES = 1024, MOST_SECTORS_PER_DCB = 2048 };

/* How the message of a failed commit begins if the change may have been made after all. */
#define OUTCOME_UNKNOWN "the change may or may not have been made"

enum { MOST_IMAGES_PER_TRANSACTION = 240 }; /* sectors that one commit may rewrite in place */

/* Xerox numbered a word's bits from the top. */
#define XEROX_BIT(n) (0x8000 >> (n))

enum block_command {
    COMMAND_CHECK = XEROX_BIT(4),
    COMMAND_STROBE_LATE = XEROX_BIT(6),
    COMMAND_STROBE_EARLY = XEROX_BIT(7),
    COMMAND_WRITE = XEROX_BIT(8),
    COMMAND_READ = XEROX_BIT(9),
    COMMAND_DEVICE_CHECK_RESET = XEROX_BIT(12),
    COMMAND_HEAD_SELECT = XEROX_BIT(13),
    COMMAND_RE_ZERO = XEROX_BIT(14),
    COMMAND_STROBES = COMMAND_STROBE_LATE | COMMAND_STROBE_EARLY,
    DO_READ = COMMAND_HEAD_SELECT | COMMAND_READ,
    DO_CHECK = COMMAND_HEAD_SELECT | COMMAND_READ | COMMAND_CHECK,
    DO_WRITE = COMMAND_HEAD_SELECT | COMMAND_WRITE,
};

/* The top bits of the word that selects the head. They move it 80 micro-inches off the track. */
enum head_offset {
    OFFSET_OFF_TRACK = XEROX_BIT(0),
    OFFSET_DIRECTION = XEROX_BIT(1),
    OFFSET_FORWARD = OFFSET_OFF_TRACK,
    OFFSET_BACKWARD = OFFSET_OFF_TRACK | OFFSET_DIRECTION,
};

enum block_status {
    STATUS_SEEK_INCOMPLETE = XEROX_BIT(0),
    STATUS_HEAD_OVERFLOW = XEROX_BIT(1),
    STATUS_DEVICE_CHECK = XEROX_BIT(2),
    STATUS_NOT_SELECTED = XEROX_BIT(3),
    STATUS_NOT_ON_LINE = XEROX_BIT(4),
    STATUS_NOT_READY = XEROX_BIT(5),
    STATUS_SECTOR_OVERFLOW = XEROX_BIT(6),
    STATUS_COMPARE_ERROR = XEROX_BIT(9),
    STATUS_READ_ONLY = XEROX_BIT(10),
    STATUS_ECC_ERROR = XEROX_BIT(11),
    STATUS_DONE = 1,                  /* alone, it means that nothing went wrong */
    STATUS_OFFSET = STATUS_ECC_ERROR, /* what that bit means in the KBLK */
    STATUS_LATCHES = STATUS_SEEK_INCOMPLETE | STATUS_DEVICE_CHECK,
};

enum abort_reason {
    ABORT_SEEK_INCOMPLETE = XEROX_BIT(5),
    ABORT_INVALID_SEAL = XEROX_BIT(11),
    ABORT_ABORTED = XEROX_BIT(14),
    ABORT_INVALID_SECTOR = XEROX_BIT(15),
};

/* The hardware had only the first. */
enum dcb_operation {
    DCB_TRANSFER,
    DCB_ALLOCATE, /* up to `sectors` near the address; returns their address, and `done` */
    DCB_FREE,     /* the file whose leader is at the address and whose serial is `argument` */
    DCB_FREE_RUN, /* whatever their labels say */
    DCB_MEND,     /* writes the label and data of one sector, with no check */
    DCB_COMMIT,
    DCB_DISCARD,
    DCB_CREATE, /* a pack of model `argument`, at the path in the data buffer */
    DCB_MOUNT,  /* the pack at that path, leaving `argument` megabytes of the host's disk free */
    DCB_MOUNT_TO_READ,
    DCB_DISMOUNT,
    DCB_STATUS, /* a struct pack_status, into the data buffer */
    DCB_SWITCH, /* a struct drive_switches, from the data buffer */
    DCB_INJECT, /* `argument`, an enum ailment, at the address */
    DCB_START,  /* does nothing but lead to the next block */
    DCB_DIGEST, /* of each span of the run, into the data buffer */
    DCB_SHED,   /* gives back the memory that every drive uses as a cache */
    DCB_OPERATION_COUNT
};

/* A span's digest changes with whatever its live sectors hold. */
enum { SPAN_SECTORS = 64, SPAN_DIGEST_BYTES = 8 };

static inline size_t span_digests_size(uint32_t sectors)
{
    return DIVIDE_UP((size_t)sectors, SPAN_SECTORS) * SPAN_DIGEST_BYTES;
}

enum { BLOCK_HEADER, BLOCK_LABEL, BLOCK_DATA, BLOCK_COUNT };

struct dcb_block {
    uint16_t command; /* 0 passes over the block */
    uint16_t words;   /* in each sector */
    uint32_t buffer;
    uint32_t ecc; /* both ECC words, from the last sector that had an error */
    uint16_t status;
};

struct dcb {
    uint16_t cylinder;
    uint8_t head, sector;
    uint16_t offset;
    uint16_t drive;
    uint16_t next; /* 0, or one more than an index of the shared `chained` */
    uint16_t seal; /* overwritten, so that a block cannot be used twice */
    struct dcb_block blocks[BLOCK_COUNT];

    uint16_t operation;
    uint32_t sectors;
    uint32_t transaction; /* any number but 0; needed for every change */
    uint32_t argument;
    uint32_t tag;   /* returned as it came, with the last block of the chain to be run */
    uint16_t place; /* what the `next` that led here was; the controller sets it */

    /* A transfer that is sent again goes on from sector `done`, at which it failed. */
    uint8_t retry, most_retries; /* `retry` comes back as 0 if a later sector fails */
    uint8_t failed_check;        /* on an earlier try, that sector had an ECC error */

    uint16_t abort;
    uint16_t fault; /* an enum fault */
    uint32_t done;  /* sectors */
    uint32_t room;  /* free sectors in the unit addressed */
    char message[240];
};

static inline uint32_t dcb_address(const struct dcb *dcb)
{
    return (uint32_t)dcb->cylinder << 16 | (uint32_t)dcb->head << 8 | dcb->sector;
}

static inline void dcb_set_address(struct dcb *dcb, uint32_t address)
{
    dcb->cylinder = (uint16_t)(address >> 16);
    dcb->head = (uint8_t)(address >> 8);
    dcb->sector = (uint8_t)address;
}

/* A first command that neither reads nor writes resets the drive. */
static inline bool dcb_is_reset(const struct dcb *dcb)
{
    uint16_t command = dcb->blocks[BLOCK_HEADER].command;
    return dcb->operation == DCB_TRANSFER && command && !(command & (COMMAND_READ | COMMAND_WRITE));
}

static inline bool dcb_writes(const struct dcb *dcb)
{
    return (dcb->blocks[BLOCK_LABEL].command | dcb->blocks[BLOCK_DATA].command) & COMMAND_WRITE;
}

static inline bool dcb_has_retries_left(const struct dcb *dcb)
{
    return dcb->retry < dcb->most_retries;
}

/* How it asks for a sector to be read: an offset and a strobe, whose bits do not overlap. */
static inline uint16_t dcb_technique(const struct dcb *dcb)
{
    return dcb->offset | (dcb->blocks[BLOCK_DATA].command & COMMAND_STROBES);
}

/* Both ends go by this. A latched fault may yield to a reset, and an ECC error to another read. */
static inline bool dcb_will_be_retried(const struct dcb *dcb, enum fault fault)
{
    uint16_t of_read = dcb->blocks[BLOCK_LABEL].status | dcb->blocks[BLOCK_DATA].status;
    return dcb_has_retries_left(dcb) &&
           ((fault == FAULT_TRANSIENT && dcb->blocks[BLOCK_HEADER].status & STATUS_LATCHES) ||
            (fault == FAULT_DAMAGED && of_read & STATUS_ECC_ERROR && !dcb_writes(dcb)));
}
