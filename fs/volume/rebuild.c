/* Scans labels for leaders, and enters their files in the catalog. */
#include "fs/volume/rebuild.h"

#include "base/log.h"
#include "fs/catalog/digests.h"
#include "fs/catalog/hidden.h"
#include "fs/volume/catalog_saving.h"
#include "fs/volume/leader.h"
#include "fs/volume/retire.h"
#include "fs/volume/state.h"

#include <stdlib.h>

/* Leaders are read a buffer at a time, each by a command of its own. */
struct scan {
    struct volume *volume;
    uint8_t *const *spans; /* to look at, or NULL for all */
    struct unit *unit;
    struct page_buffer *labels, *leaders;
    struct file_info files[BUFFER_PAGES];
    struct request requests[BUFFER_PAGES];
    size_t count;
};

static MAY_YIELD bool enter_leader(struct scan *scan, size_t index, struct error *err)
{
    struct file_info *file = &scan->files[index], loser;
    if (!request_wait(&scan->requests[index], err) ||
        !leader_decode(scan->leaders->data[index], file, err)) {
        error_format_prefix(err, "unit %u: the leader of file %u", file->unit, file->serial);
        if (err->fault != FAULT_DAMAGED)
            return false;
        log_error("%s; the file is left out of the catalog", err->text);
        scan->volume->unreadable_leaders++;
        return true;
    }
    scan->volume->leaders_read++;
    generations_skip_past(scan->volume, file->generation);
    if (file->flags & FILE_DELETED) {
        volume_uptime_skip_to(scan->volume, file->deleted_uptime);
        catalog_hide(scan->volume->catalog, HIDDEN_DELETED, file);
    } else if (catalog_put_newest(scan->volume->catalog, file, &loser)) {
        /* An overwrite was cut off between making the new file and retiring the old. What a
         * restore replaced with the same contents was never deleted, and must not seem to be. */
        leftover_note(scan->volume, &loser, same_contents(file, &loser) ? FATE_FREE : FATE_KEEP);
    }
    return true;
}

static MAY_YIELD bool enter_leaders(struct scan *scan, struct error *err)
{
    bool sound = true;
    struct error ignored;
    for (size_t i = 0; i < scan->count; i++) {
        sound = sound && enter_leader(scan, i, err);
        request_wait(&scan->requests[i], &ignored);
    }
    scan->count = 0;
    return sound;
}

static MAY_YIELD bool examine_label(struct scan *scan, uint32_t sector, const uint8_t *bytes,
                                    struct error *err)
{
    struct label label = label_decode(bytes);
    if (!label_is_leader(&label))
        return true;
    size_t index = scan->count++;
    scan->files[index] =
        (struct file_info){.unit = scan->unit->number, .leader = sector, .serial = label.serial};
    memcpy(scan->leaders->labels[index], bytes, LABEL_BYTES);
    drive_start_read(scan->unit->drive, NULL, (struct pages){scan->leaders, index, {sector, 1}},
                     &scan->requests[index]);
    return scan->count < BUFFER_PAGES || enter_leaders(scan, err);
}

static bool is_wanted(const struct scan *scan, const struct unit *unit, uint32_t sector)
{
    return !scan->spans || bit_get(scan->spans[unit->drive->number], sector / SPAN_SECTORS);
}

/* As many wanted sectors as one command can take. It is empty at the end of the unit. */
static struct run next_run(const struct scan *scan, uint32_t first)
{
    uint32_t end = scan->unit->sectors.first + scan->unit->sectors.count;
    while (first < end && !is_wanted(scan, scan->unit, first))
        first = ROUND_UP(first + 1, SPAN_SECTORS);
    uint32_t last = first;
    while (last < end && last - first < MOST_SECTORS_PER_DCB && is_wanted(scan, scan->unit, last))
        last++;
    return (struct run){first, last - first};
}

static MAY_YIELD bool scan_labels(struct scan *scan, struct error *err)
{
    uint32_t sector = scan->unit->sectors.first + 1;
    for (struct run run; (run = next_run(scan, sector)).count > 0;) {
        uint32_t done;
        if (scan->volume->closing)
            return error_set(err, FAULT_TRANSIENT, "the server is stopping");
        if (!drive_read_labels(scan->unit->drive, run, scan->labels, &done, err))
            return false;
        for (uint32_t i = 0; i < done; i++)
            if (!examine_label(scan, run.first + i,
                               (uint8_t *)&scan->labels->data + (size_t)i * LABEL_BYTES, err))
                return false;
        if (done < run.count) /* for all we know it was a leader's */
            scan->volume->unreadable_leaders++;
        sector = run.first + done + (done < run.count);
    }
    return true;
}

static MAY_YIELD bool scan_units(struct scan *scan, struct error *err)
{
    struct volume *volume = scan->volume;
    volume->unreadable_leaders = volume->leaders_read = 0;
    volume->has_leftovers = false;
    for (unsigned i = 0; i < volume->unit_count; i++) {
        scan->unit = volume->units[i];
        scan->unit->changed |= !*volume->backup_pack; /* whose catalog is built at every opening */
        struct error later;
        bool scanned = scan_labels(scan, err);
        if (!enter_leaders(scan, scanned ? err : &later) || !scanned)
            return false;
    }
    return true;
}

static MAY_YIELD struct scan *scan_new(struct volume *volume, uint8_t *const *spans)
{
    struct scan *scan = allocate(sizeof *scan);
    scan->volume = volume;
    scan->spans = spans;
    scan->labels = buffer_take(volume->link, BUFFER_BRIEFLY);
    scan->leaders = buffer_take(volume->link, BUFFER_BRIEFLY);
    return scan;
}

static void scan_free(struct scan *scan)
{
    buffer_give_back(scan->volume->link, scan->labels);
    buffer_give_back(scan->volume->link, scan->leaders);
    free(scan);
}

static MAY_YIELD bool finish(struct volume *volume, struct error *err)
{
    bool trusted = catalog_trust(volume->catalog);
    if (trusted && volume->has_leftovers) {
        generations_reserve(volume);
        leftovers_retire_all(volume);
        trusted = catalog_trust(volume->catalog);
    }
    if (trusted && volume->unreadable_leaders > 0)
        ledger_note_loss(volume);
    catalog_saving_note_change(volume);
    return trusted || error_set(err, FAULT_HOST, "cannot build the catalog");
}

bool volume_rebuild(struct volume *volume, struct error *err)
{
    struct scan *scan = scan_new(volume, NULL);
    bool scanned = true, trusted = false;
    for (int attempt = 0; scanned && !trusted && attempt < 2; attempt++) { /* then in memory */
        scanned = catalog_reset(volume->catalog, err) && scan_units(scan, err);
        trusted = scanned && catalog_trust(volume->catalog);
    }
    scan_free(scan);
    volume->rebuilds++;
    return scanned && finish(volume, err);
}

static bool is_scanned_again(void *argument, struct leader_place place)
{
    const struct scan *scan = argument;
    const struct unit *unit =
        place.unit < scan->volume->unit_count ? scan->volume->units[place.unit] : NULL;
    return !unit || !run_holds(unit->sectors, place.leader) || is_wanted(scan, unit, place.leader);
}

bool volume_rebuild_spans(struct volume *volume, uint8_t *const *spans, struct error *err)
{
    struct scan *scan = scan_new(volume, spans);
    generations_skip_past(volume, catalog_forget_files(volume->catalog, is_scanned_again, scan));
    bool scanned = scan_units(scan, err);
    scan_free(scan);
    if (scanned && volume->unreadable_leaders > 0) /* there may be more elsewhere */
        return error_set(err, FAULT_DAMAGED, "a leader is damaged");
    if (!scanned || !finish(volume, err))
        return false;
    volume->rebuilds++;
    return true;
}

unsigned rebuild_leaders_read(const struct volume *volume)
{
    return volume->leaders_read;
}
