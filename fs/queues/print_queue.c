/* Adds, lists and removes requests to print. */
#include "fs/queues/print_queue.h"

#include "base/text.h"
#include "fs/accounts/fs_handle.h"
#include "fs/files/retrieve.h"
#include "fs/queues/spool.h"
#include "fs/volume/record_file.h"
#include "fs/volume/unit.h"

#define QUEUE PRINT_QUEUE_FOLDER "Request"

static const struct field fields[] = {
    FIELD(1, FIELD_TEXT, struct print_request, name),
    FIELD(2, FIELD_TEXT, struct print_request, requester),
    FIELD(3, FIELD_TEXT, struct print_request, printer),
    FIELD(4, FIELD_NUMBER, struct print_request, unit),
    FIELD(5, FIELD_NUMBER, struct print_request, serial),
    FIELD(6, FIELD_NUMBER, struct print_request, pages),
    FIELD(7, FIELD_NUMBER, struct print_request, copies),
    FIELD(8, FIELD_NUMBER, struct print_request, is_duplex),
    FIELD(9, FIELD_TEXT, struct print_request, printed_by),
    FIELD(10, FIELD_TEXT, struct print_request, password),
    FIELD(11, FIELD_NUMBER, struct print_request, asked_at),
    FIELD(12, FIELD_NUMBER, struct print_request, identity),
    FIELD(13, FIELD_NUMBER, struct print_request, is_for_tray),
};
static const struct schema schema = {fields, COUNT_OF(fields)};

static MAY_YIELD bool append(struct fs *fs, const struct print_request *request, unsigned most,
                             struct error *err)
{
    struct usage usage;
    if (!fs_wait_until_ready(fs, err) || !spool_usage(fs, QUEUE, &usage, err))
        return false;
    unsigned count = (unsigned)usage.files;
    if (count >= most)
        return error_set(err, FAULT_FULL, "There are %u requests waiting already", count);
    struct file_info last = {0};
    char name[NAME_SIZE];
    return (count == 0 || spool_newest(fs, QUEUE, &last, err)) &&
           name_compose(QUEUE, count ? name_version(last.name) + 1U : 1, name, err) &&
           record_file_save(fs->volume, name, &schema, request, err);
}

bool print_queue_add(const struct user *user, const struct file_info *file,
                     struct print_request *request, struct error *err)
{
    text_copy(request->name, sizeof request->name, file->name);
    text_copy(request->requester, sizeof request->requester, user->name);
    request->unit = file->unit;
    request->serial = file->serial;
    request->identity = file->identity;
    request->asked_at = clock_seconds();
    /* The print server asks for strangers, who must leave room for users. */
    unsigned most = user->is_operator ? MOST_PRINT_REQUESTS / 2 : MOST_PRINT_REQUESTS;
    record_files_lock(user->fs->volume);
    bool added = append(user->fs, request, most, err);
    record_files_unlock(user->fs->volume);
    return added;
}

bool print_queue_next(const struct user *user, struct print_request *request, struct error *err)
{
    while (fs_wait_until_ready(user->fs, err) &&
           spool_next(user->fs, QUEUE, &request->entry, err)) {
        *request = (struct print_request){.entry = request->entry};
        /* One that is cancelled as it is read seems to be damaged. */
        if (!record_file_load(user->fs->volume, &request->entry, &schema, request, err) &&
            err->fault != FAULT_DAMAGED)
            return false;
        if (*request->name && (user_is_wheel(user) || text_same(user->name, request->requester)))
            return true;
    }
    return false;
}

bool print_queue_remove(struct fs *fs, const struct print_request *request, struct error *err)
{
    return spool_remove(fs, &request->entry, err);
}

bool print_queue_read_file(struct fs *fs, const struct print_request *request,
                           struct writer *contents, struct error *err)
{
    struct user ourselves = user_operator(fs);
    struct file_info file;
    text_copy(file.name, sizeof file.name, request->name);
    return retrieve_whole(&ourselves, &file, SIZE_MAX, contents, err) &&
           ((file.unit == request->unit && file.serial == request->serial &&
             (!request->identity || file.identity == request->identity)) ||
            error_set(err, FAULT_NOT_FOUND, "It has been overwritten"));
}
