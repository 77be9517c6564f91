/* Opens, shares, saves and closes the files that Leaf clients hold. */
#include "fs/files/handles.h"

#include "base/log.h"
#include "base/log_flood.h"
#include "base/text.h"
#include "fs/accounts/quota.h"
#include "fs/accounts/wheel_log.h"
#include "fs/files/access.h"
#include "fs/files/listing.h"
#include "fs/files/state.h"
#include "fs/files/store.h"
#include "fs/files/working_copy.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/locks.h"

#include <stdlib.h>

/* From a write to its save. Medley never asks for one until it closes the file. */
#define SAVE_DELAY SECONDS(3)

/* Writers who share a file have one of these between them. */
struct open_file {
    struct working_copy copy;
    struct lock *lock;
    struct quota_claim claim;
    struct mutex in_use;
    unsigned handles;
    bool has_date;  /* a client has set the creation date, so writing does not */
    bool has_saver; /* a coroutine, which frees the file if it outlives the handles */
    micros save_at;
    struct waiters last_closed;
};

struct handle {
    struct holder *holder;
    struct user user;
    struct open_file *file;
    unsigned mode;
    uint16_t number;
    bool is_creator, has_read, has_written;
    LIST_ENTRY(handle) of_holder, of_all;
};

struct handle *handle_numbered(const struct holder *holder, uint16_t number)
{
    struct handle *handle;
    LIST_FOREACH (handle, &holder->handles, of_holder)
        if (handle->number == number)
            break;
    return handle;
}

uint16_t handle_number(const struct handle *handle)
{
    return handle->number;
}

unsigned handle_mode(const struct handle *handle)
{
    return handle->mode;
}

const struct file_info *handle_file(const struct handle *handle)
{
    return &handle->file->copy.file;
}

static MAY_YIELD bool create_empty(const struct user *user, const struct file_spec *spec,
                                   struct file_info *file, struct error *err)
{
    struct store *store =
        store_open(user, spec, &(struct content_attributes){.created = TIME_UNSET}, 0, err);
    if (!store)
        return false;
    bool created = (!store_overwrites(store) ||
                    error_set(err, FAULT_BUSY, "File busy: it has just been made")) &&
                   store_commit(store, err);
    *file = *store_file(store);
    store_close(store);
    return created;
}

static struct open_file *open_file(struct fs *fs, const struct file_info *info, unsigned mode,
                                   struct error *err)
{
    const struct handle *other;
    if (mode & HANDLE_SHARES && lock_is_held(fs->volume, info->name))
        LIST_FOREACH (other, &fs->open_files->handles, of_all)
            if (other->mode & HANDLE_SHARES && text_same(handle_file(other)->name, info->name))
                return other->file;
    struct lock *lock =
        lock_take(fs->volume, info->name, mode & HANDLE_WRITES ? LOCK_WRITE : LOCK_READ, err);
    if (!lock)
        return NULL;
    struct open_file *file = allocate(sizeof *file);
    file->lock = lock;
    working_copy_start(&file->copy, fs, info);
    quota_begin(&file->claim, fs, info->name);
    return file;
}

struct handle *handle_open(struct holder *holder, const struct user *user,
                           const struct file_spec *spec, unsigned mode, struct error *err)
{
    struct fs *fs = user->fs;
    if (holder->count >= MOST_HANDLES_EACH || fs->open_files->handle_count >= MOST_HANDLES) {
        error_format(err, FAULT_TRANSIENT, "Too many files are open");
        return NULL;
    }
    struct file_info info;
    enum access access = mode & HANDLE_WRITES ? ACCESS_WRITE : ACCESS_READ;
    bool exists = file_look_up(user, spec, &info, err);
    struct open_file *file = NULL;
    if (!(exists ? access_find(user, info.name, access, &info, err)
                 : err->fault == FAULT_NOT_FOUND && mode & HANDLE_CREATES &&
                       create_empty(user, spec, &info, err)) ||
        !(file = open_file(fs, &info, mode, err)))
        return NULL;
    do
        holder->last_number++;
    while (holder->last_number == 0 || handle_numbered(holder, holder->last_number));
    struct handle *handle = allocate(sizeof *handle);
    *handle =
        (struct handle){holder, *user, file, mode, holder->last_number, .is_creator = !exists};
    file->handles++;
    holder->count++;
    fs->open_files->handle_count++;
    LIST_INSERT_HEAD(&holder->handles, handle, of_holder);
    LIST_INSERT_HEAD(&fs->open_files->handles, handle, of_all);
    return handle;
}

/* Whoever made a file may fill it, whatever protection the directory gave it. */
static MAY_YIELD bool may(const struct handle *handle, enum access access, struct error *err)
{
    if (handle->is_creator)
        return user_require_login(&handle->user, err);
    return access_check(&handle->user, handle_file(handle), access, err);
}

static bool require_mode(const struct handle *handle, unsigned mode, const char *action,
                         struct error *err)
{
    return handle->mode & mode ||
           error_set(err, FAULT_USAGE, "The file was not opened to be %s", action);
}

bool handle_read(struct handle *handle, uint32_t position, uint8_t *bytes, size_t length,
                 struct error *err)
{
    if (!may(handle, ACCESS_READ, err))
        return false;
    if (!handle->has_read)
        read_date_note(handle->user.fs->volume, handle_file(handle)->name);
    handle->has_read = true;
    mutex_lock(&handle->file->in_use);
    bool read = working_copy_read(&handle->file->copy, position, bytes, length, err);
    mutex_unlock(&handle->file->in_use);
    return read;
}

static MAY_YIELD bool save(struct open_file *file, struct error *err)
{
    if (file->copy.has_new_contents)
        lock_wait_while_still(file->copy.fs->volume, file->copy.file.name);
    mutex_lock(&file->in_use);
    bool saved = file->handles == 0 || working_copy_save(&file->copy, err) ||
                 error_prefix(err, "Cannot save %s", file->copy.file.name);
    if (saved)
        file->claim.pages = 0;
    mutex_unlock(&file->in_use);
    return saved;
}

/* A save that is under way keeps the lock until it ends. */
static void let_go(struct open_file *file)
{
    if (file->lock && !file->in_use.taken) {
        if (file->copy.has_new_contents)
            log_error("%s was closed with changes that could not be saved, and they are lost",
                      file->copy.file.name);
        quota_end(&file->claim);
        lock_release(file->copy.fs->volume, file->lock);
        file->lock = NULL;
        working_copy_free(&file->copy);
    }
    if (file->has_saver)
        waiters_wake(&file->last_closed);
    else
        free(file);
}

static MAY_YIELD void save_in_time(void *argument)
{
    struct open_file *file = argument;
    struct open_files *all = file->copy.fs->open_files;
    for (struct error err; file->handles > 0 && file->copy.has_new_contents;) {
        if (clock_monotonic() < file->save_at) {
            waiters_wait_until(&file->last_closed, file->save_at);
        } else if (!save(file, &err)) {
            log_sparingly(log_error, "%s; it will be tried again", err.text);
            file->save_at = clock_monotonic() + SAVE_DELAY;
        }
    }
    file->has_saver = false;
    if (file->handles == 0)
        let_go(file);
    all->savers--;
    waiters_wake(&all->saver_ended);
}

static void save_soon(struct open_file *file)
{
    file->save_at = clock_monotonic() + SAVE_DELAY;
    if (!file->has_saver) {
        file->has_saver = true;
        file->copy.fs->open_files->savers++;
        coro_spawn(save_in_time, file);
    }
}

/* Only within the mutex is the size known: another writer may have just extended the file. */
static MAY_YIELD bool change(struct handle *handle, uint32_t position, struct reader bytes,
                             bool is_end, struct error *err)
{
    struct open_file *file = handle->file;
    struct file_info *info = &file->copy.file;
    uint32_t old = info->size, end = position + (uint32_t)bytes.left;
    uint32_t size = is_end ? end : bytes.left > 0 ? MAX(old, end) : old;
    if (size > old && !require_mode(handle, HANDLE_RESIZES, "extended", err))
        return false;
    if (size < old && handle->mode & HANDLE_SHARES)
        return error_set(err, FAULT_USAGE, "A file with several writers keeps its length");
    file->claim.replaced_pages = pages_for_size(file->copy.saved.size);
    if (pages_for_size(size) > pages_for_size(old) &&
        !quota_claim(&file->claim, &handle->user, pages_for_size(size), err))
        return false;
    if (!working_copy_make_room(&file->copy, size, bytes.left, err) ||
        (bytes.left > 0 && !working_copy_write(&file->copy, position, bytes.at, bytes.left, err)))
        return false;
    working_copy_resize(&file->copy, size);
    file->claim.replaced_pages = pages_for_size(file->copy.saved.size);
    if (file->copy.has_new_contents)
        text_copy(info->author, sizeof info->author, handle->user.name);
    if (file->copy.has_new_contents && !file->has_date)
        attributes_apply(
            info, &(struct attribute_change){.sets_created = true, .created = clock_seconds()});
    return true;
}

bool handle_write(struct handle *handle, uint32_t position, struct reader bytes, bool is_end,
                  struct error *err)
{
    if (!require_mode(handle, HANDLE_WRITES, "written", err) || !may(handle, ACCESS_WRITE, err))
        return false;
    struct open_file *file = handle->file;
    mutex_lock(&file->in_use);
    bool was_saved = !file->copy.has_new_contents;
    bool written = change(handle, position, bytes, is_end, err);
    if (was_saved && file->copy.has_new_contents)
        save_soon(file);
    mutex_unlock(&file->in_use);
    if (written && !handle->has_written)
        wheel_log_file(&handle->user, "wrote in", handle_file(handle)->name);
    handle->has_written |= written;
    return written;
}

/* It rides with the contents if those have changed, and otherwise is durable at once. */
bool handle_describe(struct handle *handle, const struct attribute_change *change,
                     struct error *err)
{
    struct open_file *file = handle->file;
    struct fs *fs = handle->user.fs;
    if (!may(handle, ACCESS_ATTRIBUTES, err) || !fs_wait_until_ready(fs, err))
        return false;
    mutex_lock(&file->in_use);
    struct file_info now = file->copy.file;
    bool is_done = file->copy.has_new_contents ||
                   catalog_find(fs_catalog(fs), file->copy.file.name, &now, err);
    struct file_info before = now;
    attributes_apply(&now, change);
    is_done =
        is_done && (file->copy.has_new_contents || file_relabel(fs->volume, now.name, &now, err));
    if (is_done) {
        attributes_apply(&file->copy.file, change);
        file->has_date |= change->sets_created;
        wheel_log_attributes(&handle->user, &before, &now);
    }
    mutex_unlock(&file->in_use);
    return is_done;
}

/* A second try waits for the controller, if that was restarting. */
bool handle_save(struct handle *handle, struct error *err)
{
    return save(handle->file, err) || (err->fault == FAULT_TRANSIENT && save(handle->file, err));
}

/* Exchanges a reader's lock for another, or else keeps a read lock. The handle is out of the list
 * meanwhile, so that readers who have timed out give way to it. */
static bool relock_reader(struct handle *handle, enum lock_mode mode, struct error *err)
{
    struct fs *fs = handle->user.fs;
    const char *name = handle_file(handle)->name;
    LIST_REMOVE(handle, of_all);
    lock_release(fs->volume, handle->file->lock);
    struct lock *lock = lock_take(fs->volume, name, mode, err);
    handle->file->lock = lock ? lock : lock_take(fs->volume, name, LOCK_READ, err);
    LIST_INSERT_HEAD(&fs->open_files->handles, handle, of_all);
    return lock;
}

/* Smalltalk deletes through a handle that it opened for reading. */
bool handle_delete(struct handle *handle, struct error *err)
{
    struct fs *fs = handle->user.fs;
    struct file_info now;
    bool is_reader = !(handle->mode & HANDLE_WRITES);
    if (handle->mode & HANDLE_SHARES)
        return error_set(err, FAULT_DENIED,
                         "Access denied: a file with several writers cannot be deleted");
    if (!may(handle, ACCESS_WRITE, err) || (is_reader && !relock_reader(handle, LOCK_WRITE, err)))
        return false;
    mutex_lock(&handle->file->in_use); /* or a timed save could bring it back */
    bool is_deleted = fs_wait_until_ready(fs, err) &&
                      catalog_find(fs_catalog(fs), handle_file(handle)->name, &now, err) &&
                      file_hide(fs->volume, &now, err);
    handle->file->copy.has_new_contents &= !is_deleted;
    mutex_unlock(&handle->file->in_use);
    if (is_deleted) {
        wheel_log_file(&handle->user, "deleted", now.name);
        handle_close(handle);
    } else if (is_reader) {
        relock_reader(handle, LOCK_READ, &(struct error){0});
    }
    return is_deleted;
}

void handle_close(struct handle *handle)
{
    struct open_file *file = handle->file;
    LIST_REMOVE(handle, of_holder);
    LIST_REMOVE(handle, of_all);
    handle->holder->count--;
    handle->user.fs->open_files->handle_count--;
    if (--file->handles == 0)
        let_go(file);
    free(handle);
}

bool holder_save_all(struct holder *holder, struct error *err)
{
    bool are_saved = true;
    struct error why;
    struct handle *handle;
    LIST_FOREACH (handle, &holder->handles, of_holder)
        if (!handle_save(handle, &why)) {
            log_sparingly(log_error, "%s", why.text);
            are_saved = error_copy(err, &why);
        }
    return are_saved;
}

void holder_close_all(struct holder *holder)
{
    for (struct handle *handle = LIST_FIRST(&holder->handles), *next; handle; handle = next) {
        next = LIST_NEXT(handle, of_holder);
        handle_close(handle);
    }
}

static struct handle *first_handle_on(const struct fs *fs, const char *name)
{
    struct handle *handle;
    LIST_FOREACH (handle, &fs->open_files->handles, of_all)
        if (text_same(handle_file(handle)->name, name))
            break;
    return handle;
}

/* Frees the file, if all who hold it have timed out. */
static void give_way(void *argument, const char *name, unsigned lock_holders)
{
    const struct fs *fs = argument;
    unsigned stale = 0;
    struct handle *handle;
    LIST_FOREACH (handle, &fs->open_files->handles, of_all) {
        if (!text_same(handle_file(handle)->name, name))
            continue;
        if (!handle->holder->is_timed_out)
            return;
        stale++;
    }
    while (stale >= lock_holders && (handle = first_handle_on(fs, name))) {
        log_info("%s is wanted, so %s's idle Leaf connection loses its locks", name,
                 handle->user.name);
        handle->holder->is_broken = true;
        holder_close_all(handle->holder);
    }
}

void open_files_start(struct fs *fs)
{
    fs->open_files = allocate(sizeof *fs->open_files);
    locks_set_yielder(fs->volume, (struct lock_yielder){give_way, fs});
}

void open_files_stop(struct fs *fs)
{
    while (fs->open_files->savers > 0)
        waiters_wait(&fs->open_files->saver_ended);
}

void open_files_free(struct fs *fs)
{
    free(fs->open_files);
}
