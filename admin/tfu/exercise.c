/* BFSTest's exercise: fills the free space with files, does random things to them, and checks. */
#include "admin/tfu/tfu.h"
#include "base/process.h"
#include "base/text.h"

#include <stdlib.h>

enum { USUAL_PASSES = 10, FILE_PAGES = 100, POSITIONS = 20, SPARE_PAGES = 2 * FILE_PAGES };

enum { STEPS_PER_SAVE = 16 };

enum operation { WRITE, READ, DELETE, COPY, POSITION, OPERATION_COUNT };

struct test_file {
    char name[ALTO_NAME_SIZE];
    uint16_t pattern;
    bool is_unsaved; /* so reading it would only read our own memory */
    bool is_spoilt;  /* so it has to be made again, in other pages */
};

struct exercise {
    struct tfu *tfu;
    struct alto_volume *volume;
    size_t page_bytes;
    struct test_file *files;
    size_t count;
    uint32_t random;
    unsigned errors, steps;
    uint8_t *reported; /* a bit for each page */
};

static uint32_t pick(struct exercise *x, size_t limit)
{
    return next_pseudo_random(&x->random) % (uint32_t)limit;
}

/* A test page has its own number at each end, and the pattern between. */
static void make_page(const struct exercise *x, uint16_t pattern, size_t page, uint8_t *data)
{
    for (size_t at = 0; at < x->page_bytes; at += 2)
        put_be16(data + at, at == 0 || at + 2 == x->page_bytes ? (uint16_t)page : pattern);
}

static MAY_YIELD bool write_file(struct exercise *x, struct test_file *file, uint16_t pattern,
                                 struct error *err)
{
    struct writer w = writer_growing();
    for (size_t page = 1; page <= FILE_PAGES; page++)
        make_page(x, pattern, page, write_span(&w, x->page_bytes));
    bool written = alto_volume_put(x->volume, file->name, reader_over(w.bytes, w.length),
                                   clock_seconds(), err);
    free(w.bytes);
    file->pattern = pattern;
    file->is_unsaved = true;
    file->is_spoilt = false;
    return written;
}

static uint16_t pick_pattern(struct exercise *x)
{
    return (uint16_t)(1U << pick(x, 16) ^ (pick(x, 2) ? UINT16_MAX : 0));
}

static void report_sector(struct exercise *x, struct test_file *file, uint32_t vda,
                          const char *fault)
{
    file->is_spoilt = true;
    if (bit_get(x->reported, vda))
        return;
    bit_put(x->reported, vda, true);
    x->errors++;
    printf("Sector %u, in %s, %s\n", x->volume->region.sectors.first + vda, file->name, fault);
}

/* With no `wanted`, any contents will do. A fault of the sector is reported, and is no failure. */
static MAY_YIELD bool check_page(struct exercise *x, struct test_file *file, uint32_t vda,
                                 const uint8_t *wanted, struct error *err)
{
    uint8_t found[PAGE_BYTES];
    bool was_read = region_read(&x->volume->region, vda, found, err);
    if (!was_read && err->fault != FAULT_DAMAGED)
        return false;
    if (!was_read)
        report_sector(x, file, vda, "cannot be read");
    else if (wanted && memcmp(wanted, found, x->page_bytes) != 0)
        report_sector(x, file, vda, "is not as it was written");
    return true;
}

static bool follow(struct exercise *x, const struct test_file *file, struct page_chain *chain,
                   struct error *err)
{
    struct directory_entry entry;
    return alto_volume_find(x->volume, file->name, &entry, err) &&
           (chain_follow(&x->volume->region, entry.pointer, chain, err) ||
            error_prefix(err, "%s", file->name));
}

/* Reads every page in order, or a few at random, of which some are written back. */
static MAY_YIELD bool check_file(struct exercise *x, struct test_file *file, bool at_random,
                                 struct error *err)
{
    struct page_chain chain = {0};
    bool going = follow(x, file, &chain, err) &&
                 (chain.count == FILE_PAGES + 2 ||
                  error_set(err, FAULT_DAMAGED, "%s: its length is wrong", file->name));
    uint32_t pages[FILE_PAGES + 2];
    size_t count = at_random ? POSITIONS : FILE_PAGES + 2;
    uint8_t wanted[PAGE_BYTES];
    for (size_t i = 0; going && i < count; i++) {
        size_t page = pages[i] = at_random ? 1 + pick(x, FILE_PAGES) : (uint32_t)i;
        make_page(x, file->pattern, page, wanted);
        going = check_page(x, file, chain.pages[page],
                           page > 0 && page <= FILE_PAGES ? wanted : NULL, err);
    }
    for (size_t i = 0; going && at_random && !file->is_spoilt && i < count; i += 3) {
        struct label label = chain_label(&x->volume->region, &chain, pages[i]);
        make_page(x, file->pattern, pages[i], wanted);
        region_write(&x->volume->region, chain.pages[pages[i]], &label, wanted);
        file->is_unsaved = true;
    }
    chain_free(&chain);
    return going;
}

/* SysDir may have grown into a sector that nothing else will try. */
static MAY_YIELD bool check_sysdir(struct exercise *x, struct error *err)
{
    struct test_file sysdir = {.name = "SysDir"};
    struct page_chain chain = {0};
    bool going = follow(x, &sysdir, &chain, err);
    for (size_t page = 0; going && page < chain.count; page++)
        going = check_page(x, &sysdir, chain.pages[page], NULL, err);
    chain_free(&chain);
    return going;
}

static MAY_YIELD bool settle(struct exercise *x, struct error *err)
{
    return alto_volume_write_back(x->volume, err) && disk_settle(x->tfu->disk, err);
}

/* Everything that was written is read back from the drive, before it can be written over. */
static MAY_YIELD bool save_and_check(struct exercise *x, struct error *err)
{
    bool going = settle(x, err) && check_sysdir(x, err);
    for (struct test_file *file = x->files; going && file < x->files + x->count; file++)
        if (file->is_unsaved) {
            file->is_unsaved = false;
            going = check_file(x, file, false, err);
        }
    return going;
}

/* Once a bad sector is free on the drive, it is never given out again. */
static MAY_YIELD bool make_again(struct exercise *x, struct test_file *file, uint16_t pattern,
                                 struct error *err)
{
    return alto_volume_delete(x->volume, file->name, err) &&
           (!file->is_spoilt || save_and_check(x, err)) && write_file(x, file, pattern, err);
}

static MAY_YIELD bool write_over(struct exercise *x, struct test_file *file, uint16_t pattern,
                                 struct error *err)
{
    if (file->is_unsaved && !save_and_check(x, err))
        return false;
    return file->is_spoilt ? make_again(x, file, pattern, err) : write_file(x, file, pattern, err);
}

static MAY_YIELD bool operate(struct exercise *x, struct test_file *file, enum operation operation,
                              struct error *err)
{
    if (file->is_unsaved && !save_and_check(x, err))
        return false;
    if (operation == DELETE || file->is_spoilt)
        return make_again(x, file, pick_pattern(x), err);
    if (operation == WRITE)
        return write_file(x, file, pick_pattern(x), err);
    return check_file(x, file, operation == POSITION, err) &&
           (operation != COPY || write_over(x, &x->files[pick(x, x->count)], file->pattern, err));
}

static MAY_YIELD bool end_step(struct exercise *x, struct error *err)
{
    return ++x->steps % STEPS_PER_SAVE != 0 || save_and_check(x, err);
}

static MAY_YIELD bool fill(struct exercise *x, struct error *err)
{
    for (unsigned n = 1; region_free_pages(&x->volume->region) > FILE_PAGES + SPARE_PAGES; n++) {
        struct test_file file = {0};
        struct directory_entry entry;
        text_format(file.name, sizeof file.name, "Test.%03u", n);
        if (alto_volume_has(x->volume, file.name, &entry)) /* someone's own */
            continue;
        x->files = reallocate(x->files, x->count + 1, sizeof file);
        x->files[x->count++] = file;
        if (!write_file(x, &x->files[x->count - 1], pick_pattern(x), err) || !end_step(x, err))
            return false;
    }
    return x->count > 0 || error_set(err, FAULT_FULL, "%s has too little room", x->tfu->path);
}

static MAY_YIELD bool make_pass(struct exercise *x, bool is_last, struct error *err)
{
    bool going = true;
    for (size_t i = 0; going && i < x->count; i++)
        going = operate(x, &x->files[i], pick(x, OPERATION_COUNT), err) && end_step(x, err);
    going = going && save_and_check(x, err);
    for (size_t i = 0; going && is_last && i < x->count; i++)
        going = x->files[i].is_spoilt || check_file(x, &x->files[i], false, err);
    return going;
}

/* An image ends as it began, so nothing of it is saved. */
static MAY_YIELD bool delete_files(struct exercise *x, struct error *err)
{
    for (size_t i = 0; i < x->count; i++)
        if (!alto_volume_delete(x->volume, x->files[i].name, err) && err->fault != FAULT_NOT_FOUND)
            return false;
    return x->count == 0 || settle(x, err);
}

bool tfu_exercise(struct tfu *tfu, struct error *err)
{
    uint32_t passes = USUAL_PASSES;
    if (!tfu_number(tfu, 0, "passes", UINT16_MAX, &passes, err))
        return false;
    struct exercise x = {.tfu = tfu,
                         .volume = &tfu->volume,
                         .page_bytes = shape_page_bytes(&tfu->disk->shape),
                         .random = random_u32() | 1,
                         .reported = allocate(DIVIDE_UP(tfu->region.sectors.count, 8))};
    tfu_warn_if_no_drive(tfu);
    bool going = fill(&x, err);
    for (uint32_t pass = 1; going && pass <= passes; pass++) {
        if ((going = make_pass(&x, pass == passes, err)))
            printf("Pass %u: %zu files, %u error%s\n", pass, x.count, x.errors, plural(x.errors));
        process_flush_output();
    }
    struct error later;
    going = delete_files(&x, going ? err : &later) && going;
    free(x.files);
    free(x.reported);
    return going &&
           (x.errors == 0 || error_set(err, FAULT_DAMAGED, "%s failed the exercise", tfu->path));
}
