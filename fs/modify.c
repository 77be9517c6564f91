#include "fs/modify.h"

#include "base/text.h"
#include "fs/access.h"
#include "fs/checksum.h"
#include "fs/leader_update.h"
#include "fs/locks.h"
#include "fs/new_name.h"
#include "fs/quota.h"

static MAY_YIELD struct lock *seize(const struct user *user, const struct file_info *listed,
                                    enum access access, struct file_info *now, struct error *err)
{
    struct fs *fs = user->fs;
    if (!access_find(user, listed->name, access, now, err))
        return NULL;
    if (now->unit == listed->unit && now->serial == listed->serial)
        return lock_take(fs, now->name, LOCK_WRITE, err);
    error_format(err, FAULT_BUSY, "File busy: %s has just been replaced", now->name);
    return NULL;
}

bool file_delete(const struct user *user, const struct file_info *file, struct error *err)
{
    struct file_info now;
    struct lock *lock = seize(user, file, ACCESS_WRITE, &now, err);
    bool deleted =
        lock && (file_hide(user->fs, &now, err) || error_prefix(err, "Cannot delete %s", now.name));
    lock_release(user->fs, lock);
    return deleted;
}

static MAY_YIELD bool move(const struct user *user, struct file_info *file, const char *new_name,
                           struct error *err)
{
    char old_name[NAME_SIZE], old_top[ACCOUNT_NAME_SIZE];
    text_copy(old_name, sizeof old_name, file->name);
    name_top_directory(old_name, old_top);
    text_copy(file->name, sizeof file->name, new_name);
    struct quota_claim claim;
    quota_begin(&claim, user->fs, new_name);
    bool moved = (text_same(claim.directory, old_top) ||
                  quota_claim(&claim, user, pages_for_size(file->size), err)) &&
                 file_relabel(user->fs, old_name, file, err);
    quota_end(&claim);
    return moved;
}

static MAY_YIELD bool rename_seized(const struct user *user, struct file_info *file,
                                    const struct file_spec *to, struct error *err)
{
    struct new_name target;
    if (!new_name_resolve(user->fs, to, &target, err))
        return false;
    if (text_same(target.name, file->name)) /* to itself, which is how capitals are changed */
        return new_name_as_typed(user->fs, to, name_version(file->name), target.name, err) &&
               move(user, file, target.name, err);
    if (!access_check_create(user, target.name, err))
        return false;
    if (target.exists)
        return error_set(err, FAULT_EXISTS, "%s already exists", target.name);
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    if (!text_same(stem, to->stem))
        protection_narrow(&file->protection, &target.limit);
    struct lock *lock = lock_take(user->fs, target.name, LOCK_WRITE, err);
    bool renamed = lock && move(user, file, target.name, err);
    lock_release(user->fs, lock);
    return renamed;
}

bool file_rename(const struct user *user, struct file_info *file, const struct file_spec *to,
                 struct error *err)
{
    access_consult_create(user, to->stem);
    struct file_info now;
    struct lock *lock = seize(user, file, ACCESS_WRITE, &now, err);
    bool renamed = lock && rename_seized(user, &now, to, err);
    lock_release(user->fs, lock);
    if (renamed)
        *file = now;
    return renamed;
}

static void protection_apply(struct protection *protection, const struct protection_change *change)
{
    protection->read = (protection->read & ~change->deny.read) | change->grant.read;
    protection->write = (protection->write & ~change->deny.write) | change->grant.write;
    protection->append = (protection->append & ~change->deny.append) | change->grant.append;
}

void attributes_apply(struct file_info *file, const struct attribute_change *change)
{
    struct content_attributes *content = &file->content;
    protection_apply(&file->protection, &change->protection);
    if (change->sets_type)
        content->type = change->type;
    if (change->byte_size)
        content->byte_size = change->byte_size;
    if (content->type == TYPE_BINARY && content->byte_size == 0)
        content->byte_size = 8;
    if (change->sets_created && change->created != content->created) {
        content->created = change->created;
        content->created_as_given[0] = '\0';
    }
    if (file->flags & change->clear_flags & FILE_DAMAGED) { /* the zeros are now its contents */
        file->identity = 0;
        file->checksum = CHECKSUM_UNKNOWN;
    }
    file->flags = (file->flags & ~change->clear_flags) | change->set_flags;
}

bool file_change_attributes(const struct user *user, const struct file_info *file,
                            const struct attribute_change *change, struct error *err)
{
    struct file_info now;
    struct lock *lock = seize(user, file, ACCESS_ATTRIBUTES, &now, err);
    if (!lock)
        return false;
    attributes_apply(&now, change);
    bool changed = file_relabel(user->fs, file->name, &now, err);
    lock_release(user->fs, lock);
    return changed;
}
