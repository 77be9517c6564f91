/* The power is cut while the backup gets back the room of expired runs, while a restore puts
 * other contents in a file's place, and while it brings back many files at once. */
#include "../unit/support/scratch_fs.h"
#include "../unit/support/support.h"
#include "fs/backup/new_pack.h"
#include "fs/backup/retention.h"
#include "fs/files/modify.h"
#include "rig.h"

enum { FILES = 4, NIGHTS = 28, NIGHTS_ON_A_PACK = 2, KEEP_DAYS = 2, DAY = 24 * 3600 };
enum { TEXT_SIZE = 40, FIRST_DAY = 1800000000 };

static struct backups backups;

static bool ignore_line(void *argument, const char *line)
{
    return true;
}

static const struct reporter deaf = {ignore_line, NULL};

static void start_life(void)
{
    *plan = (struct plan){.seed = random_below(UINT32_MAX)};
    clock_set_wall(SECONDS(FIRST_DAY));
    scratch_fs_set_up(NULL);
    make_user("Ada", 0, 0);
    backups = (struct backups){.fs = test_fs,
                               .options = {.model = model_named("sa4004"), .keep_days = KEEP_DAYS}};
    text_format(backups.options.folder, PATH_MAX, "%s/backup", volume_folder(test_fs->volume));
}

static void restore_power(void)
{
    plan->steps_left = 0;
    assert_done(scratch_fs_try_reopening());
    backups.fs = test_fs;
}

static uint32_t make_run(void)
{
    struct run_summary summary;
    assert_done(backup_run(&test_operator, &backups, INT64_MAX, &deaf, &summary, &test_error));
    return summary.number;
}

static bool restore_reporting(uint32_t run, uint32_t steps_to_the_cut,
                              const struct reporter *reporter)
{
    struct file_spec spec = spec_of("<Ada>*", VERSION_ALL);
    struct backup_view view;
    assert_done(backup_view_open(&test_operator, &backups, &(struct backup_source){.run = run},
                                 &deaf, &view, &test_error));
    plan->steps_left = steps_to_the_cut;
    bool restored = backup_restore(&test_operator, &view, &(struct restore_order){.spec = &spec},
                                   reporter, &(struct restore_summary){0}, &test_error);
    backup_view_close(&view);
    return restored;
}

static bool restore(uint32_t run, uint32_t steps_to_the_cut)
{
    return restore_reporting(run, steps_to_the_cut, &deaf);
}

static void delete_if_there(const char *name)
{
    for (struct file_info file; find_named(&test_operator, name, &file);)
        assert_done(file_delete(&test_operator, &file, &test_error));
}

/* Each night changes one file, so a run needs the copies of several before it. */
static void describe(uint32_t run, uint32_t file, char name[NAME_SIZE], char text[TEXT_SIZE])
{
    text_format(name, NAME_SIZE, "<Ada>f%u!1", file);
    text_format(text, TEXT_SIZE, "file %u, draft %u", file, (run + file) / FILES);
}

static void assert_restores_whole(uint32_t run)
{
    char name[NAME_SIZE], text[TEXT_SIZE];
    for (uint32_t file = 0; file < FILES; file++) {
        describe(run, file, name, text);
        delete_if_there(name);
    }
    assert_done(restore(run, 0));
    for (uint32_t file = 0; file < FILES; file++) {
        describe(run, file, name, text);
        assert_done(holds_text(&test_operator, name, text));
    }
}

/* A run that finds its packs dismounted begins another, as it would if they were full. */
static void set_used_packs_mounted(bool mounted)
{
    struct backup_pack *packs;
    size_t count;
    assert_done(backup_packs(&test_operator, &backups, &packs, &count, &test_error));
    for (size_t i = 0; i < count; i++)
        assert_done(backup_set_mounted(&test_operator, packs[i].id, mounted || packs[i].runs == 0,
                                       &test_error));
    free(packs);
}

static void pass_a_night(uint32_t run)
{
    char name[NAME_SIZE], text[TEXT_SIZE];
    for (uint32_t file = 0; file < FILES; file++) {
        describe(run, file, name, text);
        if (run == 1 || (run + file) % FILES == 0)
            assert_done(put_text(&test_operator, name, text));
    }
    clock_skip(SECONDS(DAY + 60));
    if (run % NIGHTS_ON_A_PACK == 0)
        set_used_packs_mounted(false);
    assert_int_equal(make_run(), run);
    if (run % NIGHTS_ON_A_PACK == 0)
        set_used_packs_mounted(true);
}

/* True if it set about reusing a pack. */
static bool reclaim(bool wants_a_pack)
{
    struct shelf *shelf =
        shelf_open(&test_operator, &backups, &(struct backup_source){.use = BACKUP_WRITING}, &deaf,
                   &test_error);
    assert_done(shelf);
    plan->steps_left = 1 + random_below(wants_a_pack && random_below(2) ? 90 : 25);
    size_t pack = wants_a_pack ? free_a_pack(shelf) : NO_PACK;
    if (pack != NO_PACK)
        shelf_reuse(shelf, pack, &test_error);
    for (uint32_t cuts = plan->cuts; !wants_a_pack && plan->cuts == cuts;)
        if (!free_disk_room(shelf, 0, NO_PACK))
            break;
    shelf_close(shelf);
    return pack != NO_PACK;
}

static void every_listed_run_restores_after_a_cut_in_reclaiming(void **state)
{
    unsigned reuses = 0;
    size_t count = 0;
    start_life();
    for (uint32_t run = 1; run <= NIGHTS; run++) {
        pass_a_night(run);
        reuses += reclaim(run > NIGHTS / 2);
        restore_power();
        struct kept_run *runs;
        assert_done(backup_runs(&test_operator, &backups, &deaf, &runs, &count, &test_error));
        assert_true(count >= MIN(run, KEEP_DAYS) && runs[count - 1].number == run);
        assert_true(run == 1 || runs[count - 2].number == run - 1);
        for (size_t i = 0; i < count; i++)
            assert_restores_whole(runs[i].number);
        free(runs);
    }
    assert_in_range(plan->cuts, NIGHTS / 3, NIGHTS);
    assert_in_range(reuses, 1, NIGHTS);
    assert_in_range(count, KEEP_DAYS, NIGHTS / 2);
    scratch_fs_tear_down(NULL);
}

static bool has_size_of(const char *name, const char *text)
{
    struct file_info file;
    return find_named(&test_operator, name, &file) && file.size == strlen(text);
}

/* A cut may leave the name empty, with its file displaced. Restoring again then finishes. */
static void a_cut_restore_destroys_nothing_and_can_be_repeated(void **state)
{
    const char *name = "<Ada>thesis!1", *displaced = "<Ada>thesis.displaced", *old = "as backed up",
               *new = "the only copy of today's work";
    start_life();
    assert_done(put_text(&test_operator, name, old));
    uint32_t run = make_run();
    for (uint32_t round = 0; round < 60; round++) {
        assert_done(put_text(&test_operator, name, new));
        bool is_acknowledged = restore(run, 1 + round % 12);
        restore_power();
        bool is_untouched = has_size_of(name, new);
        assert_done(holds_text(&test_operator, is_untouched ? name : displaced, new));
        assert_done(is_acknowledged || restore(run, 0));
        assert_done(holds_text(&test_operator, name, old));
        assert_string_equal(list_names(&test_operator, "<Ada>thesis*"),
                            "<Ada>thesis!1 <Ada>thesis.displaced!1");
        assert_done(holds_text(&test_operator, displaced, new));
        delete_if_there(displaced);
    }
    assert_true(plan->cuts > 20);
    scratch_fs_tear_down(NULL);
}

enum { MANY = 80, MOST_BYTES = 70000 };

static uint8_t noise[MANY + MOST_BYTES];

static size_t size_of(uint32_t file)
{
    return file % 16 == 0 ? MOST_BYTES - file : file * 61;
}

static bool note_restored(void *were_reported, const char *line)
{
    if (!strstr(line, "not restored"))
        ((bool *)were_reported)[strtoul(line + strlen("<Ada>f!"), NULL, 10) - 1] = true;
    return true;
}

/* Whether each file is whole or absent, and those that were said to be restored are whole. */
static bool are_as_reported(const bool were_reported[MANY])
{
    for (uint32_t i = 0; i < MANY; i++) {
        char name[NAME_SIZE];
        struct file_info file;
        text_format(name, sizeof name, "<Ada>f!%u", i + 1);
        if ((were_reported[i] || find_named(&test_operator, name, &file)) &&
            !holds_bytes(&test_operator, name, noise + i, size_of(i)))
            return false;
    }
    return true;
}

static bool many_files_survive_cut_restores(bool forgets_flushes)
{
    start_life();
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = (uint8_t)random_below(256);
    for (uint32_t i = 0; i < MANY; i++)
        assert_done(put_bytes(&test_operator, "<Ada>f", noise + i, size_of(i), true));
    uint32_t run = make_run();
    bool is_sound = true;
    for (uint32_t round = 0; is_sound && round < 16; round++) {
        delete_if_there("<Ada>f");
        restore_power();
        bool were_reported[MANY] = {false};
        plan->forgets_flushes = forgets_flushes;
        restore_reporting(run, 1 + random_below(2 * MANY),
                          &(struct reporter){note_restored, were_reported});
        plan->steps_left = 0;
        plan->forgets_flushes = false;
        restore_power();
        is_sound = are_as_reported(were_reported);
        memset(were_reported, true, sizeof were_reported);
        is_sound = is_sound && restore(run, 0) && are_as_reported(were_reported);
    }
    assert_true(!is_sound || plan->cuts > 8);
    scratch_fs_tear_down(NULL);
    return is_sound;
}

static void a_cut_restore_of_many_files_keeps_all_that_it_reported(void **state)
{
    assert_true(many_files_survive_cut_restores(false));
}

static void that_test_notices_when_flushes_do_nothing(void **state)
{
    assert_false(many_files_survive_cut_restores(true));
}

TEST_MAIN(POWER_TEST(a_cut_restore_of_many_files_keeps_all_that_it_reported),
          POWER_TEST(that_test_notices_when_flushes_do_nothing),
          POWER_TEST(every_listed_run_restores_after_a_cut_in_reclaiming),
          POWER_TEST(a_cut_restore_destroys_nothing_and_can_be_repeated))
