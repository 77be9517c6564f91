/* Whatever spares the server a walk through many files gives the answer that the walk would. */
#include "fs/catalog/hidden.h"
#include "fs/catalog/totals.h"
#include "fs/files/deleted.h"
#include "fs/files/modify.h"
#include "fs/files/namesakes.h"
#include "fs/files/store.h"
#include "support/scratch_fs.h"
#include "support/support.h"

enum { MOST_FILES = 400, VERSIONS = 5 };

static const char *const stems[] = {"<System>T>a", "<System>T>ab", "<System>T>b", "<System>T>a>x",
                                    "<System>T>ab>x"};

struct files {
    struct file_info all[MOST_FILES];
    size_t count;
};

static struct files everything, some;

static void store_dated(const char *name, int64_t created, uint32_t flags)
{
    static const uint8_t bytes[3 * PAGE_BYTES];
    struct file_spec spec = spec_of(name, VERSION_NEXT);
    struct store *store = store_open(
        &test_operator, &spec, &(struct content_attributes){.created = created}, 0, &test_error);
    assert_done(store);
    store_add_flags(store, flags);
    assert_done(store_write(store, bytes, random_below(sizeof bytes), &test_error) &&
                store_commit(store, &test_error));
    store_close(store);
}

static void make_up_name(char name[NAME_SIZE])
{
    const char *stem = stems[random_below(COUNT_OF(stems))];
    text_format(name, NAME_SIZE, "%s!%u", stem, 1 + random_below(VERSIONS));
}

static void change_something(void)
{
    static const uint32_t flags[] = {0, FILE_PATH_HAS_VERSION, FILE_PATH_IS_PLAIN};
    char name[NAME_SIZE], other[NAME_SIZE];
    struct file_info file;
    make_up_name(name);
    make_up_name(other);
    struct file_spec to = spec_of(other, VERSION_NEXT);
    uint32_t choice = find_named(&test_operator, name, &file) ? random_below(3) : 0;
    if (choice == 0)
        store_dated(name, 0, flags[random_below(COUNT_OF(flags))]);
    else if (choice == 1 || !file_rename(&test_operator, &file, &to, &test_error))
        assert_done(file_delete(&test_operator, &file, &test_error));
}

static void make_history(void)
{
    seed_random(1);
    for (int i = 0; i < 100; i++)
        change_something();
}

static struct listing start(const char *pattern, bool is_newest_first)
{
    struct file_spec spec = spec_of(pattern, VERSION_ALL);
    struct listing listing;
    assert_done(listing_start(&listing, &test_operator, &spec, &test_error));
    listing.is_newest_first = is_newest_first;
    return listing;
}

static void gather(struct listing listing, bool of_deleted, struct files *files)
{
    for (files->count = 0; (of_deleted ? deleted_listing_next : listing_next)(
             &listing, &files->all[files->count], &test_error);)
        assert_true(++files->count < MOST_FILES);
}

static void assert_some_are(const struct file_info *wanted, size_t count)
{
    assert_int_equal(some.count, count);
    for (size_t i = 0; i < count; i++)
        assert_int_equal(some.all[i].generation, wanted[i].generation);
}

static void totals_follow_every_change_and_outlast_no_catalog(void **state)
{
    make_history();
    struct totals last[COUNT_OF(stems)] = {0};
    uint64_t last_sum[COUNT_OF(stems)] = {0};
    for (int step = 0; step < 100; step++) {
        if (step % 40 == 39)
            scratch_fs_reopen(step < 40);
        change_something();
        for (size_t s = 0; s < COUNT_OF(stems); s++) {
            struct key_range range = keys_of_versions(stems[s], 1, HIGHEST_VERSION);
            struct totals totals;
            uint64_t pages = 0, sum = 0;
            gather(start(stems[s], false), false, &some);
            for (size_t i = 0; i < some.count; i++) {
                pages += pages_for_size(some.all[i].size);
                sum += some.all[i].generation;
            }
            assert_done(catalog_totals(fs_catalog(test_fs), &range, &totals, &test_error));
            assert_int_equal(totals.usage.files, some.count);
            assert_int_equal(totals.usage.pages, pages);
            if (step > 0)
                assert_int_equal(totals.stamp != last[s].stamp,
                                 sum != last_sum[s] || step % 40 == 39);
            last[s] = totals;
            last_sum[s] = sum;
        }
        struct usage kept, summed;
        assert_done(catalog_grand_total(fs_catalog(test_fs), &kept, &test_error) &&
                    catalog_usage(fs_catalog(test_fs), NULL, &summed, &test_error));
        assert_memory_equal(&kept, &summed, sizeof kept);
    }
}

static void a_listing_resumes_after_any_file(void **state)
{
    make_history();
    for (int of_deleted = 0; of_deleted < 2; of_deleted++) {
        gather(start("<System>T>a*", true), of_deleted, &everything);
        assert_true(everything.count > 8);
        for (size_t i = 0; i < everything.count; i++) {
            const struct file_info *file = &everything.all[i];
            struct listing listing = start("<System>T>a*", true);
            if (of_deleted)
                deleted_listing_resume_after(&listing, file->name, file->generation);
            else
                listing_resume_after(&listing, file->name);
            gather(listing, of_deleted, &some);
            assert_some_are(file + 1, everything.count - i - 1);
        }
    }
}

static void one_deleted_version_is_listed_as_it_is_among_them_all(void **state)
{
    make_history();
    for (int is_newest_first = 0; is_newest_first < 2; is_newest_first++)
        for (unsigned version = 1; version <= VERSIONS + 1; version++) {
            char pattern[NAME_SIZE];
            size_t kept = 0;
            gather(start("<System>T>*", is_newest_first), true, &everything);
            for (size_t i = 0; i < everything.count; i++)
                if (name_version(everything.all[i].name) == version &&
                    strchr(everything.all[i].name, 'b'))
                    everything.all[kept++] = everything.all[i];
            text_format(pattern, sizeof pattern, "<System>T>*b*!%u", version);
            gather(start(pattern, is_newest_first), true, &some);
            assert_some_are(everything.all, kept);
        }
}

static void an_id_narrows_only_a_listing_that_has_its_file(void **state)
{
    make_history();
    gather(start("<System>T>*", false), true, &everything);
    for (const struct file_info *file = everything.all; file < everything.all + everything.count;
         file++) {
        struct listing listing = start("<System>T>b", true);
        deleted_listing_narrow(&listing, file->generation);
        gather(listing, true, &some);
        if (text_starts_with(file->name, "<System>T>b!"))
            assert_some_are(file, 1);
        else
            assert_true(some.count > 1 && text_starts_with(some.all->name, "<System>T>b!"));
    }
}

static void versions_are_found_by_their_path_flags_from_either_end(void **state)
{
    make_history();
    for (size_t step = 0; step < 20; step++, change_something()) {
        bool from_the_end = step % 2;
        const char *stem = stems[step % COUNT_OF(stems)];
        struct key_range left = keys_of_versions(stem, 1, HIGHEST_VERSION);
        struct file_info file;
        gather(start(stem, from_the_end), false, &some);
        for (size_t i = 0; i < some.count; i++)
            if (some.all[i].flags & FILE_PATH_IS_PLAIN) {
                assert_done(file_next_with_path_flags(&test_operator, &left, FILE_PATH_IS_PLAIN,
                                                      from_the_end, &file, &test_error));
                assert_string_equal(file.name, some.all[i].name);
            }
        assert_fault(file_next_with_path_flags(&test_operator, &left, FILE_PATH_IS_PLAIN,
                                               from_the_end, &file, &test_error),
                     FAULT_NOT_FOUND);
    }
}

static struct namesakes namesakes_of(const char *name)
{
    struct file_info file = info_of(name);
    struct namesakes found;
    assert_done(namesakes_find(&test_operator, &file, true, &found, &test_error));
    return found;
}

static void the_last_of_many_namesakes_counts_as_much_as_the_first(void **state)
{
    for (int version = 1; version <= 200; version++)
        store_dated("<System>a", version, 0);
    store_dated("<System>ab", 200, 0);
    assert_false(namesakes_of("<System>a!200").share_its_date);
    store_dated("<System>a!199", 200, 0);
    assert_true(namesakes_of("<System>a!200").share_its_date);

    gather(start("<System>a", false), false, &some);
    for (size_t i = 0; i < 197; i++)
        assert_done(file_delete(&test_operator, &some.all[i], &test_error));
    store_dated("<System>a!198", 150, 0);
    store_dated("<System>a!201", 201, 0);
    assert_true(namesakes_of("<System>a!198").share_its_date);
    assert_false(namesakes_of("<System>a!201").share_its_date);

    struct file_info deleted;
    assert_done(find_deleted(&test_operator, "<System>a!120", &deleted));
    deleted.deleted_at += 1000; /* as if the clock had been wrong then */
    catalog_hide(fs_catalog(test_fs), HIDDEN_DELETED, &deleted);
    assert_int_equal(namesakes_of("<System>a!201").last_deleted_at, deleted.deleted_at);
}

TEST_MAIN(UNDELETE_TEST(totals_follow_every_change_and_outlast_no_catalog),
          UNDELETE_TEST(a_listing_resumes_after_any_file),
          UNDELETE_TEST(one_deleted_version_is_listed_as_it_is_among_them_all),
          UNDELETE_TEST(an_id_narrows_only_a_listing_that_has_its_file),
          UNDELETE_TEST(versions_are_found_by_their_path_flags_from_either_end),
          UNDELETE_TEST(the_last_of_many_namesakes_counts_as_much_as_the_first))
