/* Who may do what. */
#include "fs/files/listing.h"
#include "fs/files/modify.h"
#include "support/scratch_fs.h"
#include "support/support.h"

enum { OWNER, CONNECTED, MEMBER, WORLD, NOBODY, WHEEL, ENABLED_WHEEL, ROLE_COUNT };

static struct user users[ROLE_COUNT];

static void let_group_5_connect(struct account *account)
{
    account->may_connect |= GROUP(5);
}

static void let_group_3_create(struct account *account)
{
    account->may_create |= GROUP(3);
}

static void make_cast(void)
{
    users[OWNER] = make_user("Ada", 0, 0);
    users[CONNECTED] = make_user("Con", 0, GROUP(5));
    users[MEMBER] = make_user("Mem", 0, GROUP(3));
    users[WORLD] = make_user("Any", 0, 0);
    users[NOBODY] = user_nobody(test_fs);
    users[ENABLED_WHEEL] = users[WHEEL] = make_user("Wheel", ACCOUNT_WHEEL, 0);
    users[ENABLED_WHEEL].enabled = true;
    change_account("Ada", let_group_5_connect);
    assert_done(user_connect(&users[CONNECTED], "Ada", "", &test_error));
}

static void lay_file(struct protection protection)
{
    assert_done(put_text(&test_operator, "f!1", "text"));
    struct file_info file = info_of("f!1");
    struct attribute_change change = {.protection = {protection, {~0ULL, ~0ULL, ~0ULL}}};
    assert_done(file_change_attributes(&test_operator, &file, &change, &test_error));
}

static bool try_listing(const struct user *user)
{
    struct file_spec spec = spec_of("f*", VERSION_ALL);
    struct listing listing;
    struct file_info file;
    return listing_start(&listing, user, &spec, &test_error) &&
           listing_next(&listing, &file, &test_error);
}

static bool try_reading(const struct user *user)
{
    return holds_text(user, "f!1", "text");
}

static bool try_overwriting(const struct user *user)
{
    return put_text(user, "f!1", "text");
}

static bool try_creating(const struct user *user)
{
    return put_text(user, "new", "");
}

static bool try_deleting(const struct user *user)
{
    struct file_info file = info_of("f!1");
    return file_delete(user, &file, &test_error);
}

static bool try_renaming(const struct user *user)
{
    struct file_info file = info_of("f!1");
    struct file_spec to = spec_of("moved", VERSION_NEXT);
    return file_rename(user, &file, &to, &test_error);
}

static bool try_protecting(const struct user *user)
{
    struct file_info file = info_of("f!1");
    return file_change_attributes(user, &file, &(struct attribute_change){0}, &test_error);
}

static bool try_connecting(const struct user *user)
{
    struct user copy = *user;
    return user_connect(&copy, "Ada", "", &test_error);
}

static bool try_changing(const struct user *user, void (*edit)(struct account *))
{
    struct user copy = *user;
    struct account before = *account_find(test_fs, "Ada"), after = before;
    edit(&after);
    return account_change(&copy, &before, &after, &test_error);
}

static void edit_default_protection(struct account *account)
{
    account->file_protection.append ^= GROUP(9);
}

static void edit_limit(struct account *account)
{
    account->disk_limit++;
}

static void edit_membership(struct account *account)
{
    account->groups ^= GROUP(7);
}

static bool try_changing_parameters(const struct user *user)
{
    return try_changing(user, edit_default_protection);
}

static bool try_changing_limit(const struct user *user)
{
    return try_changing(user, edit_limit);
}

static bool try_changing_membership(const struct user *user)
{
    return try_changing(user, edit_membership);
}

static bool try_making_and_destroying(const struct user *user)
{
    struct account account;
    account_defaults(test_fs, "Brief", &account);
    bool made = account_create(user, &account, &test_error);
    if (!made)
        assert_done(account_create(&test_operator, &account, &test_error));
    assert_int_equal(account_destroy(user, "Brief", &test_error), made);
    if (!made)
        assert_done(account_destroy(&test_operator, "Brief", &test_error));
    return made;
}

/* A letter for each role that may: Owner, Connected, Member, anyone, Nobody, wheel, Enabled. */
static void expect(const char *operation, bool (*attempt)(const struct user *),
                   struct protection protection, const char *allowed)
{
    char found[ROLE_COUNT + 1] = "";
    for (int role = 0; role < ROLE_COUNT; role++) {
        lay_file(protection);
        found[role] = (char)(attempt(&users[role]) ? "OCMaNwE"[role] : '-');
    }
    if (strcmp(found, allowed) != 0)
        fail_msg("%s: expected %s, found %s", operation, allowed, found);
}

#define EXPECT(attempt, protection, allowed) \
    expect(#attempt " " #protection, attempt, protection, allowed)

static void own_group_7(struct account *account)
{
    account->owned_groups = GROUP(7);
}

static void each_role_may_do_exactly_what_the_manual_says(void **state)
{
    const struct protection standard = {GROUP_OWNER | GROUP_WORLD, GROUP_OWNER, GROUP_OWNER},
                            shut = {0}, group_reads = {GROUP(3), 0, 0},
                            group_writes = {0, GROUP(3), 0}, open = {0, GROUP_WORLD, 0};
    make_cast();
    EXPECT(try_listing, standard, "OCMa-wE");
    EXPECT(try_listing, group_writes, "OCM---E");
    EXPECT(try_listing, shut, "OC----E");
    EXPECT(try_reading, standard, "OCMa-wE");
    EXPECT(try_reading, group_reads, "--M---E");
    EXPECT(try_reading, open, "------E");
    EXPECT(try_overwriting, standard, "OC----E");
    EXPECT(try_overwriting, group_writes, "--M---E");
    EXPECT(try_deleting, standard, "OC----E");
    EXPECT(try_deleting, group_reads, "------E");
    EXPECT(try_deleting, open, "OCMa-wE");
    EXPECT(try_protecting, shut, "OC----E");
    EXPECT(try_protecting, group_writes, "OCM---E");
    EXPECT(try_creating, standard, "OC----E");
    EXPECT(try_renaming, open, "OC----E");
    change_account("Ada", let_group_3_create);
    EXPECT(try_creating, standard, "OCM---E");
    EXPECT(try_renaming, open, "OCM---E");
    EXPECT(try_renaming, standard, "OC----E");
    EXPECT(try_connecting, standard, "OC----E");
    EXPECT(try_changing_parameters, standard, "OC----E");
    EXPECT(try_changing_limit, standard, "------E");
    change_account("Mem", own_group_7);
    EXPECT(try_changing_membership, standard, "--M---E");
    EXPECT(try_making_and_destroying, standard, "------E");
}

static void leave_all_groups(struct account *account)
{
    account->groups = 0;
}

static void a_connection_lapses_with_the_right_to_it(void **state)
{
    make_cast();
    assert_done(try_creating(&users[CONNECTED]));
    change_account("Con", leave_all_groups);
    assert_fault(try_creating(&users[CONNECTED]), FAULT_DENIED);
}

static void the_servers_own_files_are_for_wheels_to_read_and_nobody_to_change(void **state)
{
    make_cast();
    const struct user *wheel = &users[ENABLED_WHEEL];
    assert_done(put_text(wheel, "<Mail>Box>Ada", "mail"));
    assert_fault(holds_text(&users[OWNER], "<Mail>Box>Ada", "mail"), FAULT_DENIED);
    assert_string_equal(list_names(wheel, "<Ada>*"), "");
    assert_string_equal(list_names(&users[OWNER], "<*"), "");
    static const char *const names[] = {"<Ada>!1", "<Ada>!2", "<System>Info", "<System>SysDir.0!1"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_fault(put_text(wheel, names[i], ""), FAULT_DENIED);
    struct file_info account = info_of("<Ada>!1");
    assert_fault(file_delete(wheel, &account, &test_error), FAULT_DENIED);
}

TEST_MAIN(FS_TEST(each_role_may_do_exactly_what_the_manual_says),
          FS_TEST(a_connection_lapses_with_the_right_to_it),
          FS_TEST(the_servers_own_files_are_for_wheels_to_read_and_nobody_to_change))
