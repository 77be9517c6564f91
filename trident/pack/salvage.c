/* The model comes from the file's size, the identity and the last changes from the log, and the
 * live bitmap from a census of the sectors. The headers are written last, so after a power cut the
 * salvage starts again from the same evidence. */
#include "trident/pack/salvage.h"

#include "base/log.h"
#include "trident/pack/census.h"
#include "trident/pack/group.h"
#include "trident/pack/recovery.h"
#include "trident/pack/redo_log.h"
#include "trident/pack/sector.h"

#include <stdlib.h>

/* The records of the newest epoch that the log holds. */
struct remains {
    uint64_t identity, epoch;
    enum record_kind first, last; /* the first is none unless it is at the log's start */
    bool has_entries;
};

static bool find_remains(struct pack *pack, struct remains *log, struct error *err)
{
    *log = (struct remains){0};
    for (uint32_t block = 0; block < LOG_BLOCKS && log->first == RECORD_NONE; block++) {
        struct record record;
        if (!log_read_any(pack, block, &record, err))
            return false;
        if (record.bytes && record.epoch > log->epoch)
            *log = (struct remains){.identity = record.identity,
                                    .epoch = record.epoch,
                                    .first = block == 0 ? record.kind : RECORD_NONE};
        if (record.bytes && record.epoch == log->epoch) {
            log->last = record.kind;
            log->has_entries |= record.kind == RECORD_GROUP && group_has_entries(pack, record.body);
        }
        free(record.bytes);
    }
    return true;
}

/* Replaying an old epoch would undo later changes. Every epoch overwrites the log's start. Failing
 * that, changed entries and then a mark will do: a checkpoint would have overwritten the mark. */
static bool is_last_epoch(const struct remains *log)
{
    return log->first != RECORD_NONE || (log->has_entries && log->last == RECORD_MARK);
}

/* Whether some sector is intact where this model would have it. Zeros would be anywhere. */
static bool find_sound_sector(struct pack *pack, const struct model *model, bool *found,
                              struct error *err)
{
    struct entry entries[ENTRIES_PER_BLOCK];
    uint8_t data[PAGE_BYTES];
    for (uint32_t sector = 0; !*found && sector < model_sectors(model); sector++) {
        const struct entry *entry = &entries[sector % ENTRIES_PER_BLOCK];
        if (entry == entries && !pack_read(pack, entries, sizeof entries,
                                           pack_table_at(sector / ENTRIES_PER_BLOCK), err))
            return false;
        if (get_be32(entry->header) != model_address(model, sector))
            continue;
        if (!pack_read(pack, data, sizeof data, pack_data_at(model, sector), err))
            return false;
        *found = !is_all_zeros(data, sizeof data) && entry_is_intact(entry, data);
    }
    return true;
}

/* A copy may have been padded. One of just the right size may have all its files in the log. */
static bool try_model(struct pack *pack, const struct model *model, bool *fits, struct error *err)
{
    off_t size = pack_data_at(model, ROUND_UP(model_sectors(model), SECTORS_PER_BLOCK));
    bool is_whole, is_padded;
    if (!pack_check_reaches(pack, size - 1, &is_whole, err) ||
        !pack_check_reaches(pack, size, &is_padded, err))
        return false;
    *fits = false;
    if (is_whole && !is_padded) {
        struct record first;
        if (!log_read_any(pack, 0, &first, err))
            return false;
        *fits = first.bytes;
        free(first.bytes);
    }
    return !is_whole || find_sound_sector(pack, model, fits, err);
}

static bool find_model(struct pack *pack, struct error *err)
{
    bool fits = false;
    for (size_t i = 0; !fits && model_at(i); i++) {
        if (!try_model(pack, model_at(i), &fits, err))
            return false;
        if (fits)
            pack_set_model(pack, model_at(i));
    }
    return fits;
}

/* The checkpoint will overwrite the mark, so an empty group at the start takes over as proof. */
static MAY_YIELD bool restore_start_of_log(struct pack *pack, struct error *err)
{
    struct writer empty = log_begin_record();
    bool written = log_append(pack, RECORD_GROUP, &empty, err);
    free(empty.bytes);
    return written;
}

static MAY_YIELD bool replay_remains(struct pack *pack, const struct remains *log,
                                     struct error *err)
{
    pack->identity = log->identity;
    pack->commit_number = (uint64_t)1
                          << 48; /* the real one is lost, and it must not seem to fall */
    pack->epoch = log->epoch;
    if (log->last == RECORD_NONE)
        random_bytes(&pack->identity, sizeof pack->identity);
    if (!is_last_epoch(log))
        return true;
    return (log->first != RECORD_NONE || pack_failed(pack) || restore_start_of_log(pack, err)) &&
           recovery_replay(pack, err);
}

bool pack_salvage(struct pack *pack, struct error *err)
{
    struct remains log;
    if (!find_model(pack, err) || !find_remains(pack, &log, err))
        return false;
    /* Any sector may be live, until the log or the census shows otherwise. */
    for (uint32_t sector = 0; sector < pack->sectors; sector++)
        bit_put(pack->live, sector, true);
    struct census_totals kept;
    if (!replay_remains(pack, &log, err) ||
        !census_take(pack, log.first == RECORD_CLOSED, &kept, err) || !recovery_finish(pack, err))
        return false;
    if (pack->checkpoint_put_off) /* so there is still no header */
        return error_set(err, FAULT_HOST, "the host cannot read %s", pack_name(pack));
    pack->may_have_lost = true;
    log_error(
        "%s had lost both its headers, and was salvaged%s from its labels%s: %u file(s) in %u "
        "pages, %u of them damaged; scavenge it",
        pack->path, pack_failed(pack) ? " (in memory only)" : "",
        is_last_epoch(&log) ? " and its log" : " alone", kept.files, kept.pages, kept.damaged);
    return true;
}
