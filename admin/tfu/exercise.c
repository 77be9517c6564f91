/* BFSTest's exercise: fills the free space with files, does random things to them, and checks. */
#include "admin/tfu/tfu.h"
#include "base/log.h"
#include "base/text.h"

#include <stdlib.h>

enum { USUAL_PASSES = 10, FILE_PAGES = 100, POSITIONS = 20, SPARE_PAGES = 2 * FILE_PAGES };

enum { STEPS_PER_SAVE = 16 };

enum operation { WRITE, READ, DELETE, COPY, POSITION, OPERATION_COUNT };

struct test_file {
    char name[ALTO_NAME_SIZE];
    uint16_t pattern;
};

struct exercise {
    struct tfu *tfu;
    struct alto_volume *volume;
    size_t page_bytes;
    struct test_file *files;
    size_t count;
    uint32_t random;
    unsigned errors, steps;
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

static MAY_YIELD bool write_file(struct exercise *x, struct test_file *file, struct error *err)
{
    file->pattern = (uint16_t)(1U << pick(x, 16) ^ (pick(x, 2) ? UINT16_MAX : 0));
    struct writer w = writer_growing();
    for (size_t page = 1; page <= FILE_PAGES; page++)
        make_page(x, file->pattern, page, write_span(&w, x->page_bytes));
    bool written = alto_volume_put(x->volume, file->name, reader_over(w.bytes, w.length),
                                   clock_seconds(), err);
    free(w.bytes);
    return written;
}

/* Reads every page in order, or a few at random, of which some are written back. */
static MAY_YIELD bool check_file(struct exercise *x, const struct test_file *file, bool at_random,
                                 struct writer *contents, struct error *err)
{
    const struct region *region = &x->volume->region;
    struct directory_entry entry;
    struct page_chain chain = {0};
    bool sound =
        alto_volume_find(x->volume, file->name, &entry, err) &&
        chain_follow(region, entry.pointer, &chain, err) &&
        (chain.count == FILE_PAGES + 2 || error_set(err, FAULT_DAMAGED, "its length is wrong"));
    for (size_t i = 1; sound && i <= (at_random ? POSITIONS : FILE_PAGES); i++) {
        size_t page = at_random ? 1 + pick(x, FILE_PAGES) : i;
        uint8_t wanted[PAGE_BYTES], found[PAGE_BYTES];
        make_page(x, file->pattern, page, wanted);
        sound = region_read(region, chain.pages[page], found, err) &&
                (memcmp(wanted, found, x->page_bytes) == 0 ||
                 error_set(err, FAULT_DAMAGED, "page %zu is not as it was written", page));
        write_bytes(contents, found, x->page_bytes);
        struct label label = chain_label(region, &chain, page);
        if (sound && at_random && pick(x, 3) == 0)
            region_write(region, chain.pages[page], &label, found);
    }
    chain_free(&chain);
    return sound;
}

static MAY_YIELD bool operate(struct exercise *x, struct test_file *file, enum operation operation,
                              struct error *err)
{
    if (operation == WRITE || operation == DELETE)
        return (operation == WRITE || alto_volume_delete(x->volume, file->name, err)) &&
               write_file(x, file, err);
    struct writer contents = writer_growing();
    bool done = check_file(x, file, operation == POSITION, &contents, err);
    if (done && operation == COPY) {
        struct test_file *other = &x->files[pick(x, x->count)];
        other->pattern = file->pattern;
        done = alto_volume_put(x->volume, other->name, reader_over(contents.bytes, contents.length),
                               clock_seconds(), err);
    }
    free(contents.bytes);
    return done;
}

static MAY_YIELD bool step(struct exercise *x, struct test_file *file, enum operation operation,
                           struct error *err)
{
    if (!operate(x, file, operation, err)) {
        if (err->fault != FAULT_DAMAGED)
            return false;
        log_error("%s: %s", file->name, err->text);
        x->errors++;
    }
    return ++x->steps % STEPS_PER_SAVE != 0 ||
           (alto_volume_write_back(x->volume, err) && disk_settle(x->tfu->disk, err));
}

static MAY_YIELD bool fill(struct exercise *x, struct error *err)
{
    for (unsigned n = 1; region_free_pages(&x->volume->region) > FILE_PAGES + SPARE_PAGES; n++) {
        struct test_file file;
        struct directory_entry entry;
        text_format(file.name, sizeof file.name, "Test.%03u", n);
        if (directory_find(&x->volume->directory, file.name, &entry)) /* someone's own */
            continue;
        x->files = reallocate(x->files, x->count + 1, sizeof file);
        x->files[x->count++] = file;
        if (!step(x, &x->files[x->count - 1], WRITE, err))
            return false;
    }
    return x->count > 0 || error_set(err, FAULT_FULL, "%s has too little room", x->tfu->path);
}

bool tfu_exercise(struct tfu *tfu, struct error *err)
{
    struct exercise x = {.tfu = tfu,
                         .volume = &tfu->volume,
                         .page_bytes = shape_page_bytes(&tfu->disk->shape),
                         .random = random_u32() | 1};
    uint32_t passes = USUAL_PASSES;
    bool going = tfu_number(tfu, 0, "passes", UINT16_MAX, &passes, err) && fill(&x, err);
    for (uint32_t pass = 1; going && pass <= passes; pass++) {
        for (size_t i = 0; going && i < x.count; i++)
            going = step(&x, &x.files[i], pick(&x, OPERATION_COUNT), err);
        for (size_t i = 0; going && pass == passes && i < x.count; i++)
            going = step(&x, &x.files[i], READ, err);
        printf("Pass %u: %zu files, %u error%s\n", pass, x.count, x.errors, plural(x.errors));
        fflush(stdout);
    }
    for (size_t i = 0; going && i < x.count; i++)
        going = alto_volume_delete(x.volume, x.files[i].name, err);
    free(x.files);
    /* An image ends as it began, so there is nothing to save. */
    return going && alto_volume_write_back(x.volume, err) && disk_settle(tfu->disk, err) &&
           (x.errors == 0 || error_set(err, FAULT_DAMAGED, "%s failed the exercise", tfu->path));
}
