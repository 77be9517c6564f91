/* Adds, reads and removes the messages in a spool. */
#include "fs/queues/spool.h"

#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/catalog/totals.h"
#include "fs/files/new_name.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/locks.h"
#include "fs/volume/record_file.h"

#include <stdlib.h>

static const struct field fields[] = {
    FIELD(1, FIELD_NUMBER, struct envelope, id),
    FIELD(2, FIELD_NUMBER, struct envelope, received),
    FIELD(3, FIELD_NUMBER, struct envelope, queued),
    FIELD(4, FIELD_NUMBER, struct envelope, kind),
    FIELD(5, FIELD_NUMBER, struct envelope, hops),
    FIELD(6, FIELD_NUMBER, struct envelope, from_net),
    FIELD(7, FIELD_NUMBER, struct envelope, from_host),
    FIELD(8, FIELD_TEXT, struct envelope, sender),
};

static const struct schema schema = {fields, COUNT_OF(fields)};

static void encode(const struct message *message, struct writer *w)
{
    write_be32(w, 0);
    fields_encode(w, &schema, &message->envelope, reader_over(NULL, 0));
    put_be32(w->bytes, (uint32_t)w->length - 4);
    write_be32(w, (uint32_t)message->recipients.left);
    write_bytes(w, message->recipients.at, message->recipients.left);
    write_bytes(w, message->text.at, message->text.left);
}

bool spool_add(struct fs *fs, const char *spool, const struct message *message, struct error *err)
{
    struct file_spec spec = {.version.kind = VERSION_NEXT};
    text_copy(spec.stem, sizeof spec.stem, spool);
    struct new_name target;
    struct lock *lock;
    if (!fs_wait_until_ready(fs, err) || !new_name_resolve(fs, &spec, &target, err) ||
        !(lock = lock_take(fs->volume, target.name, LOCK_WRITE, err)))
        return false;
    struct writer contents = writer_growing();
    encode(message, &contents);
    bool added = file_write_whole(fs->volume, target.name, &contents, NULL, err);
    free(contents.bytes);
    lock_release(fs->volume, lock);
    return added;
}

bool spool_next(struct fs *fs, const char *spool, struct file_info *file, struct error *err)
{
    struct key_range range = keys_of_versions(spool, 1, HIGHEST_VERSION);
    if (*file->name)
        range.from = key_after(file->name);
    return catalog_first(fs_catalog(fs), &range, file, err);
}

bool spool_newest(struct fs *fs, const char *spool, struct file_info *file, struct error *err)
{
    struct key_range range = keys_of_versions(spool, 1, HIGHEST_VERSION);
    return catalog_last(fs_catalog(fs), &range, file, err);
}

bool spools_next(struct fs *fs, const char *prefix, char spool[NAME_SIZE])
{
    struct key_range ranges[2];
    keys_with_prefix(prefix, ranges);
    if (*spool)
        ranges[1].from = keys_of_versions(spool, 1, HIGHEST_VERSION).to;
    struct file_info file;
    struct error ignored;
    if (!catalog_first(fs_catalog(fs), &ranges[1], &file, &ignored))
        return false;
    name_stem(file.name, spool);
    return true;
}

bool spool_usage(struct fs *fs, const char *spool, struct usage *usage, struct error *err)
{
    struct key_range range = keys_of_versions(spool, 1, HIGHEST_VERSION);
    struct totals totals;
    bool is_known = catalog_totals(fs_catalog(fs), &range, &totals, err);
    *usage = totals.usage;
    return is_known;
}

static struct reader read_counted(struct reader *r)
{
    size_t length = read_be32(r);
    const uint8_t *bytes = read_span(r, length);
    return reader_over(bytes, bytes ? length : 0);
}

bool spool_load(struct fs *fs, const struct file_info *file, struct writer *storage,
                struct message *message, struct error *err)
{
    struct lock *lock = lock_take(fs->volume, file->name, LOCK_READ, err);
    storage->length = 0;
    bool read = lock && file_read_whole(fs->volume, file, storage, err);
    lock_release(fs->volume, lock);
    *message = (struct message){.text = reader_over(storage->bytes, storage->length)};
    struct reader envelope = read_counted(&message->text);
    message->recipients = read_counted(&message->text);
    if (read && message->text.failed)
        read = error_set(err, FAULT_DAMAGED, "it is not a message");
    return (read && fields_decode(envelope, &schema, &message->envelope, err)) ||
           error_prefix(err, "%s", file->name);
}

bool spool_still_has(struct fs *fs, const struct file_info *file)
{
    struct file_info now;
    return catalog_find(fs_catalog(fs), file->name, &now, &(struct error){0}) &&
           now.generation == file->generation;
}

bool spool_remove(struct fs *fs, const struct file_info *file, struct error *err)
{
    struct file_info now;
    if (!fs_wait_until_ready(fs, err) || !catalog_find(fs_catalog(fs), file->name, &now, err))
        return err->fault == FAULT_NOT_FOUND;
    if (now.generation != file->generation)
        return true;
    struct lock *lock = lock_take(fs->volume, file->name, LOCK_WRITE, err);
    bool removed = lock && file_erase(fs->volume, &now, err);
    lock_release(fs->volume, lock);
    return removed;
}

bool spools_have_room(struct fs *fs, size_t bytes, size_t copies, struct error *err)
{
    const struct account *mail = account_require(fs, "Mail", err);
    struct usage usage;
    return mail && account_usage(fs, "Mail", &usage, err) &&
           (usage.pages + (uint64_t)pages_for_size(bytes) * copies <= mail->disk_limit ||
            error_set(err, FAULT_FULL, "There is no room for more mail: <Mail> may use %u pages",
                      mail->disk_limit));
}

bool mailbox_spool(const struct fs *fs, const char *account, char spool[NAME_SIZE])
{
    const struct account *owner = account_find(fs, account);
    return owner && owner->flags & ACCOUNT_MAIL &&
           text_format(spool, NAME_SIZE, SPOOL_BOXES "%s", owner->name);
}

bool mailbox_spool_to_read(struct fs *fs, const char *account, char spool[NAME_SIZE])
{
    const struct account *owner = account_find(fs, account);
    struct file_info newest;
    struct error err;
    return owner && text_format(spool, NAME_SIZE, SPOOL_BOXES "%s", owner->name) &&
           (owner->flags & ACCOUNT_MAIL || spool_newest(fs, spool, &newest, &err) ||
            err.fault != FAULT_NOT_FOUND);
}

bool mailboxes_exist(struct fs *fs)
{
    char spool[NAME_SIZE] = "";
    return accounts_with_mail(fs) > 0 || spools_next(fs, SPOOL_BOXES, spool);
}

bool mailbox_check_owner(const struct user *user, const char *account, struct error *err)
{
    return user_require_login(user, err) &&
           (user_owns(user, account) || error_set(err, FAULT_DENIED, "That is not your mailbox"));
}
