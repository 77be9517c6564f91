#include "base/text.h"
#include "fs/accounts/parameters.h"
#include "fs/accounts/registry.h"
#include "fs/packs.h"
#include "support/scratch_fs.h"
#include "support/support.h"

#define HOURS(count) SECONDS((count)*3600)

static enum registry_answer says;
static unsigned enquiries;

static enum registry_answer answer(void *argument, const char *name, const char *other)
{
    enquiries++;
    return says;
}

static bool enable(struct parameters *parameters, const void *argument, struct error *err)
{
    parameters->disabled = 0;
    text_copy(parameters->default_registry, ACCOUNT_NAME_SIZE, "PA");
    return text_copy(parameters->group_names[3], GROUP_NAME_SIZE, "CSL^.PA");
}

static bool gets_in(const char *password)
{
    struct user user = user_nobody(test_fs);
    if (!user_login(&user, "Ed", password, &test_error))
        return false;
    user_consult(&user, "", GROUP(3));
    return user_is_in(&user, "", GROUP(3));
}

static void a_yes_lasts_twelve_hours_or_as_long_as_the_registry_is_down(void **state)
{
    static const struct {
        const char *password;
        int hours_later;
        enum registry_answer says;
        unsigned enquiries;
        bool gets_in;
    } steps[] = {{"one", 0, REGISTRY_NO, 1, false},    {"one", 0, REGISTRY_YES, 2, true},
                 {"ONE", 11, REGISTRY_NO, 0, true},    {"two", 0, REGISTRY_NO, 1, false},
                 {"one", 2, REGISTRY_DOWN, 2, true},   {"one", 0, REGISTRY_DOWN, 0, true},
                 {"one", 999, REGISTRY_DOWN, 2, true}, {"two", 0, REGISTRY_DOWN, 1, false},
                 {"one", 1, REGISTRY_NO, 1, false},    {"one", 0, REGISTRY_DOWN, 1, false},
                 {"two", 0, REGISTRY_YES, 2, true},    {"two", 13, REGISTRY_UNKNOWN_NAME, 1, false},
                 {"two", 0, REGISTRY_DOWN, 1, false}};
    assert_done(parameters_change(&test_operator, enable, NULL, &test_error));
    registry_use(test_fs, (struct registry){answer, answer, NULL});
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        clock_skip(HOURS(steps[i].hours_later));
        says = steps[i].says;
        enquiries = 0;
        if (gets_in(steps[i].password) != steps[i].gets_in || enquiries != steps[i].enquiries)
            fail_msg("step %zu made %u enquiries", i, enquiries);
    }
}

static void a_passing_read_error_does_not_erase_what_it_said(void **state)
{
    assert_done(parameters_change(&test_operator, enable, NULL, &test_error));
    registry_use(test_fs, (struct registry){answer, answer, NULL});
    says = REGISTRY_YES;
    assert_true(gets_in("one"));
    scratch_fs_reopen(false);
    registry_use(test_fs, (struct registry){answer, answer, NULL});
    says = REGISTRY_DOWN;
    assert_done(fs_set_switches(&test_operator, 0, &(struct drive_switches){.off_line = true},
                                &test_error));
    registry_consult(test_fs, "Ed", GROUP(3));
    assert_done(fs_set_switches(&test_operator, 0, &(struct drive_switches){0}, &test_error));
    assert_true(gets_in("one"));
}

TEST_MAIN(FS_TEST(a_passing_read_error_does_not_erase_what_it_said),
          FS_TEST(a_yes_lasts_twelve_hours_or_as_long_as_the_registry_is_down))
