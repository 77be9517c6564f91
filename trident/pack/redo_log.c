/* Frames, writes and reads the records of the redo log. */
#include "trident/pack/redo_log.h"

#include "base/crc32c.h"

#include <stdlib.h>

/* CRC, pack identity, epoch, index, kind, length with this frame. */
enum { FRAME_BYTES = 32, CRC_BYTES = 4 };

struct writer log_begin_record(void)
{
    struct writer record = writer_growing();
    write_zeros(&record, FRAME_BYTES);
    return record;
}

struct reader log_body(const struct writer *record)
{
    return reader_over(record->bytes + FRAME_BYTES, record->length - FRAME_BYTES);
}

/* Fills in its frame, and pads it with zeros to the end of its last block. */
static bool seal(struct pack *pack, enum record_kind kind, struct writer *record, struct error *err)
{
    size_t length = record->length, padded = ROUND_UP(length, BLOCK_BYTES);
    if (pack->log_blocks_used + padded / BLOCK_BYTES > LOG_BLOCKS)
        return error_set(err, FAULT_HOST, "%s: the redo log is full", pack->path);
    write_zeros(record, padded - length);
    record->length = length;

    struct writer frame = writer_over(record->bytes + CRC_BYTES, FRAME_BYTES - CRC_BYTES);
    write_be64(&frame, pack->identity);
    write_be64(&frame, pack->epoch);
    write_be32(&frame, pack->log_index);
    write_be32(&frame, kind);
    write_be32(&frame, (uint32_t)length);
    put_be32(record->bytes, crc32c(0, record->bytes + CRC_BYTES, length - CRC_BYTES));
    return true;
}

static bool write_record(struct pack *pack, enum record_kind kind, struct writer *record,
                         struct error *err)
{
    return seal(pack, kind, record, err) &&
           pack_write(pack, record->bytes, ROUND_UP(record->length, BLOCK_BYTES),
                      pack_log_at(pack->log_blocks_used), err);
}

static bool step_past(struct pack *pack, const struct writer *record)
{
    pack->log_blocks_used += (uint32_t)DIVIDE_UP(record->length, BLOCK_BYTES);
    pack->log_index++;
    return true;
}

bool log_append(struct pack *pack, enum record_kind kind, struct writer *record, struct error *err)
{
    return write_record(pack, kind, record, err) && pack_flush(pack, err) &&
           step_past(pack, record);
}

bool log_append_alone(struct pack *pack, struct writer *group, struct error *err)
{
    return seal(pack, RECORD_GROUP, group, err) &&
           pack_write_durably(pack, group->bytes, ROUND_UP(group->length, BLOCK_BYTES),
                              pack_log_at(pack->log_blocks_used), err) &&
           step_past(pack, group);
}

bool log_write_mark(struct pack *pack, enum record_kind kind, struct error *err)
{
    struct writer record = log_begin_record();
    bool written = write_record(pack, kind, &record, err);
    free(record.bytes);
    return written;
}

static bool read_record(struct pack *pack, uint32_t block, bool of_any_epoch, struct record *record,
                        struct error *err)
{
    uint8_t frame[FRAME_BYTES];
    *record = (struct record){0};
    if (!pack_read(pack, frame, sizeof frame, pack_log_at(block), err))
        return false;
    struct reader r = reader_over(frame, sizeof frame);
    uint32_t crc = read_be32(&r);
    struct record found = {.identity = read_be64(&r)};
    found.epoch = read_be64(&r);
    if (!of_any_epoch && (found.identity != pack->identity || found.epoch != pack->epoch))
        return true;
    found.index = read_be32(&r);
    found.kind = read_be32(&r);
    uint32_t length = read_be32(&r);
    if (length < FRAME_BYTES || length > (LOG_BLOCKS - block) * BLOCK_BYTES)
        return true;

    found.blocks = DIVIDE_UP(length, BLOCK_BYTES);
    found.bytes = allocate(length);
    found.body = reader_over(found.bytes + FRAME_BYTES, length - FRAME_BYTES);
    bool was_read = pack_read(pack, found.bytes, length, pack_log_at(block), err);
    if (was_read && crc32c(0, found.bytes + CRC_BYTES, length - CRC_BYTES) == crc)
        *record = found;
    else
        free(found.bytes);
    return was_read;
}

bool log_read(struct pack *pack, uint32_t block, struct record *record, struct error *err)
{
    return read_record(pack, block, false, record, err);
}

bool log_read_any(struct pack *pack, uint32_t block, struct record *record, struct error *err)
{
    return read_record(pack, block, true, record, err);
}
