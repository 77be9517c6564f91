/* Takes parcels from ifsadm. One coroutine reads them and hands each to a porter, so that many are
 * compared or committed at once, and share their waits for the disk. */
#include "base/crc32c.h"
#include "base/text.h"
#include "fs/accounts/quota.h"
#include "fs/files/access.h"
#include "fs/files/new_name.h"
#include "fs/files/parcel_judge.h"
#include "fs/files/store.h"
#include "server/control/commands.h"
#include "server/control/import_turns.h"

#include <inttypes.h>
#include <stdlib.h>

enum { PORTERS = 96, MOST_HELD_BYTES = 4 * LARGEST_HELD_FILE };

struct porter {
    struct import *import;
    TAILQ_ENTRY(porter) link;
    struct waiters wakeup;
    bool is_busy;
    uint32_t stem_hash; /* to tell most stems apart quickly */
    struct parcel parcel;
    char stem[NAME_SIZE];       /* in capitals */
    uint8_t *contents;          /* NULL if they are still to be read from ifsadm */
    char committing[NAME_SIZE]; /* empty until its store has been opened */
    int earlier_namesakes;      /* busy porters that have the same stem and came before it */
    int later_namesakes;
};

struct import {
    struct control_call *call;
    bool is_dry_run, has_ended, met_limit;
    struct error failure;
    TAILQ_HEAD(, porter) busy, idle; /* the busy in the order of their parcels */
    unsigned porters;
    size_t held_bytes;
    bool is_input_lent; /* to a porter */
    struct waiters reader;
    struct version_index index;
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

static bool are_namesakes(const struct porter *a, const struct porter *b)
{
    return a->stem_hash == b->stem_hash && text_same(a->stem, b->stem);
}

/* Only two numbered versions that differ, and agree in their capitals, can be stored at once. */
static bool depends_on(const struct file_spec *spec, const struct porter *earlier)
{
    char stem[NAME_SIZE];
    if (!*earlier->committing)
        return true;
    name_stem(earlier->committing, stem);
    return spec->version.kind == VERSION_NEXT ||
           spec->version.number == name_version(earlier->committing) ||
           capitals_differ(stem, spec->stem);
}

static bool must_wait(const struct porter *porter, const struct file_spec *spec)
{
    if (porter->earlier_namesakes == 0)
        return false;
    for (const struct porter *other = TAILQ_FIRST(&porter->import->busy); other != porter;
         other = TAILQ_NEXT(other, link))
        if (are_namesakes(other, porter) && depends_on(spec, other))
            return true;
    return false;
}

/* Versions must be judged against those that came before them. One that is not simply a new number
 * is therefore judged alone. */
static MAY_YIELD bool judge(struct porter *porter, enum parcel_fate *fate, struct file_spec *spec,
                            struct error *err)
{
    struct import *import = porter->import;
    struct parcel_case arrival = {import->call->server->fs, &porter->parcel, porter->contents,
                                  &import->index};
    const char *name = porter->parcel.file.name;
    while (porter->earlier_namesakes > 0) {
        *spec = (struct file_spec){.version = {VERSION_NUMBER, name_version(name)}};
        name_stem(name, spec->stem);
        if (!porter->parcel.is_plain && !must_wait(porter, spec) && parcel_is_new_number(&arrival))
            break;
        waiters_wait(&porter->wakeup);
    }
    return parcel_judge(&arrival, fate, spec, err);
}

/* The next in line is enough, since it wakes its own successor once it has opened its store. */
static void wake_next_namesake(struct porter *porter)
{
    for (struct porter *other = porter;
         porter->later_namesakes > 0 && (other = TAILQ_NEXT(other, link));)
        if (are_namesakes(other, porter) && !*other->committing) {
            waiters_wake(&other->wakeup);
            return;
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
        import->met_limit |=
            failure->fault == FAULT_FULL && strstr(failure->text, DISK_LIMIT_EXCEEDED);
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

/* Writes the contents to the store, if there is one, and lets the reader have their room or its
 * input back. */
static MAY_YIELD bool unload(struct porter *porter, struct store *store, struct error *err)
{
    struct import *import = porter->import;
    size_t size = import->is_dry_run ? 0 : porter->parcel.file.size;
    bool written;
    if (porter->contents) {
        written = !store || store_write(store, porter->contents, size, err);
        free(porter->contents);
        porter->contents = NULL;
        import->held_bytes -= size;
    } else {
        written = pour(import, size, store, err);
        import->is_input_lent = false;
    }
    waiters_wake(&import->reader);
    return written;
}

static MAY_YIELD void take_parcel(struct porter *porter)
{
    struct import *import = porter->import;
    const struct parcel *parcel = &porter->parcel;
    char top[ACCOUNT_NAME_SIZE];
    name_top_directory(parcel->file.name, top);
    struct user owner = user_internal(import->call->server->fs, top);
    enum parcel_fate fate = PARCEL_IS_NEW;
    struct file_spec spec;
    struct store *store = NULL;
    struct new_name rehearsed = {0};
    struct error err;
    bool sound = judge(porter, &fate, &spec, &err);
    if (sound && fate != PARCEL_IS_PRESENT)
        sound = import->is_dry_run ? rehearse(import, &owner, &parcel->file, &err) &&
                                         new_name_resolve(owner.fs, &spec, &rehearsed, &err)
                                   : (store = store_open(&owner, &spec, &parcel->file.content,
                                                         parcel->file.size, &err)) != NULL;
    if (store) {
        store_keep_history(store, &parcel->file, parcel->has_protection);
        text_copy(porter->committing, NAME_SIZE, store_file(store)->name);
        wake_next_namesake(porter);
    }
    sound = unload(porter, store, &err) && sound && (!store || store_commit(store, &err));
    if (sound && store)
        version_index_note(&import->index, store_file(store));
    note(import, parcel, fate, store ? store_file(store)->name : rehearsed.name,
         sound ? NULL : &err);
    if (store)
        store_close(store);
}

/* Counts it among the namesakes of the other busy porters, or with -1 takes it out. */
static void count_namesakes(struct porter *porter, int change)
{
    bool is_earlier = true;
    struct porter *other;
    TAILQ_FOREACH (other, &porter->import->busy, link) {
        if (other == porter) {
            is_earlier = false;
        } else if (are_namesakes(other, porter)) {
            *(is_earlier ? &porter->earlier_namesakes : &porter->later_namesakes) += change;
            *(is_earlier ? &other->later_namesakes : &other->earlier_namesakes) += change;
        }
    }
}

static MAY_YIELD void carry(void *argument)
{
    struct porter *porter = argument;
    struct import *import = porter->import;
    while (porter->is_busy) {
        take_parcel(porter);
        wake_next_namesake(porter);
        if (porter->earlier_namesakes + porter->later_namesakes > 0)
            count_namesakes(porter, -1);
        porter->is_busy = false;
        TAILQ_REMOVE(&import->busy, porter, link);
        TAILQ_INSERT_HEAD(&import->idle, porter, link);
        waiters_wake(&import->reader);
        while (!porter->is_busy && !import->has_ended)
            waiters_wait(&porter->wakeup);
    }
    TAILQ_REMOVE(&import->idle, porter, link);
    free(porter);
    import->porters--;
    waiters_wake(&import->reader);
}

static MAY_YIELD void hand_over(struct import *import, const struct parcel *parcel,
                                uint8_t *contents)
{
    while (TAILQ_EMPTY(&import->idle) && import->porters == PORTERS)
        waiters_wait(&import->reader);
    struct porter *porter = TAILQ_FIRST(&import->idle);
    if (porter) {
        TAILQ_REMOVE(&import->idle, porter, link);
        waiters_wake(&porter->wakeup);
    } else {
        import->porters++;
        coro_spawn(carry, porter = allocate(sizeof *porter));
    }
    *porter = (struct porter){import, .is_busy = true, .parcel = *parcel, .contents = contents};
    name_stem(parcel->file.name, porter->stem);
    text_to_upper(porter->stem);
    porter->stem_hash = crc32c(0, porter->stem, strlen(porter->stem));
    TAILQ_INSERT_TAIL(&import->busy, porter, link);
    count_namesakes(porter, 1);
    import->is_input_lent = !contents;
    while (import->is_input_lent)
        waiters_wait(&import->reader);
}

/* NULL if the connection fails. */
static MAY_YIELD uint8_t *hold_contents(struct import *import, size_t size)
{
    while (import->held_bytes + size > MOST_HELD_BYTES)
        waiters_wait(&import->reader);
    uint8_t *contents = reallocate(NULL, size + 1, 1);
    if (!stream_read_exactly(import->call->stream, contents, size)) {
        stream_error(import->call->stream, &import->failure);
        free(contents);
        return NULL;
    }
    import->held_bytes += size;
    return contents;
}

static MAY_YIELD void take_all(struct import *import)
{
    for (struct parcel parcel; import->failure.fault == FAULT_NONE &&
                               parcel_read(import->call->stream, &parcel, &import->failure) &&
                               *parcel.file.name;) {
        bool is_held = !import->is_dry_run && parcel.file.size <= LARGEST_HELD_FILE;
        uint8_t *contents = is_held ? hold_contents(import, parcel.file.size) : NULL;
        if (contents || !is_held)
            hand_over(import, &parcel, contents);
    }
    import->has_ended = true;
    struct porter *porter;
    TAILQ_FOREACH (porter, &import->idle, link)
        waiters_wake(&porter->wakeup);
    while (import->porters > 0)
        waiters_wait(&import->reader);
    version_index_free(&import->index);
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
    if (call->request.attached.length > 0)
        control_write_output(call->stream, HOLDS_SMALL_FILES, strlen(HOLDS_SMALL_FILES));
    call_go_ahead(call);
    struct import import = {call, .is_dry_run = control_get(&call->request, "dry-run")};
    TAILQ_INIT(&import.busy);
    TAILQ_INIT(&import.idle);
    struct import_turn turn = {.folder = folder ? folder : ""};
    import_turn_take(&turn);
    take_all(&import);
    import_turn_end(&turn);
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
