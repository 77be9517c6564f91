/* Counts the mail that passes, and keeps the counts in a record file. */
#include "fs/queues/mail_statistics.h"

#include "fs/volume/record_file.h"

#define STATISTICS_FILE "<Mail>Statistics!1"

enum { COUNTS = offsetof(struct mail_statistics, lacks_saved_counts) / sizeof(uint64_t) };

static const struct {
    const char *name;
    unsigned first_bound, factor;
} items[MAIL_ITEM_COUNT] = {{"Length (characters)", 64, 4},
                            {"Recipients", 2, 2},
                            {"Sort delay (sec)", 1, 4},
                            {"Fwd delay (sec)", 16, 4},
                            {"Retrieve delay (min)", 4, 4}};

/* Every count, as 8 big-endian bytes. */
struct record {
    uint8_t counts[COUNTS * sizeof(uint64_t)];
};

static const struct field fields[] = {FIELD(1, FIELD_BYTES, struct record, counts)};
static const struct schema schema = {fields, COUNT_OF(fields)};

const char *mail_item_name(enum mail_item item)
{
    return items[item].name;
}

uint64_t mail_slot_bound(enum mail_item item, unsigned slot)
{
    uint64_t bound = items[item].first_bound;
    while (slot-- > 0)
        bound *= items[item].factor;
    return bound;
}

void mail_statistics_note(struct mail_statistics *statistics, enum mail_item item, int64_t value)
{
    uint64_t sample = (uint64_t)MAX(value, 0); /* the clock may have been set back */
    unsigned slot = 0;
    while (slot < HISTOGRAM_SLOTS - 1 && sample >= mail_slot_bound(item, slot))
        slot++;
    statistics->histograms[item][slot]++;
    statistics->totals[item] += sample;
}

static MAY_YIELD bool add_saved_counts(struct fs *fs, struct mail_statistics *statistics,
                                       struct error *err)
{
    struct record record = {{0}};
    struct file_info file;
    if (!(catalog_find(fs_catalog(fs), STATISTICS_FILE, &file, err) &&
          record_file_load(fs->volume, &file, &schema, &record, err)) &&
        err->fault != FAULT_NOT_FOUND && err->fault != FAULT_DAMAGED)
        return false;
    if (!statistics->lacks_saved_counts) /* they were reset meanwhile */
        return true;
    uint64_t counts[COUNTS];
    memcpy(counts, statistics, sizeof counts);
    struct reader r = reader_over(record.counts, sizeof record.counts);
    for (size_t i = 0; i < COUNTS; i++)
        counts[i] += read_be64(&r);
    memcpy(statistics, counts, sizeof counts);
    statistics->lacks_saved_counts = false;
    return true;
}

void mail_statistics_load(struct fs *fs, struct mail_statistics *statistics)
{
    struct error ignored; /* the next save tries again */
    *statistics = (struct mail_statistics){.lacks_saved_counts = true};
    add_saved_counts(fs, statistics, &ignored);
}

bool mail_statistics_save(struct fs *fs, struct mail_statistics *statistics, struct error *err)
{
    if (statistics->lacks_saved_counts && !add_saved_counts(fs, statistics, err))
        return false;
    uint64_t counts[COUNTS];
    memcpy(counts, statistics, sizeof counts);
    struct record record;
    struct writer w = writer_over(record.counts, sizeof record.counts);
    for (size_t i = 0; i < COUNTS; i++)
        write_be64(&w, counts[i]);
    record_files_lock(fs->volume);
    bool saved = record_file_save(fs->volume, STATISTICS_FILE, &schema, &record, err);
    record_files_unlock(fs->volume);
    return saved;
}
