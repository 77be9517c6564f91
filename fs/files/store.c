/* Checks the rights and the limit for a new file, and commits it under its name. */
#include "fs/files/store.h"

#include "base/text.h"
#include "fs/accounts/quota.h"
#include "fs/accounts/wheel_log.h"
#include "fs/files/access.h"
#include "fs/files/new_name.h"
#include "fs/volume/locks.h"
#include "fs/volume/record_file.h"

#include <stdlib.h>

struct store {
    const struct user *user;
    struct new_name target;
    struct file_info file;
    struct lock *lock;
    struct quota_claim claim;
    struct page_writer writer;
    bool has_write_date;
};

static MAY_YIELD bool check_access(const struct store *store, struct error *err)
{
    const struct new_name *target = &store->target;
    return target->exists ? access_check(store->user, &target->existing, ACCESS_WRITE, err)
                          : access_check_create(store->user, target->name, err);
}

static void describe(struct store *store, const struct content_attributes *content)
{
    struct file_info *file = &store->file;
    *file = (struct file_info){.content = *content,
                               .written = clock_seconds(),
                               .read = TIME_UNSET,
                               .backed_up = TIME_UNSET,
                               .protection = store->target.protection,
                               .flags = store->target.flags};
    if (content->created == TIME_UNSET && !*content->created_as_given)
        file->content.created = file->written;
    text_copy(file->name, sizeof file->name, store->target.name);
    text_copy(file->author, sizeof file->author, store->user->name);
}

struct store *store_open(const struct user *user, const struct file_spec *spec,
                         const struct content_attributes *content, uint64_t expected_size,
                         struct error *err)
{
    struct fs *fs = user->fs;
    struct store *store = allocate(sizeof *store);
    store->user = user;
    if (!access_find_target(user, spec, &store->target, err) ||
        !(store->lock = lock_take(fs->volume, store->target.name, LOCK_WRITE, err))) {
        free(store);
        return NULL;
    }
    describe(store, content);
    quota_begin(&store->claim, fs, store->file.name);
    if (store->target.exists)
        store->claim.replaced_pages = pages_for_size(store->target.existing.size);
    if (page_writer_open(&store->writer, fs->volume, expected_size, err) &&
        quota_claim(&store->claim, user, pages_for_size(expected_size), err))
        return store;
    store_close(store);
    return NULL;
}

const struct file_info *store_file(const struct store *store)
{
    return &store->file;
}

bool store_overwrites(const struct store *store)
{
    return store->target.exists;
}

void store_keep_history(struct store *store, const struct file_info *past, bool with_protection)
{
    struct file_info *file = &store->file;
    if (*past->author)
        text_copy(file->author, sizeof file->author, past->author);
    store->has_write_date = past->written != TIME_UNSET;
    file->written = past->written;
    file->read = past->read;
    if (with_protection) {
        file->protection = past->protection;
        file->flags = past->flags & FILE_NO_BACKUP;
    }
}

void store_add_flags(struct store *store, uint32_t flags)
{
    store->file.flags |= flags;
}

void store_narrow(struct store *store, const struct protection *limit)
{
    protection_narrow(&store->file.protection, limit);
}

void store_prepare(struct store *store)
{
    page_writer_prepare(&store->writer);
}

/* The limit is looked at a buffer at a time, and exactly at the end. */
bool store_write(struct store *store, const uint8_t *bytes, size_t length, struct error *err)
{
    uint32_t pages = pages_for_size(store->writer.size + length);
    if (pages >= store->claim.pages + BUFFER_PAGES &&
        !quota_claim(&store->claim, store->user, pages, err))
        return false;
    return page_writer_write(&store->writer, bytes, length, err);
}

bool store_commit(struct store *store, struct error *err)
{
    if (!store->has_write_date)
        store->file.written = clock_seconds();
    bool is_stored =
        check_access(store, err) && /* again, since it may have been long ago */
        quota_claim(&store->claim, store->user, pages_for_size(store->writer.size), err) &&
        page_writer_finish(&store->writer, err) &&
        file_install_keeping(&store->writer, &store->file,
                             store->target.exists ? &store->target.existing : NULL, err);
    if (is_stored)
        wheel_log_file(store->user, store->target.exists ? "overwrote" : "stored",
                       store->file.name);
    return is_stored;
}

void store_close(struct store *store)
{
    quota_end(&store->claim);
    page_writer_close(&store->writer);
    lock_release(store->user->fs->volume, store->lock);
    free(store);
}

bool store_whole(const struct user *user, const struct file_spec *spec, enum file_type type,
                 struct reader contents, struct file_info *stored, struct error *err)
{
    struct content_attributes content = {type, type == TYPE_BINARY ? 8 : 0, TIME_UNSET, ""};
    struct store *store = store_open(user, spec, &content, contents.left, err);
    if (!store)
        return false;
    bool is_stored =
        store_write(store, contents.at, contents.left, err) && store_commit(store, err);
    *stored = store->file;
    store_close(store);
    return is_stored;
}
