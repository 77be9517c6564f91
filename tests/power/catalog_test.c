/* After random changes, saves and power cuts, a catalog that has caught up must list just what a
 * full rebuild does. IFS_CUTS and IFS_SEED ask for a longer or another run. */
#include "../unit/support/scratch_fs.h"
#include "../unit/support/support.h"
#include "base/parallel.h"
#include "fs/catalog/hidden.h"
#include "fs/catalog/seal.h"
#include "fs/files/deleted.h"
#include "fs/files/modify.h"
#include "fs/packs.h"
#include "fs/scavenger/file_table.h"
#include "fs/volume/catalog_saving.h"
#include "fs/volume/rebuild.h"
#include "rig.h"

#include <fcntl.h>
#include <unistd.h>

enum { NAMES = 40, USERS = 3, LARGEST_FILE = 60000, CUTS_IN_ONE_LIFE = 30 };

static uint8_t noise[LARGEST_FILE];

static void start_life(void)
{
    *plan = (struct plan){.seed = random_below(UINT32_MAX)};
    fill_randomly(noise, sizeof noise);
    scratch_fs_set_up_keeping_deleted(NULL);
    make_user("Ada", 0, 0);
}

static int open_in_folder(const char *name, int flags)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/%s", test_options.folder, name);
    int fd = open(path, flags | O_CLOEXEC, 0600);
    assert_true(fd >= 0);
    return fd;
}

static struct writer contents_of(const char *name)
{
    struct writer contents = writer_growing();
    uint8_t part[4 * CATALOG_PAGE_BYTES];
    int fd = open_in_folder(name, O_RDONLY);
    for (ssize_t got; (got = read(fd, part, sizeof part)) > 0;)
        write_bytes(&contents, part, (size_t)got);
    close(fd);
    return contents;
}

static void put_back(const char *name, const struct writer *contents)
{
    int fd = open_in_folder(name, O_WRONLY | O_CREAT | O_TRUNC);
    assert_int_equal(write(fd, contents->bytes, contents->length), contents->length);
    close(fd);
}

static void close_fs(void)
{
    scratch_fs_tear_down(NULL);
    test_fs = NULL;
}

/* Leaves the catalog as kill -9 would. */
static void crash_and_reopen(void)
{
    struct writer catalog = contents_of("catalog.db");
    close_fs();
    put_back("catalog.db", &catalog);
    free(catalog.bytes);
    assert_done(scratch_fs_try_reopening());
}

static void wait_for_save(unsigned saves_before)
{
    while (catalog_saving_count(test_fs->volume) == saves_before)
        coro_sleep(MILLISECONDS(1));
}

static void save(void)
{
    catalog_saving_request(test_fs->volume);
    wait_for_save(catalog_saving_count(test_fs->volume));
}

/* A structural file's dates are not its leader's until a rebuild. */
static void describe_file(void *argument, const struct file_info *f)
{
    char line[4 * NAME_SIZE];
    text_format(line, sizeof line, "%s %u %u %u %ju %ju %jx %u %jx %x %jd %jd %d\n", f->name,
                f->unit, f->leader, f->serial, (uintmax_t)f->generation,
                (uintmax_t)(f->flags & FILE_STRUCTURAL ? 0 : f->identity), (uintmax_t)f->checksum,
                f->size, (uintmax_t)f->protection.read, f->flags, (intmax_t)f->deleted_at,
                (intmax_t)f->deleted_uptime, catalog_was_removed(fs_catalog(test_fs), f));
    write_bytes(argument, line, strlen(line));
}

/* The caller frees it. */
static char *describe_catalog(void)
{
    struct writer text = writer_growing();
    struct fs_status status;
    struct usage ada;
    assert_done(fs_status(test_fs, &status, &test_error) &&
                visit_catalog(test_fs, (struct file_visitor){describe_file, &text}, &test_error) &&
                catalog_usage(fs_catalog(test_fs), "Ada", &ada, &test_error));
    char totals[100];
    text_format(totals, sizeof totals, "%ju %ju %ju %ju %ju", (uintmax_t)status.usage.files,
                (uintmax_t)status.usage.pages, (uintmax_t)status.free_pages, (uintmax_t)ada.files,
                (uintmax_t)ada.pages);
    write_bytes(&text, totals, strlen(totals) + 1);
    return (char *)text.bytes;
}

/* The catalog that it had is put back, so that a mistake in it would last. Says whether that one
 * was made by reading fewer leaders. */
static bool assert_same_as_rebuild(void)
{
    char *found = describe_catalog();
    unsigned leaders_read = rebuild_leaders_read(test_fs->volume);
    struct writer catalog = contents_of("catalog.db");
    scratch_fs_reopen(true);
    char *rebuilt = describe_catalog();
    assert_string_equal(found, rebuilt);
    bool was_partial = leaders_read < rebuild_leaders_read(test_fs->volume);
    close_fs();
    put_back("catalog.db", &catalog);
    assert_done(scratch_fs_try_reopening());
    free(found);
    free(rebuilt);
    free(catalog.bytes);
    return was_partial;
}

static void choose_name(char name[NAME_SIZE])
{
    text_format(name, NAME_SIZE, "<Ada>f%u!1", random_below(NAMES));
}

static bool change_something(void)
{
    char name[NAME_SIZE], other[NAME_SIZE];
    choose_name(name);
    choose_name(other);
    struct file_spec to = spec_of(other, VERSION_NEXT);
    struct attribute_change change = {.protection.grant.read = random_below(UINT32_MAX)};
    struct file_info file;
    uint32_t choice = random_below(8);
    if (choice < 3 && find_deleted(&test_operator, name, &file))
        return choice == 0 ? file_undelete(&test_operator, &file, &test_error)
                           : file_expunge(&test_operator, &file, &test_error);
    if (choice < 5 || !find_named(&test_operator, name, &file))
        return put_bytes(&test_operator, name, noise, random_below(LARGEST_FILE), true);
    if (choice == 5)
        return file_delete(&test_operator, &file, &test_error);
    return choice == 6 ? file_rename(&test_operator, &file, &to, &test_error)
                       : file_change_attributes(&test_operator, &file, &change, &test_error);
}

/* Saves begin while the other users are in the middle of their changes. */
static void work_until_cut(void *cuts_before)
{
    while (plan->cuts == *(uint32_t *)cuts_before) {
        if (random_below(8) == 0)
            catalog_saving_request(test_fs->volume);
        change_something();
    }
}

/* Each block that differs between the two may be kept, dropped or scrambled. */
static void tear(struct writer *catalog, const struct writer *older)
{
    for (size_t at = 0; at < catalog->length; at += CATALOG_PAGE_BYTES) {
        uint8_t *block = catalog->bytes + at;
        if (at < older->length && memcmp(block, older->bytes + at, CATALOG_PAGE_BYTES) == 0)
            continue;
        uint32_t fate = random_below(8);
        if (fate == 0)
            fill_randomly(block, CATALOG_PAGE_BYTES);
        else if (fate == 1 && at < older->length)
            memcpy(block, older->bytes + at, CATALOG_PAGE_BYTES);
        else if (fate == 1)
            memset(block, 0, CATALOG_PAGE_BYTES);
    }
}

/* Either tridentd alone is started again, or everything is: with the catalog as it was last saved,
 * as it was before, or torn between the two. */
static void cut_and_recover(void)
{
    struct writer older = contents_of("catalog.db");
    uint32_t cuts = plan->cuts, fate = random_below(6);
    unsigned restarts = volume_counts(test_fs->volume).controller_restarts;
    if (fs_pack_count(test_fs) < test_options.most_packs && random_below(15) == 0)
        assert_done(fs_extend(&test_operator, fs_pack_count(test_fs), &test_error));
    plan->steps_left = 1 + random_below(120);
    run_in_parallel(USERS, work_until_cut, &cuts);
    while (fate < 2 && volume_counts(test_fs->volume).controller_restarts == restarts)
        coro_sleep(MILLISECONDS(1));
    if (fate >= 2) {
        struct writer catalog = contents_of("catalog.db");
        close_fs();
        if (fate == 2)
            tear(&catalog, &older);
        put_back("catalog.db", fate == 3 ? &older : &catalog);
        assert_done(scratch_fs_try_reopening());
        free(catalog.bytes);
    }
    free(older.bytes);
}

static void catching_up_gives_what_a_full_rebuild_gives(void **state)
{
    uint32_t cuts = number_from_environment("IFS_CUTS", 120), partial = 0;
    for (uint32_t cut = 0; cut < cuts; cut++) {
        if (cut % CUTS_IN_ONE_LIFE == 0) {
            close_fs();
            start_life();
        }
        cut_and_recover();
        partial += assert_same_as_rebuild();
    }
    assert_true(partial > cuts / 2);
    close_fs();
}

static void store_many(void *left)
{
    for (unsigned *count = left; *count > 0;) {
        char name[NAME_SIZE];
        text_format(name, sizeof name, "many%u", --*count);
        assert_done(put_text(&test_operator, name, ""));
    }
}

static void many_changes_are_saved_at_the_next_lull_and_a_few_are_not(void **state)
{
    start_life();
    run_in_parallel(16, store_many, &(unsigned){600});
    clock_skip(SECONDS(2));
    assert_done(volume_pause(test_fs->volume, &test_error)); /* to make it look at the clock */
    volume_resume(test_fs->volume, false);
    wait_for_save(0);
    struct writer saved = contents_of("catalog.db");
    assert_done(put_text(&test_operator, "more", ""));
    assert_true(catalog_saving_due_at(test_fs->volume) == NEVER);
    catalog_shed_cache(fs_catalog(test_fs));
    struct writer later = contents_of("catalog.db");
    assert_int_equal(later.length, saved.length);
    assert_memory_equal(later.bytes, saved.bytes, saved.length);
    crash_and_reopen();
    assert_in_range(rebuild_leaders_read(test_fs->volume), 1, 3 * SPAN_SECTORS / 2);
    assert_same_as_rebuild();
    free(saved.bytes);
    free(later.bytes);
    close_fs();
}

static void damage_to_a_page_that_did_not_change_is_not_sealed_in(void **state)
{
    start_life();
    assert_done(put_text(&test_operator, "a", ""));
    scratch_fs_reopen(false);
    struct writer catalog = contents_of("catalog.db");
    uint8_t *name = memmem(catalog.bytes, catalog.length, "<Ada>a!1", strlen("<Ada>a!1"));
    assert_non_null(name);
    name[strlen("<Ada>")] = 'b';
    put_back("catalog.db", &catalog);
    free(catalog.bytes);
    save();
    crash_and_reopen();
    assert_string_equal(list_names(&test_operator, "*"), "<Ada>a!1");
    close_fs();
}

/* The pack is put back, and changed without this catalog until it has passed it. */
static void a_file_that_an_older_pack_lacks_is_not_taken_for_removed(void **state)
{
    start_life();
    close_fs();
    struct writer pack = contents_of("packs/pack-000.pack");
    assert_done(scratch_fs_try_reopening());
    generations_skip_past(test_fs->volume, 1 << 30); /* so that no later file has its identity */
    assert_done(put_text(&test_operator, "lost", "text"));
    struct file_info lost = info_of("lost");
    catalog_note_backup(fs_catalog(test_fs), lost.name, clock_seconds());
    close_fs();
    struct writer catalog = contents_of("catalog.db");
    put_back("packs/pack-000.pack", &pack);
    for (unsigned stores = 0; stores <= 20; stores += 20) {
        assert_done(scratch_fs_try_reopening());
        store_many(&(unsigned){stores});
        close_fs();
        put_back("catalog.db", &catalog);
        assert_done(scratch_fs_try_reopening());
        assert_false(find_named(&test_operator, "lost", &(struct file_info){0}));
        assert_false(catalog_was_removed(fs_catalog(test_fs), &lost));
        assert_same_as_rebuild();
    }
    free(pack.bytes);
    free(catalog.bytes);
    close_fs();
}

static void a_catalog_that_was_found_wrong_is_not_opened_again(void **state)
{
    start_life();
    assert_done(put_text(&test_operator, "a", ""));
    catalog_remove(fs_catalog(test_fs), "<Ada>a!1");
    scratch_fs_reopen(false);
    assert_done(volume_pause(test_fs->volume, &test_error));
    volume_resume(test_fs->volume, true);
    scratch_fs_reopen(false);
    assert_string_equal(list_names(&test_operator, "*"), "<Ada>a!1");
    close_fs();
}

TEST_MAIN(POWER_TEST(catching_up_gives_what_a_full_rebuild_gives),
          POWER_TEST(many_changes_are_saved_at_the_next_lull_and_a_few_are_not),
          POWER_TEST(damage_to_a_page_that_did_not_change_is_not_sealed_in),
          POWER_TEST(a_file_that_an_older_pack_lacks_is_not_taken_for_removed),
          POWER_TEST(a_catalog_that_was_found_wrong_is_not_opened_again))
