#include "fs/accounts/parameters.h"
#include "fs/files/listing.h"
#include "fs/files/modify.h"
#include "fs/files/retrieve.h"
#include "fs/files/store.h"
#include "fs/volume/record_file.h"
#include "support/scratch_fs.h"
#include "support/support.h"

static uint8_t noise[14 << 20];

static bool delete_named(const struct user *user, const char *name)
{
    struct file_info file = info_of(name);
    return file_delete(user, &file, &test_error);
}

static bool rename_named(const struct user *user, const char *from, const char *to)
{
    struct file_info file = info_of(from);
    struct file_spec spec = spec_of(to, VERSION_NEXT);
    return file_rename(user, &file, &spec, &test_error);
}

static struct store *open_store(const struct user *user, const char *name)
{
    struct file_spec spec = spec_of(name, VERSION_NEXT);
    return store_open(user, &spec, &(struct content_attributes){0}, 0, &test_error);
}

static struct fs_status status_now(void)
{
    struct fs_status status;
    assert_done(fs_status(test_fs, &status, &test_error));
    return status;
}

static void versions_are_chosen_and_capitals_inherited(void **state)
{
    struct user ada = make_user("Ada", 0, 0);
    assert_done(put_text(&ada, "<ADA>Memo", "one") && put_text(&ada, "MEMO!5", "five") &&
                put_text(&ada, "memo", "six") && put_text(&ada, "Sub>memo", "deep") &&
                put_text(&ada, "zebra", "z"));
    assert_string_equal(list_names(&ada, "*"),
                        "<Ada>Memo!1 <Ada>Memo!5 <Ada>Memo!6 <Ada>zebra!1 <Ada>Sub>memo!1");
    assert_string_equal(list_names(&ada, "*mo!H"), "<Ada>Memo!6 <Ada>Sub>memo!1");
    assert_string_equal(list_names(&ada, "m*!L"), "<Ada>Memo!1");
    assert_string_equal(list_names(&ada, "<*>*!5"), "<Ada>Memo!5");
    assert_string_equal(list_names(&ada, "s*"), "<Ada>Sub>memo!1");
    assert_done(put_text(&ada, "memo!H", "six again") && holds_text(&ada, "memo!6", "six again") &&
                holds_text(&ada, "memo!L", "one"));
    assert_done(put_text(&ada, "last!65535", ""));
    assert_fault(put_text(&ada, "last", ""), FAULT_BAD_VERSION);
}

static void renaming_moves_and_changes_capitals_but_replaces_nothing(void **state)
{
    struct user ada = make_user("Ada", 0, 0);
    assert_done(put_text(&ada, "a", "A") && put_text(&ada, "B", "B"));
    assert_fault(rename_named(&ada, "a", "b!1"), FAULT_EXISTS);
    assert_fault(rename_named(&ada, "a", "<System>a"), FAULT_DENIED);
    assert_done(rename_named(&ada, "a", "b") && rename_named(&ada, "B!1", "b!1"));
    scratch_fs_reopen(true);
    assert_string_equal(list_names(&test_operator, "*"), "<Ada>b!1 <Ada>B!2");
    assert_done(holds_text(&test_operator, "b", "A"));
}

static void locks_allow_many_readers_or_one_writer(void **state)
{
    struct user ada = make_user("Ada", 0, 0);
    assert_done(put_text(&ada, "a", "A"));
    struct file_info file = info_of("a");
    struct retrieval *reading = retrieval_open(&ada, &file, &test_error);
    assert_done(reading && holds_text(&ada, "A", "A"));
    assert_fault(delete_named(&ada, "a"), FAULT_BUSY);
    assert_fault(rename_named(&ada, "a", "b"), FAULT_BUSY);
    assert_fault(put_text(&ada, "a!1", "new"), FAULT_BUSY);
    assert_fault(account_destroy(&test_operator, "ada", &test_error), FAULT_BUSY);
    retrieval_close(reading);
    struct store *writing = open_store(&ada, "a!1");
    assert_fault(holds_text(&ada, "a", "A"), FAULT_BUSY);
    store_close(writing);
    assert_done(holds_text(&ada, "a", "A") && put_text(&ada, "a!1", "new"));
    assert_fault(file_delete(&ada, &file, &test_error),
                 FAULT_BUSY); /* not the file that was listed */
}

static void limit_to_50_pages(struct account *account)
{
    account->disk_limit = 50;
}

static void disk_limits_count_stores_under_way_and_renames(void **state)
{
    struct user ada = make_user("Ada", 0, 0), wheel = make_user("Wheel", ACCOUNT_WHEEL, 0);
    change_account("Ada", limit_to_50_pages);
    size_t most = (size_t)47 * PAGE_BYTES - 1; /* the account takes two pages, and the leader one */
    assert_fault(put_bytes(&ada, "a", noise, most + 1, false), FAULT_FULL);
    struct store *other = open_store(&ada, "b");
    assert_fault(put_bytes(&ada, "a", noise, most, true), FAULT_FULL);
    store_close(other);
    assert_done(put_bytes(&ada, "a", noise, most, false) &&
                put_bytes(&ada, "a!1", noise, most, true));
    wheel.enabled = true;
    assert_done(put_text(&wheel, "over", "") && put_text(&wheel, "<Wheel>x", "") &&
                rename_named(&ada, "over", "still"));
    assert_done(rename_named(&wheel, "<Wheel>x", "x"));
}

static void a_file_of_unknown_size_moves_when_it_outgrows_its_unit(void **state)
{
    struct user ada = make_user("Ada", 0, 0);
    fill_randomly(noise, sizeof noise);
    assert_done(put_bytes(&ada, "first", noise, 9000001, true));
    assert_int_equal(status_now().packs, 1);
    assert_done(put_bytes(&ada, "second", noise + 1, 10000000, false) &&
                put_text(&ada, "third", "small"));
    assert_int_equal(info_of("second").unit, 1);
    assert_int_equal(info_of("third").unit, 0); /* the emptiest */
    uint64_t free_pages = status_now().free_pages;
    assert_fault(put_bytes(&ada, "huge", noise, sizeof noise, true), FAULT_FULL);
    assert_int_equal(status_now().free_pages, free_pages);
    assert_done(put_bytes(&ada, "fourth", noise, 12000000, true));
    assert_fault(put_bytes(&ada, "fifth", noise, 6000000, false), FAULT_FULL);
    assert_non_null(strstr(test_error.text, "max-packs"));
    scratch_fs_reopen(true);
    assert_done(holds_bytes(&test_operator, "second", noise + 1, 10000000) &&
                holds_bytes(&test_operator, "first", noise, 9000001));
}

/* Small holes everywhere make long files lie in many runs. */
static void random_stores_and_deletes_lose_neither_bytes_nor_pages(void **state)
{
    struct user ada = make_user("Ada", 0, 0);
    struct {
        char name[8];
        size_t start, size;
        bool exists;
    } files[60] = {0};
    seed_random(10);
    fill_randomly(noise, 3 << 20);
    assert_done(put_bytes(&ada, "ballast", noise, 9 << 20, true));
    uint64_t free_pages = status_now().free_pages;
    for (int step = 0; step < 500; step++) {
        uint32_t i = random_below(COUNT_OF(files));
        text_format(files[i].name, sizeof files[i].name, "f%u!1", i);
        if (files[i].exists)
            assert_done(holds_bytes(&ada, files[i].name, noise + files[i].start, files[i].size));
        bool deletes = files[i].exists && random_below(2);
        files[i].exists = !deletes;
        files[i].start = random_below(1000);
        files[i].size =
            random_below(i < 4 ? 300 : 12) * (size_t)PAGE_BYTES + (size_t)random_below(3) * 1023;
        assert_done(deletes ? delete_named(&ada, files[i].name)
                            : put_bytes(&ada, files[i].name, noise + files[i].start, files[i].size,
                                        step % 2));
    }
    scratch_fs_reopen(true);
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i].exists)
            assert_done(
                holds_bytes(&test_operator, files[i].name, noise + files[i].start, files[i].size) &&
                delete_named(&test_operator, files[i].name));
    assert_int_equal(status_now().packs, 1);
    assert_int_equal(status_now().free_pages, free_pages);
}

static void the_leaders_alone_give_back_every_attribute(void **state)
{
    struct user ada = make_user("Ada", 0, 0);
    assert_done(put_text(&ada, "a", "A") && holds_text(&ada, "a", "A"));
    struct file_info before = info_of("a");
    struct attribute_change change = {{{.write = GROUP(61)}, {.read = GROUP_WORLD}},
                                      true,
                                      TYPE_BINARY,
                                      16,
                                      .set_flags = FILE_NO_BACKUP};
    assert_done(file_change_attributes(&ada, &before, &change, &test_error) &&
                put_text(&ada, "a", "inherits") && holds_text(&ada, "a", "inherits"));
    scratch_fs_reopen(true);
    assert_int_equal(status_now().rebuilds, 1);
    for (int version = 1; version <= 2; version++) {
        struct file_info after = info_of(version == 1 ? "a!1" : "a!2");
        assert_true(after.protection.read == GROUP_OWNER &&
                    after.protection.write == (GROUP_OWNER | GROUP(61)));
        assert_true(after.read >= before.read && after.flags == FILE_NO_BACKUP);
        assert_string_equal(after.author, "Ada");
    }
    assert_int_equal(info_of("a!1").content.byte_size, 16);
    scratch_fs_reopen(false);
    assert_int_equal(status_now().rebuilds, 0);
    assert_done(put_text(&test_operator, "later", ""));
    assert_true(info_of("later").serial > info_of("a").serial);
}

static void destroying_a_directory_takes_its_files_and_nobody_elses(void **state)
{
    uint64_t free_pages = status_now().free_pages;
    struct user ada = make_user("Ada", 0, 0), adam = make_user("Adam", 0, 0);
    assert_done(put_text(&ada, "a", "") && put_text(&ada, "Sub>b", "") &&
                put_text(&adam, "<Adam>c", "") && put_text(&test_operator, "<Mail>Box>Ada", ""));
    assert_done(account_destroy(&test_operator, "ADA", &test_error) &&
                holds_text(&adam, "<Adam>c", ""));
    make_user("Ada", 0, 0);
    assert_fault(put_text(&ada, "a", ""), FAULT_BAD_USER); /* a namesake is someone else */
    assert_done(account_destroy(&test_operator, "Ada", &test_error) &&
                account_destroy(&test_operator, "Adam", &test_error));
    assert_int_equal(status_now().free_pages, free_pages);
    assert_fault(account_destroy(&test_operator, "System", &test_error), FAULT_DENIED);
}

static void parameters_from_before_a_facility_existed_leave_it_at_its_default(void **state)
{
    struct old {
        uint32_t disabled;
    } old = {FACILITY_TIME_SERVER};
    const struct field field = FIELD(1, FIELD_NUMBER, struct old, disabled);
    assert_done(record_file_save(test_fs->volume, PARAMETERS_FILE, &(struct schema){&field, 1},
                                 &old, &test_error));
    scratch_fs_reopen(false);
    assert_int_equal(fs_parameters(test_fs)->disabled,
                     FACILITY_TIME_SERVER | FACILITY_MAIL_FORWARDING | FACILITY_UPDATE_BOOT_FILES);
}

TEST_MAIN(FS_TEST(parameters_from_before_a_facility_existed_leave_it_at_its_default),
          FS_TEST(versions_are_chosen_and_capitals_inherited),
          FS_TEST(renaming_moves_and_changes_capitals_but_replaces_nothing),
          FS_TEST(locks_allow_many_readers_or_one_writer),
          FS_TEST(disk_limits_count_stores_under_way_and_renames),
          FS_TEST(a_file_of_unknown_size_moves_when_it_outgrows_its_unit),
          FS_TEST(random_stores_and_deletes_lose_neither_bytes_nor_pages),
          FS_TEST(the_leaders_alone_give_back_every_attribute),
          FS_TEST(destroying_a_directory_takes_its_files_and_nobody_elses))
