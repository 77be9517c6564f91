/* The commands that delete, rename, date and make folders. A name without a version stands here for
 * all of them: it must be gone afterwards, as it would be on any other server. */
#include "base/text.h"
#include "fs/files/access.h"
#include "fs/files/listing.h"
#include "fs/files/modify.h"
#include "server/internet_ftp/caller.h"

#include <stdlib.h>
#include <time.h>

static MAY_YIELD void conclude(struct caller *caller, bool done, const struct error *err)
{
    if (done)
        reply(caller, 250, "Done");
    else
        reply_failure(caller, err);
}

/* Checks every version first, so that a refusal comes before any change. */
static MAY_YIELD bool may_delete_all(struct caller *caller, const struct file_spec *spec,
                                     struct error *err)
{
    struct listing listing;
    struct file_info file;
    if (!listing_start(&listing, &caller->user, spec, err))
        return false;
    while (listing_next(&listing, &file, err))
        if (!file_check_delete(&caller->user, &file, err))
            return false;
    return err->fault == FAULT_NONE;
}

static void keep_folder_of(struct caller *caller, const char *name)
{
    char folder[NAME_SIZE];
    folder_above(name, folder);
    empty_folder_keep(caller, folder);
}

void verb_dele(struct caller *caller, const char *path)
{
    struct place place;
    struct file_spec spec;
    struct listing listing;
    struct file_info file;
    struct error err;
    if (caller_place(caller, path, &place, &err) &&
        place_as_file(&place, VERSION_ALL, &spec, &err) && may_delete_all(caller, &spec, &err) &&
        listing_start(&listing, &caller->user, &spec, &err))
        while (listing_next(&listing, &file, &err) && file_delete(&caller->user, &file, &err))
            keep_folder_of(caller, file.name);
    conclude(caller, err.fault == FAULT_NONE, &err);
}

static MAY_YIELD bool check_new_folder(struct caller *caller, const char *folder, struct error *err)
{
    char above[NAME_SIZE], probe[NAME_SIZE];
    folder_above(folder, above);
    if (!above[1])
        return error_set(err, FAULT_DENIED, "Only the operator can make a directory at the top");
    return (text_format(probe, sizeof probe, "%sx!1", folder) ||
            error_set(err, FAULT_BAD_NAME, "Name too long: it leaves no room for a file's")) &&
           access_check_create(&caller->user, probe, err);
}

void verb_mkd(struct caller *caller, const char *path)
{
    char folder[NAME_SIZE];
    struct error err;
    if (caller_folder(caller, path, folder, &err)) {
        reply(caller, 550, "That directory already exists");
    } else if (err.fault == FAULT_NOT_FOUND && check_new_folder(caller, folder, &err)) {
        empty_folder_keep(caller, folder);
        reply_with_folder(caller, folder, "is made");
    } else {
        reply_failure(caller, &err);
    }
}

void verb_rmd(struct caller *caller, const char *path)
{
    char folder[NAME_SIZE];
    struct error err;
    bool is_empty =
        caller_folder(caller, path, folder, &err) &&
        ((!folder_exists(&caller->user, folder, &err) &&
          !empty_folder_next(caller, folder, &(size_t){0})) ||
         error_set(&err, FAULT_EXISTS, "That directory is not empty, or is at the top"));
    if (is_empty)
        empty_folders_forget(caller, folder);
    conclude(caller, is_empty, &err);
}

void verb_rnfr(struct caller *caller, const char *path)
{
    struct file_info file;
    struct error err, later;
    if (caller_file(caller, path, &file, &err) || caller_folder(caller, path, file.name, &later)) {
        text_copy(caller->rename_from, sizeof caller->rename_from, path);
        reply(caller, 350, "Give RNTO");
    } else {
        reply_failure(caller, &err);
    }
}

/* Gives every file of `from` a name in which `start` replaces its first `length` characters. */
struct move {
    struct file_spec from;
    size_t length;
    char start[NAME_SIZE];
    struct version version; /* number 0 keeps each file's own */
};

static bool name_after(const struct move *move, const struct file_info *file, struct file_spec *to,
                       struct error *err)
{
    char stem[NAME_SIZE], name[NAME_SIZE], whole[2 * NAME_SIZE];
    name_stem(file->name, stem);
    text_format(whole, sizeof whole, "%s%s", move->start, stem + move->length);
    *to = (struct file_spec){.version = move->version};
    text_copy(to->stem, sizeof to->stem, whole);
    if (to->version.kind == VERSION_NUMBER && to->version.number == 0)
        to->version.number = name_version(file->name);
    return name_compose(whole, name_version(file->name), name, err);
}

static MAY_YIELD bool carry_out(struct caller *caller, const struct move *move, struct error *err)
{
    struct listing listing;
    if (!listing_start(&listing, &caller->user, &move->from, err))
        return false;
    struct renaming next, *all = NULL;
    size_t count = 0, capacity = 0;
    while (listing_next(&listing, &next.file, err) && name_after(move, &next.file, &next.to, err)) {
        if (count == capacity) {
            capacity = 2 * capacity + 8;
            all = reallocate(all, capacity, sizeof *all);
        }
        all[count++] = next;
    }
    bool renamed = err->fault == FAULT_NONE && files_rename(&caller->user, all, count, err);
    if (!renamed && count > 0 && err->fault == FAULT_NOT_FOUND) /* which would mean "no files" */
        error_format(err, FAULT_BUSY, "File busy: one of them has just been deleted or renamed");
    free(all);
    return renamed;
}

/* Onto a name that is in use, they become its next versions. */
static MAY_YIELD bool rename_file(struct caller *caller, const struct place *from, const char *path,
                                  struct error *err)
{
    struct place place;
    struct file_spec to;
    struct file_info taken;
    struct move move = {.length = strlen(from->stem)};
    if (!caller_place(caller, path, &place, err) ||
        !place_as_file(&place, VERSION_NUMBER, &to, err) ||
        !place_as_file(from, place.version ? VERSION_HIGHEST : VERSION_ALL, &move.from, err))
        return false;
    text_copy(move.start, sizeof move.start, to.stem);
    move.version = to.version;
    if (!place.version && (from->version || !text_same(from->stem, to.stem)) &&
        caller_file(caller, path, &taken, err))
        move.version.kind = VERSION_NEXT;
    return carry_out(caller, &move, err);
}

static MAY_YIELD bool rename_folder(struct caller *caller, const char *path, struct error *err)
{
    char from[NAME_SIZE];
    struct move move = {.from = {.version.kind = VERSION_ALL, .has_stars = true}};
    if (!caller_folder(caller, caller->rename_from, from, err) ||
        !check_new_folder(caller, from, err))
        return false;
    if (caller_folder(caller, path, move.start, err) && !text_same(move.start, from))
        return error_set(err, FAULT_EXISTS, "That directory already exists");
    if (!text_same(move.start, from) &&
        (err->fault != FAULT_NOT_FOUND || !check_new_folder(caller, move.start, err)))
        return false;
    if (text_starts_with(move.start, from) && !text_same(move.start, from))
        return error_set(err, FAULT_INVALID, "A directory cannot go inside itself");
    move.length = strlen(from);
    text_format(move.from.stem, NAME_SIZE, "%s*", from);
    if (!carry_out(caller, &move, err) && err->fault != FAULT_NOT_FOUND)
        return false;
    empty_folders_forget(caller, from);
    empty_folder_keep(caller, move.start);
    return true;
}

void verb_rnto(struct caller *caller, const char *path)
{
    if (!*caller->rename_from) {
        reply(caller, 503, "Give RNFR first");
        return;
    }
    struct place from;
    struct file_info file;
    struct error err;
    bool renamed = caller_place(caller, caller->rename_from, &from, &err) &&
                   (caller_file(caller, caller->rename_from, &file, &err)
                        ? rename_file(caller, &from, path, &err)
                        : rename_folder(caller, path, &err));
    if (renamed)
        keep_folder_of(caller, from.stem);
    conclude(caller, renamed, &err);
}

void verb_mfmt(struct caller *caller, const char *argument)
{
    struct tm tm = {0};
    const char *rest = strptime(argument, "%Y%m%d%H%M%S", &tm);
    if (rest && *rest == '.')
        rest += strspn(rest, ".0123456789");
    if (!rest || *rest != ' ') {
        reply(caller, 501, "MFMT takes YYYYMMDDhhmmss and a path");
        return;
    }
    struct attribute_change change = {.sets_created = true, .created = timegm(&tm)};
    struct file_info file;
    struct error err;
    if (caller_file(caller, rest + 1, &file, &err) &&
        file_change_attributes(&caller->user, &file, &change, &err))
        reply(caller, 213, "Modify=%.14s; %s", argument, rest + 1);
    else
        reply_failure(caller, &err);
}
