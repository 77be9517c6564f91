/* The short cuts that a backup of many files takes must give the same answers as the long way. */
#include "fs/backup/fetch.h"
#include "fs/backup/runs.h"
#include "fs/backup/snapshot.h"
#include "fs/files/modify.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/record_file.h"
#include "support/scratch_fs.h"
#include "support/support.h"
#include "trident/pack/pack.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum { FILES = 1200, NIGHTS = 30 };

static struct backups backups;

static bool ignore_line(void *argument, const char *line)
{
    return true;
}

static const struct reporter deaf = {ignore_line, NULL};

static void store_numbered(uint32_t number)
{
    char name[NAME_SIZE];
    text_format(name, sizeof name, "<Ada>m%04u!1", number);
    assert_done(put_text(&test_operator, name, name));
}

static struct run_summary make_run(void)
{
    struct run_summary summary;
    assert_done(backup_run(&test_operator, &backups, INT64_MAX, &deaf, &summary, &test_error));
    return summary;
}

static void start_with_files(uint32_t count)
{
    backups = (struct backups){.fs = test_fs, .options = {.model = test_options.model}};
    text_format(backups.options.folder, PATH_MAX, "%s/backup", volume_folder(test_fs->volume));
    make_user("Ada", 0, 0);
    for (uint32_t i = 0; i < count; i++)
        store_numbered(2 * i + 1);
    make_run();
}

static struct backup_view open_view(struct backup_source source)
{
    struct backup_view view;
    assert_done(backup_view_open(&test_operator, &backups, &source, &deaf, &view, &test_error));
    return view;
}

static void assert_last_run_is_the_catalog(void)
{
    struct backup_view view = open_view((struct backup_source){.last_run_only = true});
    struct key_range left = every_key();
    size_t count = 0;
    uint64_t bytes = 0;
    for (struct file_info file; catalog_first(fs_catalog(test_fs), &left, &file, &test_error);
         left.from = key_after(file.name)) {
        if (file.flags & FILE_NO_BACKUP)
            continue;
        assert_true(count < view.copies.count);
        struct copy copy = copy_list_get(&view.copies, count++);
        bytes += copy.file.size;
        assert_string_equal(copy.file.name, file.name);
        if (text_same(file.name, PARAMETERS_FILE)) /* which records the run after it */
            continue;
        assert_true(same_contents(&copy.file, &file));
        assert_int_equal(copy.file.protection.read, file.protection.read);
        assert_int_equal(copy.file.backed_up, file.backed_up);
    }
    assert_int_equal(count, view.copies.count);
    assert_int_equal(count, view.newest->manifest.files);
    assert_int_equal(bytes, view.newest->manifest.bytes);
    assert_done(backup_verify(&view, &deaf, &test_error));
    backup_view_close(&view);
}

/* Most mistakes would be made where one part ends and the next begins. */
static uint32_t choose_number(void)
{
    struct backup_view view = open_view((struct backup_source){.last_run_only = true});
    const struct manifest *manifest = &view.newest->manifest;
    assert_in_range(manifest->part_count, 3, 16);
    const char *first = manifest->parts[random_below(manifest->part_count)].first;
    uint32_t number = (uint32_t)strtoul(first + strlen("<Ada>m"), NULL, 10);
    backup_view_close(&view);
    return number > 2 && random_below(4) ? number - random_below(3) : random_below(2 * FILES + 2);
}

static void change_a_file(void)
{
    uint32_t number = choose_number(), kind = random_below(5);
    char name[NAME_SIZE];
    struct file_info file;
    text_format(name, sizeof name, "<Ada>m%04u!1", number);
    if (kind == 0 || !find_named(&test_operator, name, &file)) {
        store_numbered(number);
        return;
    }
    if (kind == 1) {
        assert_done(file_delete(&test_operator, &file, &test_error));
        return;
    }
    if (kind == 2)
        text_format(file.name, NAME_SIZE, "<Ada>m%04u.moved%u!1", random_below(2 * FILES),
                    random_below(1000000));
    file.flags ^= kind == 3 ? FILE_NO_BACKUP : 0;
    file.protection.read ^= kind == 4 ? GROUP_WORLD : 0;
    assert_done(file_relabel(test_fs->volume, name, &file, &test_error));
}

/* The next manifest must then go on another, and must not name the copy that is erased here. */
static void fill_the_pack_in_use(void)
{
    struct backup_view view =
        open_view((struct backup_source){.last_run_only = true, .use = BACKUP_WRITING});
    struct volume *pack = shelf_write(view.shelf, view.newest->pack, &test_error);
    assert_done(pack);
    struct copy copy = copy_list_get(&view.copies, 0);
    struct file_info stored;
    assert_done(copy_find(view.shelf, &copy, &stored, &test_error) &&
                file_erase(pack, &stored, &test_error));
    uint32_t pages = unit_room(volume_unit(pack, 0)) - 10;
    struct writer padding = {.bytes = allocate((size_t)pages * PAGE_BYTES),
                             .length = (size_t)pages * PAGE_BYTES};
    assert_done(file_write_whole(pack, "<Padding>zeros!1", &padding, NULL, &test_error));
    free(padding.bytes);
    backup_view_close(&view);
}

static void assert_every_copy_is_listed_in_order(void)
{
    struct backup_view view = open_view((struct backup_source){.every_copy = true});
    assert_true(view.copies.count > FILES + NIGHTS);
    for (size_t i = 1; i < view.copies.count; i++) {
        struct copy a = copy_list_get(&view.copies, i - 1), b = copy_list_get(&view.copies, i);
        int order = names_compare(a.file.name, b.file.name);
        assert_true(order < 0 || (order == 0 && a.run > b.run));
        assert_true(view_has_name(&view, b.file.name));
    }
    assert_false(view_has_name(&view, "<Ada>m0001!2"));
    backup_view_close(&view);
}

static void each_night_lists_exactly_its_files_though_it_takes_parts_over(void **state)
{
    start_with_files(FILES);
    for (uint32_t night = 0; night < NIGHTS; night++) {
        uint32_t changes = random_below(4);
        for (uint32_t i = 0; i < changes; i++)
            change_a_file();
        if (night == NIGHTS / 2) {
            fill_the_pack_in_use();
            changes++;
        }
        assert_in_range(make_run().copied, 1, changes + 1);
        assert_last_run_is_the_catalog();
    }
    assert_int_equal(folder_pack_count(backups.options.folder), 2);
    assert_every_copy_is_listed_in_order();
}

static void a_pack_is_read_again_as_soon_as_its_file_has_changed(void **state)
{
    start_with_files(3);
    struct file_spec spec = spec_of("<Ada>m0001", VERSION_ALL);
    struct backup_view view = open_view((struct backup_source){.spec = &spec});
    assert_int_equal(view.shelf->open_for, OPEN_FOR_MANIFESTS);
    struct copy copy = copy_list_get(&view.copies, 0);
    struct file_info stored;
    assert_done(copy_find(view.shelf, &copy, &stored, &test_error));
    int pack = open(view.shelf->packs->path, O_WRONLY | O_CLOEXEC);
    backup_view_close(&view);

    assert_int_equal(make_run().copied, 1);
    assert_int_equal(
        pwrite(pack, "scribbled on", 12, pack_data_at(test_options.model, stored.leader)), 12);
    close(pack);
    assert_int_equal(make_run().copied, 2);
    assert_last_run_is_the_catalog();
}

static bool count_in_order(void *count, const char *line)
{
    char name[NAME_SIZE];
    text_format(name, sizeof name, "<Ada>m%04u!1", 2 * (*(uint32_t *)count)++ + 1);
    assert_string_equal(line, name);
    return false;
}

static void a_restore_that_is_stopped_accounts_for_all_that_it_brought_back(void **state)
{
    start_with_files(FILES);
    for (uint32_t i = 0; i < FILES; i++) {
        char name[NAME_SIZE];
        text_format(name, sizeof name, "<Ada>m%04u!1", 2 * i + 1);
        struct file_info file = info_of(name);
        assert_done(file_delete(&test_operator, &file, &test_error));
    }
    struct file_spec spec = spec_of("<Ada>m*", VERSION_ALL);
    struct backup_view view = open_view((struct backup_source){.spec = &spec});
    struct restore_summary summary;
    uint32_t reported = 0;
    assert_fault(backup_restore(&test_operator, &view, &(struct restore_order){.spec = &spec},
                                &(struct reporter){count_in_order, &reported}, &summary,
                                &test_error),
                 FAULT_TRANSIENT);
    assert_int_equal(summary.restored, reported);
    assert_done(backup_restore(&test_operator, &view, &(struct restore_order){.spec = &spec}, &deaf,
                               &summary, &test_error));
    assert_int_equal(summary.restored, FILES - reported);
    backup_view_close(&view);
}

static void versions_restored_beside_others_stay_in_order_and_come_only_once(void **state)
{
    start_with_files(0);
    const char *const drafts[] = {"first", "second", "third", "fourth"};
    for (size_t i = 0; i < COUNT_OF(drafts); i++)
        assert_done(put_text(&test_operator, "<Ada>memo", drafts[i]));
    make_run();
    assert_done(put_text(&test_operator, "<Ada>Old>memo!2", "in the way"));
    struct file_spec spec = spec_of("<Ada>memo", VERSION_ALL);
    struct backup_view view = open_view((struct backup_source){.spec = &spec});
    for (int round = 0; round < 2; round++) {
        struct restore_summary summary;
        assert_done(backup_restore(&test_operator, &view,
                                   &(struct restore_order){.spec = &spec, .into = "<Ada>Old>"},
                                   &deaf, &summary, &test_error));
        assert_int_equal(summary.restored, round == 0 ? COUNT_OF(drafts) : 0);
    }
    backup_view_close(&view);
    assert_done(holds_text(&test_operator, "<Ada>Old>memo!1", "first") &&
                holds_text(&test_operator, "<Ada>Old>memo!3", "second") &&
                holds_text(&test_operator, "<Ada>Old>memo!4", "third") &&
                holds_text(&test_operator, "<Ada>Old>memo!5", "fourth"));
}

TEST_MAIN(FS_TEST(each_night_lists_exactly_its_files_though_it_takes_parts_over),
          FS_TEST(a_pack_is_read_again_as_soon_as_its_file_has_changed),
          FS_TEST(a_restore_that_is_stopped_accounts_for_all_that_it_brought_back),
          FS_TEST(versions_restored_beside_others_stay_in_order_and_come_only_once))
