#include "fs/names/keys.h"
#include "support/support.h"

#include <fnmatch.h>

static const struct version highest = {VERSION_HIGHEST, 0};

static void names_take_their_defaults(void **state)
{
    static const struct {
        const char *text, *stem;
        struct version version;
    } cases[] = {{"a.txt", "<Ada>a.txt", {VERSION_HIGHEST, 0}},
                 {"<Bob>S>a!65535", "<Bob>S>a", {VERSION_NUMBER, 65535}},
                 {"a!l", "<Ada>a", {VERSION_LOWEST, 0}},
                 {"a!N", "<Ada>a", {VERSION_NEXT, 0}},
                 {"*!*", "<Ada>*", {VERSION_ALL, 0}},
                 {"wow!.txt", "<Ada>wow!.txt", {VERSION_HIGHEST, 0}},
                 {"a!2!3", "<Ada>a!2", {VERSION_NUMBER, 3}},
                 {"<*", "<*", {VERSION_HIGHEST, 0}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct file_spec spec;
        assert_done(spec_parse(cases[i].text, "<Ada>", highest, &spec, &test_error));
        assert_string_equal(spec.stem, cases[i].stem);
        assert_int_equal(spec.version.kind, cases[i].version.kind);
        assert_int_equal(spec.version.number, cases[i].version.number);
    }
}

static void each_kind_of_bad_name_has_its_fault(void **state)
{
    static const struct {
        const char *text;
        enum fault fault;
    } cases[] = {
        {"", FAULT_BAD_NAME},       {"a b", FAULT_BAD_NAME},        {"caf\303\251", FAULT_BAD_NAME},
        {"Sub>", FAULT_BAD_NAME},   {"<Ada", FAULT_BAD_DIRECTORY},  {"<>a", FAULT_BAD_DIRECTORY},
        {"a!0", FAULT_BAD_VERSION}, {"a!65536", FAULT_BAD_VERSION}, {"a!x", FAULT_BAD_VERSION},
        {"a!-1", FAULT_BAD_VERSION}};
    struct file_spec spec;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fault(spec_parse(cases[i].text, "<Ada>", highest, &spec, &test_error),
                     cases[i].fault);
}

static void directories_may_leave_out_their_brackets(void **state)
{
    static const char *const cases[][2] = {{"Bob", "<Bob>"},
                                           {"<Bob>Sub", "<Bob>Sub>"},
                                           {">Memos>", "<Ada>Memos>"},
                                           {" ", "<Ada>"},
                                           {">", "<Ada>"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char directory[NAME_SIZE];
        assert_done(directory_parse(cases[i][0], "Ada", directory, &test_error));
        assert_string_equal(directory, cases[i][1]);
    }
}

static int compare_keys(struct key a, struct key b)
{
    int order = memcmp(a.bytes, b.bytes, MIN(a.length, b.length));
    return order ? order : (int)a.length - (int)b.length;
}

static void keys_sort_as_the_original_listed(void **state)
{
    static const char *const names[] = {"<Carter>!1",
                                        "<Carter>a!2",
                                        "<carter>A!10",
                                        "<Carter>a.b!1",
                                        "<Carter>weinberg.law!1",
                                        "<Carter>Mail>z!1",
                                        "<Carter>memo>a!1",
                                        "<Carter>Mesa>a!1"};
    for (size_t i = 1; i < COUNT_OF(names); i++)
        assert_true(compare_keys(key_of(names[i - 1]), key_of(names[i])) < 0);
}

static void random_text(char *text, const char *start, const char *alphabet, const char *end)
{
    text_copy(text, NAME_SIZE, start);
    for (uint32_t length = random_below(7); length > 0; length--)
        text_append(text, NAME_SIZE, "%c", alphabet[random_below((uint32_t)strlen(alphabet))]);
    text_append(text, NAME_SIZE, "%s", end);
}

static void patterns_agree_with_fnmatch_and_their_key_ranges_miss_nothing(void **state)
{
    seed_random(9);
    unsigned matched = 0;
    for (int trial = 0; trial < 100000; trial++) {
        struct file_spec spec = {.has_stars = true};
        char stem[NAME_SIZE], name[NAME_SIZE];
        random_text(spec.stem, "<", "aAb>**", "");
        random_text(stem, "<a>", "aAb>", "b");
        text_format(name, sizeof name, "%s!1", stem);
        bool matches = spec_matches(&spec, name);
        assert_int_equal(matches, fnmatch(spec.stem, stem, FNM_CASEFOLD) == 0);
        if (!matches)
            continue;
        matched++;
        struct key_range ranges[2];
        spec.stem[strcspn(spec.stem, "*")] = '\0';
        keys_with_prefix(spec.stem, ranges);
        int holders = 0;
        for (size_t i = 0; i < 2; i++)
            holders += compare_keys(ranges[i].from, key_of(name)) <= 0 &&
                       compare_keys(key_of(name), ranges[i].to) < 0;
        assert_int_equal(holders, 1);
    }
    assert_true(matched > 1000);
}

TEST_MAIN(cmocka_unit_test(names_take_their_defaults),
          cmocka_unit_test(each_kind_of_bad_name_has_its_fault),
          cmocka_unit_test(directories_may_leave_out_their_brackets),
          cmocka_unit_test(keys_sort_as_the_original_listed),
          cmocka_unit_test(patterns_agree_with_fnmatch_and_their_key_ranges_miss_nothing))
