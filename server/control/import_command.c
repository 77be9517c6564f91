/* Takes parcels from ifsadm. Several are committed at once, so that they share their flushes. */
#include "base/parallel.h"
#include "base/text.h"
#include "fs/accounts/quota.h"
#include "fs/files/access.h"
#include "fs/files/new_name.h"
#include "fs/files/parcel_judge.h"
#include "fs/files/store.h"
#include "server/control/commands.h"

#include <inttypes.h>

enum { PORTERS = 48 };

struct import {
    struct control_call *call;
    bool is_dry_run, has_ended, met_limit;
    struct error failure;
    struct mutex input;
    unsigned porters;
    char committing[PORTERS][NAME_SIZE];
    struct waiters committed;
    uint64_t files, bytes, present, failed;
    char rehearsed_in[ACCOUNT_NAME_SIZE];
    uint64_t pages_rehearsed;
};

/* A top directory has its account's capitals, however it is typed. */
static bool capitals_differ(const char *stem, const char *same_but_for_capitals)
{
    size_t top = strcspn(stem, ">");
    return strcmp(stem + top, same_but_for_capitals + top) != 0;
}

/* Only two numbered versions that differ, and agree in their capitals, can be stored at once. */
static bool depends_on(const struct file_spec *spec, const char *committing)
{
    char stem[NAME_SIZE];
    if (!*committing)
        return false;
    name_stem(committing, stem);
    return text_same(stem, spec->stem) &&
           (spec->version.kind == VERSION_NEXT ||
            spec->version.number == name_version(committing) || capitals_differ(stem, spec->stem));
}

/* Versions must be judged against those that came before them. */
static MAY_YIELD bool judge(struct import *import, const struct parcel *parcel,
                            enum parcel_fate *fate, struct file_spec *spec, struct error *err)
{
    for (;;) {
        if (!parcel_judge(import->call->server->fs, parcel, fate, spec, err))
            return false;
        bool must_wait = false;
        for (size_t i = 0; i < PORTERS; i++)
            must_wait |= depends_on(spec, import->committing[i]);
        if (!must_wait)
            return true;
        waiters_wait(&import->committed);
    }
}

static bool rehearse(struct import *import, const struct user *owner, const struct file_info *file,
                     struct error *err)
{
    if (!text_same(import->rehearsed_in, owner->name))
        import->pages_rehearsed = 0;
    text_copy(import->rehearsed_in, sizeof import->rehearsed_in, owner->name);
    uint64_t pages = import->pages_rehearsed + pages_for_size(file->size);
    struct quota_claim claim;
    quota_begin(&claim, owner->fs, file->name);
    bool fits = access_check_create(owner, file->name, err) &&
                quota_claim(&claim, owner, (uint32_t)MIN(pages, UINT32_MAX), err);
    quota_end(&claim);
    if (fits)
        import->pages_rehearsed = pages;
    return fits;
}

/* Reads all of the contents, whether or not they can be stored. */
static MAY_YIELD bool pour(struct import *import, size_t left, struct store *store,
                           struct error *err)
{
    struct stream *stream = import->call->stream;
    bool written = true;
    for (struct stream_input input; left > 0; left -= input.length) {
        if (!stream_peek(stream, &input)) {
            import->has_ended = true;
            stream_error(stream, &import->failure);
            return error_copy(err, &import->failure);
        }
        input.length = MIN(input.length, left);
        written = written && (!store || store_write(store, input.bytes, input.length, err));
        stream_consume(stream, input.length);
    }
    return written;
}

static void note(struct import *import, const struct parcel *parcel, enum parcel_fate fate,
                 const char *stored, const struct error *failure)
{
    char stem[NAME_SIZE], stored_stem[NAME_SIZE], line[600] = "";
    name_stem(parcel->file.name, stem);
    const char *name = parcel->is_plain ? stem : parcel->file.name;
    if (failure) {
        import->failed++;
        import->met_limit |= failure->fault == FAULT_FULL;
        text_format(line, sizeof line, "failed   %s: %s", name, failure->text);
    } else if (fate == PARCEL_IS_PRESENT) {
        import->present++;
    } else {
        import->files++;
        import->bytes += parcel->file.size;
        name_stem(stored, stored_stem);
        if (capitals_differ(stem, stored_stem))
            text_format(line, sizeof line,
                        "renamed  %s to %s: names that differ only in capitals are versions of "
                        "one file",
                        name, stored);
        else if (fate == PARCEL_IS_DISPLACED)
            text_format(line, sizeof line, "renamed  %s to %s: that version holds something else",
                        name, import->is_dry_run ? "the next version" : stored);
    }
    if (*line)
        control_print_line(import->call, line);
}

/* Entered with the input, which it gives up once it has read the contents. */
static MAY_YIELD void take_parcel(struct import *import, const struct parcel *parcel,
                                  char committing[NAME_SIZE])
{
    char top[ACCOUNT_NAME_SIZE];
    name_top_directory(parcel->file.name, top);
    struct user owner = user_internal(import->call->server->fs, top);
    enum parcel_fate fate = PARCEL_IS_NEW;
    struct file_spec spec;
    struct store *store = NULL;
    struct new_name rehearsed = {0};
    struct error err;
    bool sound = judge(import, parcel, &fate, &spec, &err);
    if (sound && fate != PARCEL_IS_PRESENT)
        sound = import->is_dry_run ? rehearse(import, &owner, &parcel->file, &err) &&
                                         new_name_resolve(owner.fs, &spec, &rehearsed, &err)
                                   : (store = store_open(&owner, &spec, &parcel->file.content,
                                                         parcel->file.size, &err)) != NULL;
    sound = pour(import, import->is_dry_run ? 0 : parcel->file.size, store, &err) && sound;
    if (store) {
        store_keep_history(store, &parcel->file, parcel->has_protection);
        text_copy(committing, NAME_SIZE, store_file(store)->name);
    }
    mutex_unlock(&import->input);
    sound = sound && (!store || store_commit(store, &err));
    note(import, parcel, fate, store ? store_file(store)->name : rehearsed.name,
         sound ? NULL : &err);
    if (store)
        store_close(store);
    *committing = '\0';
    waiters_wake(&import->committed);
}

static MAY_YIELD void carry(void *argument)
{
    struct import *import = argument;
    char *committing = import->committing[import->porters++];
    for (struct parcel parcel;; take_parcel(import, &parcel, committing)) {
        mutex_lock(&import->input);
        if (import->has_ended || !parcel_read(import->call->stream, &parcel, &import->failure) ||
            !*parcel.file.name)
            break;
    }
    import->has_ended = true;
    mutex_unlock(&import->input);
}

bool control_import(struct control_call *call, struct error *err)
{
    const char *folder = control_get(&call->request, "folder");
    char top[ACCOUNT_NAME_SIZE] = "";
    if (folder && *folder)
        name_top_directory(folder, top);
    if (*top && !account_find(call->server->fs, top))
        return error_set(err, FAULT_BAD_DIRECTORY,
                         "there is no directory <%s>; make it with: ifsadm user add %s", top, top);
    call_go_ahead(call);
    struct import import = {call, .is_dry_run = control_get(&call->request, "dry-run")};
    run_in_parallel(PORTERS, carry, &import);
    fprintf(call->out, "%s %" PRIu64 " file%s, %" PRIu64 " bytes; %" PRIu64 " already there.\n",
            import.is_dry_run ? "Would import" : "Imported", import.files, plural(import.files),
            import.bytes, import.present);
    if (import.failure.fault != FAULT_NONE)
        return error_copy(err, &import.failure);
    return import.failed == 0 ||
           error_set(err, FAULT_REFUSED, "%" PRIu64 " file%s could not be stored%s", import.failed,
                     plural(import.failed),
                     import.met_limit ? "; 'ifsadm user set NAME --disk-limit PAGES' raises a "
                                        "limit, and importing again adds the rest"
                                      : "");
}
