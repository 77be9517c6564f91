/* Rebuilds an Alto disk's chains, directory and bit table from its labels. */
#include "fs/alto/repair.h"

#include "base/text.h"
#include "fs/alto/volume.h"

#include <stdarg.h>
#include <stdlib.h>

struct repair {
    struct alto_volume volume;
    struct region *region;
    void (*found)(void *, const char *);
    void *argument;
    uint8_t *claimed, *zeroed; /* a bit for each page */
    struct discards discards;
    uint32_t
        missing; /* pages that zeros stand in for, whose data may yet be somewhere on the disk */
};

static PRINTF_LIKE(2, 3) void remark(struct repair *r, const char *format, ...)
{
    char line[300];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    r->found(r->argument, line);
}

static bool is_stray(const struct repair *r, uint32_t vda, const struct label *label)
{
    return vda > 0 && !bit_get(r->claimed, vda) && !label_is_free(label) && !label_is_bad(label);
}

static MAY_YIELD bool holds_data(const struct repair *r, uint32_t vda)
{
    static const uint8_t zeros[PAGE_BYTES];
    uint8_t data[PAGE_BYTES];
    struct error ignored;
    return !region_read(r->region, vda, data, &ignored) || memcmp(data, zeros, PAGE_BYTES) != 0;
}

/* A page that is marked free may be the very one that a file has lost. */
static MAY_YIELD bool take(struct repair *r, uint32_t *vda, struct error *err)
{
    *vda = region_take(r->region);
    bit_put(r->claimed, *vda, true);
    r->discards.pages += *vda && holds_data(r, *vda);
    return *vda ||
           error_set(err, FAULT_FULL, "%s has no free page to mend it with", r->region->disk->path);
}

static MAY_YIELD bool zero_unreadable_pages(struct repair *r, struct error *err)
{
    for (uint32_t vda = 1; vda < r->region->sectors.count; vda++) {
        struct label label = region_label(r->region, vda);
        uint8_t data[PAGE_BYTES];
        if (!is_stray(r, vda, &label) || region_read(r->region, vda, data, err))
            continue;
        if (err->fault != FAULT_DAMAGED)
            return false;
        region_write(r->region, vda, &label, NULL);
        bit_put(r->zeroed, vda, true);
        r->discards.pages++;
    }
    return true;
}

/* The file's unclaimed page with the lowest number from `page` on, looking first at `likely`. */
static uint32_t find_page(const struct repair *r, struct file_pointer file, size_t page,
                          uint32_t likely)
{
    uint32_t count = r->region->sectors.count, best = 0, lowest = UINT32_MAX;
    for (uint32_t step = 0; step < count && lowest != page; step++) {
        uint32_t vda = (likely + step) % count;
        struct label label = region_label(r->region, vda);
        if (is_stray(r, vda, &label) && label_belongs_to(&label, file) && label.page >= page &&
            label.page < lowest) {
            best = vda;
            lowest = label.page;
        }
    }
    return best;
}

/* Zeros stand in for lost pages, so that the rest keep their places. */
static MAY_YIELD bool gather_pages(struct repair *r, struct page_chain *chain, uint32_t *lost,
                                   struct error *err)
{
    uint16_t full = shape_page_bytes(&r->region->disk->shape);
    struct label label = region_label(r->region, chain->pages[0]);
    while (chain->count == 1 || label.next != 0 || label.bytes >= full) {
        uint32_t vda =
            find_page(r, chain->pointer, chain->count, region_vda(r->region, label.next));
        struct label next = region_label(r->region, vda);
        uint32_t gap = vda ? next.page - (uint32_t)chain->count : 0;
        if (!vda || (gap > 0 && gap >= region_free_pages(r->region)))
            break;
        for (uint32_t filler; gap > 0; gap--, ++*lost) {
            if (!take(r, &filler, err))
                return false;
            chain_append(chain, filler);
        }
        bit_put(r->claimed, vda, true);
        chain_append(chain, vda);
        *lost += bit_get(r->zeroed, vda);
        label = next;
    }
    bool ends_well = chain->count > 1 && label.bytes < full;
    *lost += !ends_well && (label.next != 0 || chain->count == 1 || label.bytes > full);
    uint32_t last;
    if (!ends_well && !take(r, &last, err))
        return false;
    if (!ends_well)
        chain_append(chain, last);
    chain->size = (uint32_t)(chain->count - 2) * full + (ends_well ? label.bytes : 0);
    return true;
}

static MAY_YIELD bool relink(struct repair *r, const struct page_chain *chain, const char *name,
                             bool *was_wrong, struct error *err)
{
    for (size_t page = 0; page < chain->count; page++) {
        uint32_t vda = chain->pages[page];
        struct label proper = chain_label(r->region, chain, page),
                     found = region_label(r->region, vda);
        uint8_t data[PAGE_BYTES], before[PAGE_BYTES];
        bool is_right = labels_equal(&proper, &found);
        *was_wrong |= !is_right;
        if (is_right && page > 0)
            continue;
        if (!region_read(r->region, vda, data, err))
            return false;
        memcpy(before, data, sizeof before);
        if (page == 0 && bit_get(r->zeroed, vda))
            alto_volume_start_leader(data, name, clock_seconds());
        if (page == 0)
            chain_set_hints(r->region, chain, data);
        if (!is_right || memcmp(before, data, sizeof data) != 0)
            region_write(r->region, vda, &proper, data);
    }
    return true;
}

/* The pages that bear `old` become the file `new`. */
static MAY_YIELD bool mend_file(struct repair *r, struct file_pointer old, struct file_pointer new,
                                const char *name, struct error *err)
{
    struct page_chain chain = {.pointer = old};
    uint32_t lost = 0;
    bool was_wrong = false;
    bit_put(r->claimed, old.leader, true);
    chain_append(&chain, old.leader);
    bool mended = gather_pages(r, &chain, &lost, err);
    chain.pointer = new;
    mended = mended && relink(r, &chain, name, &was_wrong, err);
    chain_free(&chain);
    r->missing += lost;
    if (lost > 0)
        remark(r, "%s: damaged, with %u page%s lost", name, lost, plural(lost));
    else if (bit_get(r->zeroed, old.leader))
        remark(r, "%s: a ruined leader; its contents are whole", name);
    else if (was_wrong)
        remark(r, "%s: wrong links; its contents are whole", name);
    return mended;
}

static void plant_leader(struct repair *r, struct file_pointer file)
{
    region_write(r->region, file.leader,
                 &(struct label){.serial = file.serial, .version = file.version}, NULL);
    bit_put(r->zeroed, file.leader, true);
}

/* Leaves the pointer's leader 0 if no page of the file is left. */
static MAY_YIELD bool find_leader(struct repair *r, struct file_pointer *file, struct error *err)
{
    uint32_t vda = find_page(r, *file, 0, file->leader);
    bool is_lost = vda && region_label(r->region, vda).page > 0;
    if (is_lost && !take(r, &vda, err))
        return false;
    file->leader = (uint16_t)vda;
    if (is_lost)
        plant_leader(r, *file);
    return true;
}

static MAY_YIELD bool mend_sysdir(struct repair *r, struct writer *contents, struct error *err)
{
    struct file_pointer sysdir = {SYSDIR_SERIAL, 1, SYSDIR_VDA};
    struct label label = region_label(r->region, SYSDIR_VDA);
    if (!label_belongs_to(&label, sysdir) || label.page != 0) {
        uint8_t data[PAGE_BYTES];
        bool is_occupied = is_stray(r, SYSDIR_VDA, &label);
        uint32_t elsewhere;
        if (is_occupied &&
            (!region_read(r->region, SYSDIR_VDA, data, err) || !take(r, &elsewhere, err)))
            return false;
        if (is_occupied) {
            region_write(r->region, elsewhere, &label, data);
            bit_put(r->claimed, elsewhere, false);
        }
        plant_leader(r, sysdir);
    }
    if (!mend_file(r, sysdir, sysdir, "SysDir.", err) ||
        !file_pointer_read(r->region, sysdir, contents, err))
        return false;
    entries_write_free(&r->volume.directory, contents->length);
    return true;
}

static MAY_YIELD bool mend_entry(struct repair *r, struct directory_entry *entry, struct error *err)
{
    struct file_pointer *file = &entry->pointer;
    uint32_t named = file->leader;
    struct label label = region_label(r->region, named < r->region->sectors.count ? named : 0);
    bool is_second_name = named > 0 && named < r->region->sectors.count &&
                          bit_get(r->claimed, named) && label_belongs_to(&label, *file) &&
                          label.page == 0;
    if (!is_second_name && !find_leader(r, file, err))
        return false;
    if (file->leader == 0) {
        remark(r, "%s: nothing of it is left", entry->name);
        r->discards.files++;
        return true;
    }
    if (file->leader != named && !bit_get(r->zeroed, file->leader))
        remark(r, "%s: SysDir had the wrong place for it", entry->name);
    directory_add(&r->volume.index, &r->volume.directory, *file, entry->name);
    return is_second_name || mend_file(r, *file, *file, entry->name, err);
}

static MAY_YIELD bool mend_named_files(struct repair *r, struct error *err)
{
    struct writer old = writer_growing();
    struct directory_entry entry = {0};
    bool mended = mend_sysdir(r, &old, err);
    while (mended && directory_next(&old, &entry))
        mended = mend_entry(r, &entry, err);
    if (mended && entry.end < old.length)
        remark(r, "SysDir.: part of it makes no sense");
    free(old.bytes);
    if (mended && !alto_volume_has(&r->volume, "SysDir", &entry))
        directory_add(&r->volume.index, &r->volume.directory,
                      (struct file_pointer){SYSDIR_SERIAL, 1, SYSDIR_VDA}, "SysDir.");
    return mended;
}

static MAY_YIELD void name_from_leader(struct repair *r, uint32_t vda, char name[ALTO_NAME_SIZE])
{
    uint8_t leader[PAGE_BYTES];
    char stored[ALTO_NAME_SIZE] = "";
    struct error ignored;
    struct directory_entry taken;
    if (region_read(r->region, vda, leader, &ignored)) {
        struct reader text = reader_over(leader + LEADER_NAME_AT, ALTO_NAME_SIZE);
        read_bcpl(&text, stored, sizeof stored);
    }
    if (alto_name_make(stored, name, &ignored) && !alto_volume_has(&r->volume, name, &taken))
        return;
    for (unsigned n = vda; text_format(name, ALTO_NAME_SIZE, "Anonymous.%u.", n) &&
                           alto_volume_has(&r->volume, name, &taken);)
        n++;
}

static bool identity_is_taken(const struct repair *r, struct file_pointer file)
{
    return directory_has_identity(&r->volume.index, file);
}

/* First the files that have leaders, then those that have lost them. */
static MAY_YIELD bool adopt_orphans(struct repair *r, uint16_t first_page, struct error *err)
{
    for (uint32_t vda = 1; vda < r->region->sectors.count; vda++) {
        struct label label = region_label(r->region, vda);
        if (!is_stray(r, vda, &label) || label.version != 1 || label.page != first_page)
            continue;
        struct file_pointer old = {label.serial, label.version, (uint16_t)vda};
        if (!find_leader(r, &old, err))
            return false;
        struct file_pointer new =
            identity_is_taken(r, old) ? alto_volume_new_pointer(&r->volume) : old;
        new.leader = old.leader;
        char name[ALTO_NAME_SIZE];
        name_from_leader(r, old.leader, name);
        remark(r, "%s: it was not in SysDir", name);
        directory_add(&r->volume.index, &r->volume.directory, new, name);
        if (!mend_file(r, old, new, name, err))
            return false;
    }
    return true;
}

static int by_serial(const void *first, const void *second)
{
    uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* Pages with a sensible label, but of no file that is kept, are what is left of another file. */
static MAY_YIELD void count_strays(struct repair *r)
{
    uint32_t *serials = allocate(r->region->sectors.count * sizeof *serials), count = 0;
    for (uint32_t vda = 1; vda < r->region->sectors.count; vda++) {
        struct label label = region_label(r->region, vda);
        if (!is_stray(r, vda, &label) || !holds_data(r, vda))
            continue;
        r->discards.pages++;
        if (label.version == 1 && !identity_is_taken(r, (struct file_pointer){label.serial, 1, 0}))
            serials[count++] = label.serial;
    }
    qsort(serials, count, sizeof *serials, by_serial);
    for (uint32_t i = 0; i < count; i++)
        r->discards.files += i == 0 || serials[i] != serials[i - 1];
    free(serials);
}

static void free_strays(struct repair *r)
{
    uint32_t strays = 0;
    for (uint32_t vda = 1; vda < r->region->sectors.count; vda++) {
        struct label label = region_label(r->region, vda);
        if (is_stray(r, vda, &label)) {
            region_write(r->region, vda, &LABEL_FREE, NULL);
            strays++;
        }
    }
    if (strays > 0)
        remark(r, "%u page%s of no file", strays, plural(strays));
}

static MAY_YIELD bool mend_descriptor(struct repair *r, struct error *err)
{
    if (alto_volume_prepare(&r->volume, err)) {
        uint32_t wrong = alto_volume_update_bit_table(&r->volume);
        if (wrong > 0)
            remark(r, "DiskDescriptor.: its bit table is wrong about %u page%s", wrong,
                   plural(wrong));
    } else {
        remark(r, "DiskDescriptor.: it has to be made again");
        if (!alto_volume_make_descriptor(&r->volume, err))
            return false;
    }
    alto_volume_new_pointer(&r->volume); /* which brings the last serial number up to date */
    return alto_volume_write_back(&r->volume, err);
}

/* A file system may be smaller than its region, and what lies beyond is not ours to tidy. */
static MAY_YIELD bool find_extent(const struct region *region, struct region *extent,
                                  struct error *err)
{
    struct alto_volume volume;
    bool is_known = alto_volume_open(&volume, region, err) && alto_volume_prepare(&volume, err);
    *extent = volume.region;
    alto_volume_close(&volume);
    return is_known || err->fault == FAULT_DAMAGED;
}

bool region_repair(const struct region *region, void (*found)(void *, const char *line),
                   void *argument, struct discards *discards, struct error *err)
{
    struct repair r = {.volume = {.directory = writer_growing(), .descriptor = writer_growing()},
                       .region = &r.volume.region,
                       .found = found,
                       .argument = argument,
                       .claimed = allocate(DIVIDE_UP(region->sectors.count, 8)),
                       .zeroed = allocate(DIVIDE_UP(region->sectors.count, 8))};
    bool mended = find_extent(region, r.region, err) && zero_unreadable_pages(&r, err) &&
                  mend_named_files(&r, err) && adopt_orphans(&r, 0, err) &&
                  adopt_orphans(&r, 1, err);
    if (mended) {
        count_strays(&r);
        free_strays(&r);
    }
    mended = mended && mend_descriptor(&r, err);
    alto_volume_close(&r.volume);
    free(r.claimed);
    free(r.zeroed);
    *discards = (struct discards){r.discards.files, MAX(r.discards.pages, r.missing)};
    return mended;
}
