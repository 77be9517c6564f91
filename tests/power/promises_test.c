/* Random operations on a whole file system, with the power cut during each and often again during
 * the recovery. What comes back must be a simple model's state before the operation or after it,
 * and after it if it was acknowledged. IFS_CUTS and IFS_SEED ask for a longer or another run. */
#include "../unit/support/scratch_fs.h"
#include "../unit/support/support.h"
#include "fs/backup/backup.h"
#include "fs/files/listing.h"
#include "fs/files/modify.h"
#include "fs/files/retrieve.h"
#include "fs/packs.h"
#include "fs/scavenger/scavenger.h"
#include "fs/volume/structure.h"
#include "rig.h"

#include <limits.h>

enum { NAMES = 8, LARGEST_FILE = 80000, CUTS_IN_ONE_LIFE = 100 };

struct model_file {
    uint32_t exists, start, size, readers;
};

struct model_state {
    struct model_file files[NAMES];
    uint32_t disk_limit, packs;
    int64_t wasted_pages; /* neither free nor a file's, which must never change */
};

static uint8_t noise[2 * LARGEST_FILE];

static void start_life(void)
{
    fill_randomly(noise, sizeof noise);
    scratch_fs_set_up(NULL);
    make_user("Ada", 0, 0);
}

static const char *name_of(size_t index)
{
    static char names[NAMES][NAME_SIZE];
    text_format(names[index], NAME_SIZE, "<Ada>f%zu!1", index);
    return names[index];
}

static bool find(size_t index, struct file_info *file)
{
    return find_named(&test_operator, name_of(index), file);
}

/* Each file begins with its place in the noise, so it can be checked by itself. */
static bool observe_file(struct file_info *file, struct model_file *seen)
{
    static uint8_t contents[LARGEST_FILE];
    struct retrieval *retrieval = retrieval_open(&test_operator, file, &test_error);
    struct writer w = writer_over(contents, sizeof contents);
    const uint8_t *bytes;
    for (size_t length;
         retrieval && retrieval_next(retrieval, &bytes, &length, &test_error) && length > 0;)
        write_bytes(&w, bytes, length);
    if (retrieval)
        retrieval_close(retrieval);
    *seen =
        (struct model_file){true, get_be32(contents), file->size, (uint32_t)file->protection.read};
    return retrieval && w.length == file->size && seen->start < LARGEST_FILE &&
           memcmp(contents + 4, noise + seen->start + 4, file->size - 4) == 0;
}

static bool observe(struct model_state *seen)
{
    struct fs_status status;
    memset(seen, 0, sizeof *seen);
    if (!fs_status(test_fs, &status, &test_error) || !account_find(test_fs, "Ada"))
        return false;
    seen->packs = status.packs;
    seen->disk_limit = account_find(test_fs, "Ada")->disk_limit;
    seen->wasted_pages =
        (int64_t)unit_capacity(model_named("sa4004")) * status.packs - (int64_t)status.free_pages;
    for (size_t i = 0; i < NAMES; i++) {
        struct file_info file;
        if (!find(i, &file))
            continue;
        if (!observe_file(&file, &seen->files[i]))
            return false;
        seen->wasted_pages -= ROUND_UP((int64_t)pages_for_size(file.size), 2);
    }
    return status.unreadable_leaders == 0;
}

static bool store(size_t index, struct model_file *model)
{
    static uint8_t contents[LARGEST_FILE];
    *model =
        (struct model_file){true, random_below(LARGEST_FILE),
                            4 + random_below(random_below(4) ? 5000 : LARGEST_FILE - 4),
                            model->exists ? model->readers : (uint32_t)(GROUP_OWNER | GROUP_WORLD)};
    memcpy(contents, noise + model->start, model->size);
    put_be32(contents, model->start);
    return put_bytes(&test_operator, name_of(index), contents, model->size, random_below(2));
}

static bool change_account_or_extend(struct model_state *state)
{
    if (state->packs < 3 && random_below(6) == 0)
        return fs_extend(&test_operator, state->packs++, &test_error);
    struct account before = *account_find(test_fs, "Ada"), after = before;
    state->disk_limit = ++after.disk_limit;
    return account_change(&test_operator, &before, &after, &test_error);
}

/* Does one thing to both the file system and the model, and says whether it was acknowledged. */
static bool operate(struct model_state *state)
{
    size_t index = random_below(NAMES), other = random_below(NAMES);
    struct model_file *model = &state->files[index];
    uint32_t choice = random_below(6);
    struct file_info file;
    if (choice == 0)
        return change_account_or_extend(state);
    if (choice == 1 || !find(index, &file))
        return store(index, model);
    if (choice == 2) {
        *model = (struct model_file){0};
        return file_delete(&test_operator, &file, &test_error);
    }
    if (choice < 5 && !state->files[other].exists) {
        struct file_spec to = spec_of(name_of(other), VERSION_NEXT);
        state->files[other] = *model;
        *model = (struct model_file){0};
        return file_rename(&test_operator, &file, &to, &test_error);
    }
    model->readers = random_below(UINT32_MAX);
    struct attribute_change change = {.protection = {{.read = model->readers}, {.read = ~0ULL}}};
    return file_change_attributes(&test_operator, &file, &change, &test_error);
}

/* The cut may come in the operation, or in the tidying that follows it. */
static bool survives_one_cut(struct model_state *state)
{
    struct model_state before = *state, seen;
    plan->steps_after_cut = plan->cut_is_an_error || random_below(3) ? 0 : 1 + random_below(10);
    plan->steps_left = 1 + random_below(random_below(8) ? 12 : 100);
    bool acknowledged = true;
    for (uint32_t cuts = plan->cuts; plan->cuts == cuts && acknowledged;) {
        before = *state;
        acknowledged = operate(state);
    }
    /* A real cut takes ifsd too, so the file system is opened afresh, as often as that takes. */
    bool is_open = scratch_fs_try_reopening();
    plan->steps_left = plan->steps_after_cut = 0;
    if (!(is_open || scratch_fs_try_reopening()) || !observe(&seen))
        return false;
    bool is_new = memcmp(&seen, state, sizeof seen) == 0;
    *state = seen;
    return is_new || (!acknowledged && memcmp(&seen, &before, sizeof seen) == 0);
}

static bool survives(uint32_t cuts, struct plan how)
{
    bool sound = true;
    for (uint32_t done = 0; sound && done < cuts; done += plan->cuts) {
        *plan =
            (struct plan){.seed = random_below(UINT32_MAX), .cut_is_an_error = how.cut_is_an_error};
        start_life();
        plan->forgets_flushes = how.forgets_flushes;
        struct model_state state;
        assert_done(observe(&state));
        while (sound && plan->cuts < CUTS_IN_ONE_LIFE)
            sound = survives_one_cut(&state);
        scratch_fs_tear_down(NULL);
    }
    return sound;
}

static bool ignore_line(void *argument, const char *line)
{
    return true;
}

static bool run_backup(struct backups *backups)
{
    backups->fs = test_fs;
    return backup_run(&test_operator, backups, INT64_MAX, &(struct reporter){ignore_line, NULL},
                      &(struct run_summary){0}, &test_error);
}

/* Every pack must open, and every copy in the last run must be readable. */
static void observe_backup(struct backups *backups, struct model_file files[NAMES])
{
    struct backup_view view;
    backups->fs = test_fs;
    assert_done(backup_view_open(&test_operator, backups,
                                 &(struct backup_source){.last_run_only = true}, NULL, &view,
                                 &test_error));
    assert_done(backup_verify(&view, NULL, &test_error));
    for (size_t i = 0, cursor = 0; i < NAMES; i++, cursor = 0) {
        struct file_spec spec = spec_of(name_of(i), VERSION_ALL);
        struct copy copy;
        files[i] =
            backup_view_next(&view, &spec, &cursor, &copy)
                ? (struct model_file){true, 0, copy.file.size, (uint32_t)copy.file.protection.read}
                : (struct model_file){0};
    }
    backup_view_close(&view);
}

static void a_sound_file_system_is_the_same_after_restarts_and_scavenges(void **state)
{
    *plan = (struct plan){.seed = 1};
    start_life();
    struct model_state model, seen;
    assert_done(observe(&model));
    for (int round = 0; round < 60; round++) {
        for (uint32_t steps = random_below(12); steps > 0; steps--)
            assert_done(operate(&model));
        struct scavenge_summary summary = {0};
        if (random_below(2))
            scratch_fs_reopen(random_below(2));
        else
            assert_done(scavenge(&test_operator, random_below(2) ? SCAVENGE_CHECK : SCAVENGE_MEND,
                                 &(struct reporter){ignore_line, NULL}, &summary, &test_error));
        assert_int_equal(summary.findings, 0);
        assert_done(observe(&seen));
        assert_memory_equal(&seen, &model, sizeof seen);
    }
    scratch_fs_tear_down(NULL);
}

static void a_backup_run_counts_whole_or_not_at_all(void **state)
{
    *plan = (struct plan){.seed = 1};
    start_life();
    struct backups backups = {.options = {.model = model_named("sa4004"), .keep_days = 60}};
    text_format(backups.options.folder, PATH_MAX, "%s/backup", volume_folder(test_fs->volume));
    struct model_state model;
    struct model_file before[NAMES], after[NAMES], seen[NAMES];
    assert_done(run_backup(&backups));
    observe_backup(&backups, before);
    for (uint32_t step = 1; step <= 120; step++) {
        assert_done(observe(&model) && operate(&model) && operate(&model));
        for (size_t i = 0; i < NAMES; i++)
            after[i] = (struct model_file){model.files[i].exists, 0, model.files[i].size,
                                           model.files[i].readers};
        plan->steps_left = 1 + step % 60;
        bool acknowledged = run_backup(&backups);
        plan->steps_left = 0;
        assert_done(scratch_fs_try_reopening());
        observe_backup(&backups, seen);
        assert_true(memcmp(seen, after, sizeof seen) == 0 ||
                    (!acknowledged && memcmp(seen, before, sizeof seen) == 0));
        memcpy(before, seen, sizeof seen);
    }
    assert_true(plan->cuts > 50);
    scratch_fs_tear_down(NULL);
}

static void every_change_is_whole_or_absent_after_a_power_cut(void **state)
{
    assert_done(survives(number_from_environment("IFS_CUTS", 2000), (struct plan){0}));
}

static void a_failed_write_or_flush_is_never_acknowledged(void **state)
{
    assert_done(survives(200, (struct plan){.cut_is_an_error = true}));
}

static void the_test_notices_when_flushes_do_nothing(void **state)
{
    assert_false(survives(200, (struct plan){.forgets_flushes = true}));
}

TEST_MAIN(POWER_TEST(every_change_is_whole_or_absent_after_a_power_cut),
          POWER_TEST(a_failed_write_or_flush_is_never_acknowledged),
          POWER_TEST(a_sound_file_system_is_the_same_after_restarts_and_scavenges),
          POWER_TEST(a_backup_run_counts_whole_or_not_at_all),
          POWER_TEST(the_test_notices_when_flushes_do_nothing))
