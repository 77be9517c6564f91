/* Checks and locks a file, and hands out its pages. */
#include "fs/files/retrieve.h"

#include "base/log_flood.h"
#include "base/text.h"
#include "fs/files/access.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/locks.h"
#include "fs/volume/page_reader.h"

#include <stdlib.h>

struct retrieval {
    struct fs *fs;
    char name[NAME_SIZE];
    struct lock *lock;
    struct page_reader reader;
    bool started;
};

struct retrieval *retrieval_open(const struct user *user, struct file_info *file, struct error *err)
{
    struct retrieval *retrieval = allocate(sizeof *retrieval);
    struct fs *fs = retrieval->fs = user->fs;
    text_copy(retrieval->name, sizeof retrieval->name, file->name);
    if (access_find(user, retrieval->name, ACCESS_READ, file, err) &&
        (retrieval->lock = lock_take(fs->volume, file->name, LOCK_READ, err)) &&
        (page_reader_open(&retrieval->reader, fs->volume, file, err) ||
         error_prefix(err, "Cannot read %s", file->name)))
        return retrieval;
    lock_release(fs->volume, retrieval->lock);
    free(retrieval);
    return NULL;
}

void retrieval_keep_read_date(struct retrieval *retrieval)
{
    retrieval->started = true;
}

bool retrieval_next(struct retrieval *retrieval, const uint8_t **bytes, size_t *length,
                    struct error *err)
{
    if (!retrieval->started)
        read_date_note(retrieval->fs->volume, retrieval->name);
    retrieval->started = true;
    if (page_reader_next(&retrieval->reader, bytes, length, err))
        return true;
    error_format_prefix(err, "Cannot read %s", retrieval->name);
    if (err->fault == FAULT_DAMAGED)
        log_sparingly(log_error, "%s", err->text);
    return false;
}

void retrieval_close(struct retrieval *retrieval)
{
    page_reader_close(&retrieval->reader);
    lock_release(retrieval->fs->volume, retrieval->lock);
    free(retrieval);
}

bool retrieve_whole(const struct user *user, struct file_info *file, size_t enough,
                    struct writer *contents, struct error *err)
{
    struct retrieval *retrieval = retrieval_open(user, file, err);
    if (!retrieval)
        return false;
    const uint8_t *bytes;
    bool read = true;
    for (size_t length = 1, done = 0; read && length > 0 && done < enough; done += length)
        if ((read = retrieval_next(retrieval, &bytes, &length, err)) && length > 0)
            write_bytes(contents, bytes, length);
    retrieval_close(retrieval);
    return read;
}
