/* Turns of events that the simulation of an operator's years meets too seldom to be relied on. */
#include "fs/accounts/fs_handle.h"
#include "fs/backup/copies.h"
#include "fs/backup/health.h"
#include "fs/backup/runs.h"
#include "fs/scavenger/scavenger.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/unit.h"
#include "support/scratch_fs.h"
#include "support/support.h"
#include "trident/pack/pack.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static struct backups backups;

static bool ignore_line(void *argument, const char *line)
{
    return true;
}

static const struct reporter deaf = {ignore_line, NULL};

static bool make_run(void)
{
    backups = (struct backups){.fs = test_fs, .options = {.model = test_options.model}};
    text_format(backups.options.folder, PATH_MAX, "%s/backup", volume_folder(test_fs->volume));
    return backup_run(&test_operator, &backups, INT64_MAX, &deaf, &(struct run_summary){0},
                      &test_error);
}

static void store_damaged_file(const char *name)
{
    char path[PATH_MAX];
    assert_done(put_text(&test_operator, name, "never copied"));
    off_t at = pack_data_at(test_options.model, info_of(name).leader + 1);
    text_format(path, sizeof path, "%s/packs/pack-000.pack", volume_folder(test_fs->volume));
    scratch_fs_reopen(false); /* so that the log no longer holds what is to be ruined */
    int pack = open(path, O_WRONLY | O_CLOEXEC);
    assert_int_equal(pwrite(pack, "scribbled on", 12, at), 12);
    close(pack);
    backups.fs = test_fs;
}

static bool reload(void)
{
    struct backup_view view;
    assert_done(backup_view_open(&test_operator, &backups,
                                 &(struct backup_source){.last_run_only = true}, &deaf, &view,
                                 &test_error));
    bool done = backup_reload(&test_operator, &view, &deaf, true, &(struct restore_summary){0},
                              &test_error);
    backup_view_close(&view);
    return done;
}

static void a_reload_does_not_hide_a_damaged_file_that_it_has_no_copy_of(void **state)
{
    assert_done(make_run());
    store_damaged_file("<System>thesis!1");
    assert_false(
        scrub(&test_operator, &backups, NULL, &deaf, &(struct scavenge_summary){0}, &test_error));
    assert_done(reload());
    struct health health;
    assert_false(backup_is_healthy(&backups, &health));
    assert_non_null(strstr(health.warnings, "FILES DAMAGED"));
}

static void a_namesake_in_an_older_folder_does_not_pass_for_an_uncopied_file(void **state)
{
    store_damaged_file("<System>thesis!1");
    assert_fault(make_run(), FAULT_DAMAGED);
    assert_done(put_text(&test_operator, "<System>thesis!1", "unrelated"));
    volume_ledger(test_fs->volume)->backup_run = 0; /* as in a folder from before the run */
    assert_fault(reload(), FAULT_DAMAGED);
    assert_done(holds_text(&test_operator, "<System>thesis!1", "unrelated"));
}

static bool forget_the_backup(struct parameters *parameters, const void *argument,
                              struct error *err)
{
    parameters->backup = (struct backup_parameters){0};
    return true;
}

static void an_empty_mount_point_is_left_alone_after_the_parameters_are_lost(void **state)
{
    assert_done(make_run());
    text_format(backups.options.folder, PATH_MAX, "%s/mount-point", volume_folder(test_fs->volume));
    assert_int_equal(mkdir(backups.options.folder, 0700), 0);
    backups.options.is_elsewhere = true;
    parameters_record(test_fs, forget_the_backup, NULL, "a test");
    assert_fault(backup_prepare(&backups, &test_error), FAULT_HOST);
    assert_int_equal(rmdir(backups.options.folder), 0);
}

static struct shelf *open_to_write(void)
{
    struct shelf *shelf =
        shelf_open(&test_operator, &backups, &(struct backup_source){.use = BACKUP_WRITING}, &deaf,
                   &test_error);
    assert_done(shelf);
    return shelf;
}

static void copy_pack(const char *from, const char *to)
{
    static uint8_t bytes[1 << 16];
    int source = open(from, O_RDONLY | O_CLOEXEC),
        target = open(to, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    for (ssize_t got; (got = read(source, bytes, sizeof bytes)) > 0;)
        assert_int_equal(write(target, bytes, (size_t)got), got);
    close(source);
    close(target);
}

static void store_until_the_backup_has_two_packs(void)
{
    static char text[1 << 20];
    memset(text, 'x', sizeof text - 1);
    for (size_t packs = 1, i = 0; packs < 2; i++) {
        char name[NAME_SIZE];
        text_format(name, sizeof name, "<System>filler%zu!1", i);
        assert_done(put_text(&test_operator, name, text));
        assert_done(make_run());
        struct shelf *shelf = open_to_write();
        packs = shelf->pack_count;
        shelf_close(shelf);
    }
}

static void an_older_copy_of_a_backup_pack_is_neither_written_nor_relied_on(void **state)
{
    char first[PATH_MAX], saved[PATH_MAX];
    assert_done(put_text(&test_operator, "<System>thesis!1", "early"));
    assert_done(make_run());
    text_format(first, sizeof first, "%s/Backup1.pack", backups.options.folder);
    text_format(saved, sizeof saved, "%s/saved", backups.options.folder);
    copy_pack(first, saved);
    store_until_the_backup_has_two_packs();
    copy_pack(saved, first);

    assert_done(make_run());
    struct shelf *shelf = open_to_write();
    assert_false(run_needs_pack(shelf, last_run(shelf), 0));
    assert_false(shelf_is_writable(shelf, 0));
    shelf_close(shelf);
}

static void erase_copy_of(const char *name)
{
    struct backup_view view;
    struct file_spec spec = spec_of(name, VERSION_HIGHEST);
    assert_done(backup_view_open(&test_operator, &backups,
                                 &(struct backup_source){.spec = &spec, .use = BACKUP_WRITING},
                                 &deaf, &view, &test_error));
    struct file_info stored;
    struct copy copy = copy_list_get(&view.copies, 0);
    assert_done(copy_find(view.shelf, &copy, &stored, &test_error));
    assert_done(file_erase(shelf_write(view.shelf, 0, &test_error), &stored, &test_error));
    backup_view_close(&view);
}

/* As when two histories of one pack have reached the same commit number. */
static void a_run_whose_copy_is_gone_is_not_listed_until_that_is_made_again(void **state)
{
    assert_done(put_text(&test_operator, "<System>thesis!1", "early") && make_run());
    erase_copy_of("<System>thesis");
    struct kept_run *runs;
    size_t count;
    assert_fault(backup_runs(&test_operator, &backups, &deaf, &runs, &count, &test_error),
                 FAULT_NOT_FOUND);
    assert_int_equal(count, 0);
    free(runs);

    assert_done(make_run());
    assert_done(backup_runs(&test_operator, &backups, &deaf, &runs, &count, &test_error));
    assert_int_equal(count, 2);
    free(runs);
}

TEST_MAIN(FS_TEST(a_run_whose_copy_is_gone_is_not_listed_until_that_is_made_again),
          FS_TEST(an_older_copy_of_a_backup_pack_is_neither_written_nor_relied_on),
          FS_TEST(an_empty_mount_point_is_left_alone_after_the_parameters_are_lost),
          FS_TEST(a_reload_does_not_hide_a_damaged_file_that_it_has_no_copy_of),
          FS_TEST(a_namesake_in_an_older_folder_does_not_pass_for_an_uncopied_file))
