/* The catalog's lookups and its page file, each against a simple model. */
#include "fs/catalog/catalog.h"
#include "fs/catalog/page_file.h"
#include "support/support.h"

#include <limits.h>
#include <sys/stat.h>

enum { STEMS = 12, VERSIONS = 3, PLACES = STEMS * VERSIONS };

static const char *name_at(unsigned place)
{
    static char name[NAME_SIZE];
    text_format(name, sizeof name, "<Ada>f%02u!%u", place / VERSIONS, place % VERSIONS + 1);
    return name;
}

static void check_lookup(struct catalog *catalog, const uint32_t *sizes, unsigned from, unsigned to)
{
    struct key_range range = {key_of(name_at(from)), {.length = 0}};
    range.to = key_of(name_at(to));
    bool wants_last = random_below(2);
    unsigned wanted = PLACES;
    for (unsigned place = from; place < to; place++)
        if (sizes[place] && (wants_last || wanted == PLACES))
            wanted = place;
    struct file_info file;
    assert_int_equal(
        (wants_last ? catalog_last : catalog_first)(catalog, &range, &file, &test_error),
        wanted < PLACES);
    if (wanted < PLACES) {
        assert_string_equal(file.name, name_at(wanted));
        assert_int_equal(file.size, sizes[wanted]);
    }
}

/* Most lookups go on from the one before, as a listing's do. */
static void lookups_see_every_change_in_whatever_order_they_come(void **state)
{
    seed_random(5);
    struct catalog *catalog = catalog_new(NULL, NULL, NULL);
    assert_done(catalog_reset(catalog, &test_error) && catalog_trust(catalog));
    uint32_t sizes[PLACES] = {0}; /* 0 for no file */
    for (unsigned step = 1, from = 0; step < 30000; step++) {
        from = (from + random_below(random_below(8) ? 3 : PLACES)) % PLACES;
        unsigned place = (from + random_below(3)) % PLACES, choice = random_below(12);
        struct file_info file = {.size = step};
        text_copy(file.name, sizeof file.name, name_at(place));
        if (choice == 0) {
            sizes[place] = step;
            catalog_put(catalog, &file);
        } else if (choice == 1) {
            sizes[place] = 0;
            catalog_remove(catalog, file.name);
        } else {
            unsigned to = from + random_below(5);
            check_lookup(catalog, sizes, from, MIN(to, PLACES));
        }
    }
    catalog_free(catalog, NULL);
}

enum { MOST_PAGES = 20, PAGE_SIZE_AT = 16 };

static struct pages {
    uint32_t count;
    uint8_t bytes[MOST_PAGES][CATALOG_PAGE_BYTES];
} written, saved;

static struct page_file *file;
static bool is_saving;

/* The first page has the seal, and so is left alone. */
static void write_and_check_a_page(void)
{
    uint32_t number = 1 + random_below(MIN(written.count + 1, MOST_PAGES - 1));
    uint8_t page[CATALOG_PAGE_BYTES];
    fill_randomly(written.bytes[number], CATALOG_PAGE_BYTES);
    written.count = MAX(written.count, number + 1);
    assert_true(page_file_write(file, number, written.bytes[number]));
    number = 1 + random_below(MOST_PAGES - 1);
    assert_true(page_file_read(file, number, page));
    assert_memory_equal(page, written.bytes[number], sizeof page);
}

static void save_pages(void *argument)
{
    saved = written;
    assert_done(page_file_save(file, &test_error));
    is_saving = false;
}

static char path[PATH_MAX];

static void create_file(void)
{
    seed_random(6);
    memset(&written, 0, sizeof written);
    text_format(path, sizeof path, "%s/pages", scratch_folder());
    assert_done(file = page_file_create(path, &test_error));
    written.count = 1;
    put_be16(written.bytes[0] + PAGE_SIZE_AT, CATALOG_PAGE_BYTES);
    assert_true(page_file_write(file, 0, written.bytes[0]));
}

static void a_page_file_opens_as_it_was_when_its_last_save_began(void **state)
{
    create_file();
    for (int round = 0; round < 30; round++) {
        is_saving = true;
        coro_spawn(save_pages, NULL);
        for (int writes = 0; is_saving; writes++, coro_sleep(100))
            if (writes < 4)
                write_and_check_a_page();
        write_and_check_a_page();
        if (random_below(2))
            continue;
        page_file_close(file);
        assert_done(file = page_file_open(path, &(uint32_t){0}, &test_error));
        written = saved;
        assert_int_equal(page_file_count(file), saved.count);
        for (uint32_t number = 1; number < saved.count; number++) {
            uint8_t page[CATALOG_PAGE_BYTES];
            assert_true(page_file_read(file, number, page));
            assert_memory_equal(page, saved.bytes[number], sizeof page);
        }
    }
    page_file_close(file);
}

static void with_no_scratch_file_pages_go_in_place_and_break_the_seal(void **state)
{
    create_file();
    char scratch[PATH_MAX];
    text_format(scratch, sizeof scratch, "%s-scratch", path);
    assert_int_equal(mkdir(scratch, 0700), 0);
    for (int round = 0; round < 2; round++) {
        assert_done(page_file_save(file, &test_error));
        page_file_close(file);
        assert_done(file = page_file_open(path, &(uint32_t){0}, &test_error));
        write_and_check_a_page();
    }
    page_file_close(file);
    assert_fault(page_file_open(path, &(uint32_t){0}, &test_error), FAULT_DAMAGED);
}

TEST_MAIN(cmocka_unit_test(with_no_scratch_file_pages_go_in_place_and_break_the_seal),
          cmocka_unit_test(lookups_see_every_change_in_whatever_order_they_come),
          cmocka_unit_test(a_page_file_opens_as_it_was_when_its_last_save_began))
