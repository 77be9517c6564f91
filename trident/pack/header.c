/* Picks the better copy of the header, and writes both in turn. */
#include "trident/pack/header.h"

#include "base/bytes.h"
#include "base/crc32c.h"
#include "trident/pack/table.h"

#include <stdlib.h>

enum { COPY_BYTES = HEADER_COPY_BLOCKS * BLOCK_BYTES, CRC_AT = COPY_BYTES - 4, BITMAP_AT = 512 };

enum { MAGIC_BYTES = sizeof PACK_MAGIC - 1 };

/* In rising order of use to the operator. */
enum copy_state { COPY_FOREIGN, COPY_DAMAGED, COPY_SOUND, COPY_NEWER };

struct copy {
    uint8_t bytes[COPY_BYTES];
    enum copy_state state;
    uint32_t version;
    const struct model *model;
    uint64_t epoch;
    struct reader rest;
};

static enum copy_state examine(struct copy *copy)
{
    if (memcmp(copy->bytes, PACK_MAGIC, MAGIC_BYTES) != 0)
        return COPY_FOREIGN;
    copy->rest = reader_over(copy->bytes + MAGIC_BYTES, BITMAP_AT - MAGIC_BYTES);
    copy->version = read_be32(&copy->rest);
    if (crc32c(0, copy->bytes, CRC_AT) != get_be32(copy->bytes + CRC_AT))
        return COPY_DAMAGED;
    copy->model = model_numbered(read_be32(&copy->rest));
    copy->epoch = read_be64(&copy->rest);
    if (copy->version > PACK_FORMAT_VERSION)
        return COPY_NEWER;
    return copy->model ? COPY_SOUND : COPY_DAMAGED;
}

static bool adopt(struct pack *pack, struct copy *copy, struct error *err)
{
    switch (copy->state) {
    case COPY_FOREIGN:
        return error_set(err, FAULT_DAMAGED, "%s is not a pack file", pack->path);
    case COPY_DAMAGED:
        return error_set(err, FAULT_DAMAGED, "%s: both copies of its header are damaged",
                         pack->path);
    case COPY_NEWER:
        return error_set(err, FAULT_INVALID,
                         "%s has pack format %u, and this release reads up to %d; upgrade IFS",
                         pack->path, copy->version, PACK_FORMAT_VERSION);
    case COPY_SOUND:
        break;
    }
    pack_set_model(pack, copy->model);
    pack->epoch = copy->epoch;
    pack->identity = read_be64(&copy->rest);
    pack->commit_number = read_be64(&copy->rest);
    pack->counts.transfers = read_be64(&copy->rest);
    pack->counts.retries = read_be64(&copy->rest);
    pack->counts.ecc_errors = read_be64(&copy->rest);
    pack->counts.ecc_fixes = read_be64(&copy->rest);
    pack->counts.unrecoverable = read_be64(&copy->rest);
    pack->counts.errors = read_be64(&copy->rest);
    pack->counts.errors =
        MAX(pack->counts.errors, pack->counts.ecc_errors); /* 2.0 counted only those */
    pack->counts.restores = read_be64(&copy->rest);
    pack->counts.bit_table_errors = read_be64(&copy->rest);
    pack->counts_at_mount = pack->counts;
    pack->history = read_be32(&copy->rest);
    memcpy(pack->live, copy->bytes + BITMAP_AT, DIVIDE_UP(pack->sectors, 8));
    return true;
}

static bool read_copy(const struct pack *pack, off_t at, struct copy *copy, struct error *err)
{
    bool is_there;
    if (!pack_check_reaches(pack, at + COPY_BYTES - 1, &is_there, err) ||
        (is_there && !pack_read(pack, copy->bytes, COPY_BYTES, at, err)))
        return false;
    copy->state = examine(copy);
    return true;
}

bool header_load(struct pack *pack, struct error *err)
{
    struct copy *copies = allocate(2 * sizeof *copies);
    /* One that cannot be read may be the newer, so the other will not do. */
    bool has_both =
        read_copy(pack, 0, &copies[0], err) && read_copy(pack, COPY_BYTES, &copies[1], err);
    if (copies[0].state == COPY_DAMAGED && copies[1].state == COPY_DAMAGED &&
        copies[0].version > PACK_FORMAT_VERSION && copies[0].version == copies[1].version)
        copies[0].state = COPY_NEWER; /* which must not be salvaged as if it were ours */
    bool second_is_better = copies[0].state == copies[1].state ? copies[1].epoch > copies[0].epoch
                                                               : copies[1].state > copies[0].state;
    pack->stale_copy = !second_is_better;
    bool loaded = has_both && adopt(pack, &copies[second_is_better], err);
    free(copies);
    return loaded;
}

static void encode(const struct pack *pack, uint8_t *bytes)
{
    struct writer w = writer_over(bytes, BITMAP_AT);
    write_bytes(&w, PACK_MAGIC, MAGIC_BYTES);
    write_be32(&w, PACK_FORMAT_VERSION);
    write_be32(&w, pack->model->number);
    write_be64(&w, pack->epoch);
    write_be64(&w, pack->identity);
    write_be64(&w, pack->commit_number);
    write_be64(&w, pack->counts.transfers);
    write_be64(&w, pack->counts.retries);
    write_be64(&w, pack->counts.ecc_errors);
    write_be64(&w, pack->counts.ecc_fixes);
    write_be64(&w, pack->counts.unrecoverable);
    write_be64(&w, pack->counts.errors);
    write_be64(&w, pack->counts.restores);
    write_be64(&w, pack->counts.bit_table_errors);
    write_be32(&w, pack->history);
    memcpy(bytes + BITMAP_AT, pack->live, DIVIDE_UP(pack->sectors, 8));
    put_be32(bytes + CRC_AT, crc32c(0, bytes, CRC_AT));
}

/* Most of the bitmap is as it was. That is relied on only once we have written it ourselves, since
 * after a failed flush the host's memory may hold what its disk does not. */
static bool write_copy(struct pack *pack, const uint8_t *bytes, off_t at, struct error *err)
{
    if (!pack->has_written_headers)
        return pack_write(pack, bytes, COPY_BYTES, at, err);
    for (size_t done = 0; done < COPY_BYTES; done += BLOCK_BYTES) {
        uint8_t found[BLOCK_BYTES];
        bool is_there = pack_read_quietly(pack, found, BLOCK_BYTES, at + (off_t)done) &&
                        memcmp(found, bytes + done, BLOCK_BYTES) == 0;
        if (!is_there && !pack_write(pack, bytes + done, BLOCK_BYTES, at + (off_t)done, err))
            return false;
    }
    return true;
}

bool header_start_epoch(struct pack *pack, struct error *err)
{
    pack->epoch++;
    pack->log_blocks_used = pack->log_index = 0;
    uint8_t *bytes = allocate(COPY_BYTES);
    encode(pack, bytes);
    bool saved = true;
    for (unsigned i = 0; saved && i < 2; i++) {
        off_t at = (off_t)(pack->stale_copy ^ i) * COPY_BYTES;
        saved = write_copy(pack, bytes, at, err) && pack_flush(pack, err);
    }
    free(bytes);
    pack->has_written_headers = saved;
    return saved;
}

void pack_set_model(struct pack *pack, const struct model *model)
{
    pack->model = model;
    pack->sectors = model_sectors(model);
    pack->live = allocate(DIVIDE_UP(pack->sectors, 8));
    pack->written = allocate(DIVIDE_UP(pack->sectors, 8));
    pack->table = table_new(pack);
}
