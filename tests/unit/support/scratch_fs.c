#include "scratch_fs.h"

#include "fs/files/deleted.h"
#include "fs/files/retrieve.h"
#include "fs/files/store.h"
#include "support.h"

#include <limits.h>
#include <unistd.h>

struct fs *test_fs;
struct user test_operator;
struct volume_options test_options;

static const char *folder;

static bool open_fs(void)
{
    test_fs = fs_open(&test_options, &test_error);
    test_operator = user_operator(test_fs);
    return test_fs;
}

static int set_up(uint32_t undelete_days)
{
    folder = scratch_folder();
    test_options = (struct volume_options){folder, model_named("sa4004"), .most_packs = 3,
                                           .may_create = true, .undelete_days = undelete_days};
    assert_done(open_fs() && accounts_create_first(test_fs, "", &test_error));
    return 0;
}

int scratch_fs_set_up(void **state)
{
    return set_up(0);
}

int scratch_fs_set_up_keeping_deleted(void **state)
{
    return set_up(7);
}

int scratch_fs_tear_down(void **state)
{
    if (test_fs)
        fs_close(test_fs);
    return 0;
}

bool scratch_fs_try_reopening(void)
{
    scratch_fs_tear_down(NULL);
    return open_fs();
}

void scratch_fs_reopen(bool without_catalog)
{
    fs_close(test_fs);
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/catalog.db", folder);
    if (without_catalog)
        assert_int_equal(unlink(path), 0);
    assert_done(open_fs());
}

struct user make_user(const char *name, uint32_t flags, group_set groups)
{
    struct account account;
    account_defaults(test_fs, name, &account);
    account.flags = flags;
    account.groups = groups;
    assert_done(account_create(&test_operator, &account, &test_error));
    struct user user = user_nobody(test_fs);
    text_copy(user.name, sizeof user.name, name);
    text_copy(user.connected, sizeof user.connected, name);
    user_learn_password(&user, &account);
    return user;
}

void change_account(const char *name, void (*edit)(struct account *))
{
    struct account before = *account_find(test_fs, name), after = before;
    edit(&after);
    assert_done(account_change(&test_operator, &before, &after, &test_error));
}

struct file_spec spec_of(const char *text, enum version_kind fallback)
{
    struct file_spec spec;
    assert_done(spec_parse(text, "<Ada>", (struct version){fallback, 0}, &spec, &test_error));
    return spec;
}

bool put_bytes(const struct user *user, const char *name, const void *bytes, size_t size,
               bool size_known)
{
    struct file_spec spec = spec_of(name, VERSION_NEXT);
    struct store *store =
        store_open(user, &spec, &(struct content_attributes){.created = TIME_UNSET},
                   size_known ? size : 0, &test_error);
    bool stored =
        store && store_write(store, bytes, size, &test_error) && store_commit(store, &test_error);
    if (store)
        store_close(store);
    return stored;
}

bool put_text(const struct user *user, const char *name, const char *text)
{
    return put_bytes(user, name, text, strlen(text), true);
}

bool find_named(const struct user *user, const char *name, struct file_info *file)
{
    struct file_spec spec = spec_of(name, VERSION_HIGHEST);
    return file_look_up(user, &spec, file, &test_error);
}

bool holds_bytes(const struct user *user, const char *name, const void *bytes, size_t size)
{
    struct file_info file;
    struct retrieval *retrieval;
    if (!find_named(user, name, &file) || !(retrieval = retrieval_open(user, &file, &test_error)))
        return false;
    size_t done = 0, length;
    const uint8_t *part;
    do {
        assert_done(retrieval_next(retrieval, &part, &length, &test_error));
        assert_true(done + length <= size &&
                    (length == 0 || memcmp(part, (const uint8_t *)bytes + done, length) == 0));
        done += length;
    } while (length > 0);
    retrieval_close(retrieval);
    assert_int_equal(done, size);
    return true;
}

bool holds_text(const struct user *user, const char *name, const char *text)
{
    return holds_bytes(user, name, text, strlen(text));
}

struct file_info info_of(const char *name)
{
    struct file_info file;
    assert_done(find_named(&test_operator, name, &file));
    return file;
}

const char *list_names(const struct user *user, const char *pattern)
{
    static char names[2000];
    struct file_spec spec = spec_of(pattern, VERSION_ALL);
    struct listing listing;
    assert_done(listing_start(&listing, user, &spec, &test_error));
    *names = '\0';
    for (struct file_info file; listing_next(&listing, &file, &test_error);)
        text_append(names, sizeof names, "%s%s", *names ? " " : "", file.name);
    return names;
}

const char *list_deleted(const struct user *user, const char *pattern)
{
    static char names[2000];
    struct file_spec spec = spec_of(pattern, VERSION_ALL);
    struct listing listing;
    assert_done(deleted_listing_start(&listing, user, &spec, &test_error));
    *names = '\0';
    for (struct file_info file; deleted_listing_next(&listing, &file, &test_error);)
        text_append(names, sizeof names, "%s%s", *names ? " " : "", file.name);
    return names;
}

bool find_deleted(const struct user *user, const char *pattern, struct file_info *file)
{
    struct file_spec spec = spec_of(pattern, VERSION_ALL);
    struct listing listing;
    return deleted_listing_start(&listing, user, &spec, &test_error) &&
           deleted_listing_next(&listing, file, &test_error);
}
