/* Decides which copies a user may see, and restores them as that user's own stores. */
#include "fs/backup/own_files.h"

#include "base/text.h"
#include "fs/accounts/account_table.h"
#include "fs/backup/copying.h"
#include "fs/backup/fetch.h"
#include "fs/backup/runs.h"
#include "fs/backup/view.h"
#include "fs/files/access.h"
#include "fs/files/new_name.h"
#include "fs/files/store.h"

#include <inttypes.h>
#include <stdlib.h>

/* An account as a run has it. */
struct past_account {
    const char *name;
    struct copy entry;
    bool is_listed;
    uint64_t loaded; /* the identity of the record in `account` */
    struct account account;
};

struct rights {
    const struct user *user;
    char directory[ACCOUNT_NAME_SIZE];
    struct past_account own, of_directory;
    bool is_before_their_time; /* an older run can have only a namesake's files */
    group_set groups_then;
    struct writer runs; /* of struct kept_run */
};

static void note_account(void *argument, const struct copy *copy)
{
    struct past_account *past = argument;
    char directory[ACCOUNT_NAME_SIZE];
    name_top_directory(copy->file.name, directory);
    if (name_is_account(copy->file.name) && text_same(directory, past->name)) {
        past->entry = *copy;
        past->is_listed = true;
    }
}

/* False unless the run has the very account that has that name now. */
static MAY_YIELD bool recall(struct rights *rights, struct past_account *past, struct shelf *shelf,
                             const struct shelf_run *run)
{
    char name[NAME_SIZE];
    text_format(name, sizeof name, "<%s>!1", past->name);
    struct key_range range = {key_of(name), key_after(name)};
    struct error err;
    past->is_listed = false;
    if (!run_walk(shelf, run,
                  &(struct manifest_walk){.visit = note_account, .argument = past, .range = &range},
                  &err))
        return false;
    if (past->is_listed && past->loaded != past->entry.file.identity) {
        struct file_info stored;
        struct volume *pack = copy_find(shelf, &past->entry, &stored, &err);
        past->loaded = 0;
        if (!pack || !account_read(pack, &stored, &past->account, &err))
            return false;
        past->loaded = past->entry.file.identity;
    }
    const struct account *now = account_find(rights->user->fs, past->name);
    rights->is_before_their_time =
        !past->is_listed || !now || now->birthmark != past->account.birthmark;
    return !rights->is_before_their_time;
}

static bool was_owner(const struct rights *rights)
{
    const struct account *then = &rights->of_directory.account;
    const struct user *user = rights->user;
    return text_same(user->name, rights->directory) || then->may_connect & rights->groups_then ||
           (then->flags & ACCOUNT_FILES_ONLY && text_same(then->owner, user->name)) ||
           memcmp(user->connection.salt, then->password.salt, sizeof then->password.salt) == 0;
}

static MAY_YIELD bool enters(void *argument, struct shelf *shelf, const struct shelf_run *run)
{
    struct rights *rights = argument;
    bool has_account = user_account(rights->user);
    if (!user_is_wheel(rights->user) &&
        (rights->is_before_their_time ||
         (has_account && !recall(rights, &rights->own, shelf, run)) ||
         !recall(rights, &rights->of_directory, shelf, run)))
        return false;
    rights->groups_then =
        GROUP_WORLD | (has_account ? rights->own.account.groups & ~GROUP_OWNER : 0);
    rights->groups_then |= was_owner(rights) ? GROUP_OWNER : 0;
    write_bytes(&rights->runs, &(struct kept_run){.number = run->number, .ended = run->ended},
                sizeof(struct kept_run));
    return true;
}

static bool find_newest_version(struct fs *fs, const char *name, struct file_info *file,
                                struct error *err)
{
    char stem[NAME_SIZE];
    name_stem(name, stem);
    struct key_range versions = keys_of_versions(stem, 1, HIGHEST_VERSION);
    return catalog_last(fs_catalog(fs), &versions, file, err);
}

static MAY_YIELD bool allows(void *argument, const struct copy *copy)
{
    const struct rights *rights = argument;
    const struct user *user = rights->user;
    struct file_info now;
    struct error err;
    bool has_namesake = catalog_find(fs_catalog(user->fs), copy->file.name, &now, &err) ||
                        find_newest_version(user->fs, copy->file.name, &now, &err);
    return !name_is_reserved(copy->file.name) &&
           (user_is_wheel(user) || copy->file.protection.read & rights->groups_then) &&
           access_allowed(user, &copy->file, ACCESS_READ) &&
           (has_namesake ? access_allowed(user, &now, ACCESS_READ) : err.fault == FAULT_NOT_FOUND);
}

/* What goes wrong with a pack may name the host's paths or other people's files. */
static bool keep_to_ourselves(void *argument, const char *line)
{
    return true;
}

static bool reword_for_user(struct error *err)
{
    return err->fault != FAULT_HOST && err->fault != FAULT_DAMAGED
               ? false
               : error_set(err, err->fault,
                           "Some of the backup cannot be read just now; tell a wheel");
}

/* The caller frees the rights' runs. */
static MAY_YIELD bool open_own_view(const struct user *user, struct backups *backups,
                                    struct backup_source source, struct rights *rights,
                                    struct backup_view *view, struct error *err)
{
    *rights = (struct rights){user, .own.name = user->name, .of_directory.name = rights->directory,
                              .runs = writer_growing()};
    name_top_directory(source.spec->stem, rights->directory);
    if (!user_require_login(user, err))
        return false;
    user_consult(user, rights->directory, GROUP_OWNER);
    if (!account_find(user->fs, rights->directory) ||
        !(user_is_wheel(user) || user_owns(user, rights->directory)))
        return error_set(err, FAULT_DENIED,
                         "Access denied: only its owner may restore the files of <%s>",
                         rights->directory);
    source.use = BACKUP_GLANCE;
    if (view_open_filtered(backups, &source, &(struct view_filter){enters, allows, rights},
                           &(struct reporter){keep_to_ourselves, NULL}, view, err))
        return true;
    return err->fault == FAULT_NOT_FOUND
               ? error_set(err, FAULT_NOT_FOUND,
                           view_is_one_run(&source) ? "The backup has no such run of <%s>"
                                                    : "The backup has nothing of <%s> yet",
                           rights->directory)
               : reword_for_user(err);
}

bool own_copies_find(const struct user *user, struct backups *backups,
                     const struct backup_source *source, struct own_copies *found,
                     struct error *err)
{
    struct rights rights;
    struct backup_view view = {0};
    bool is_open = open_own_view(user, backups, *source, &rights, &view, err);
    *found = (struct own_copies){.runs = (void *)rights.runs.bytes,
                                 .run_count = rights.runs.length / sizeof *found->runs,
                                 .gap = view.gap};
    size_t cursor = 0;
    for (struct copy copy; backup_view_next(&view, source->spec, &cursor, &copy);)
        if (copy.standing != COPY_NONE)
            copy_list_add(&found->copies, &copy);
    reword_for_user(&found->gap);
    backup_view_close(&view);
    return is_open;
}

void own_copies_free(struct own_copies *found)
{
    copy_list_free(&found->copies);
    free(found->runs);
}

struct storing {
    const struct user *user;
    struct file_info past;
    struct file_spec spec;
    char name[NAME_SIZE]; /* that it got */
};

static MAY_YIELD bool write_to_store(void *store, const uint8_t *bytes, size_t length,
                                     struct error *err)
{
    return store_write(store, bytes, length, err);
}

/* It is open to no more people than it was, nor than a new file of that name would be. */
static MAY_YIELD bool store_copy(void *argument, struct volume *pack,
                                 const struct file_info *stored, bool *source_failed,
                                 struct error *err)
{
    struct storing *storing = argument;
    struct file_info past = storing->past;
    struct store *store = store_open(storing->user, &storing->spec, &past.content, past.size, err);
    *source_failed = false;
    if (!store)
        return false;
    const struct protection *now = &store_file(store)->protection;
    protection_narrow(&past.protection,
                      &(struct protection){now->read | GROUP_OWNER, now->write | GROUP_OWNER,
                                           now->append | GROUP_OWNER});
    store_keep_history(store, &past, true);
    text_copy(storing->name, NAME_SIZE, store_file(store)->name);
    bool is_stored =
        (!store_overwrites(store) || error_set(err, FAULT_BUSY, "it has just been made")) &&
        file_pour(pack, stored, (struct sink){write_to_store, store}, source_failed, err) &&
        store_commit(store, err);
    store_close(store);
    return is_stored;
}

static MAY_YIELD bool has_those_contents(struct fs *fs, const struct file_info *file,
                                         const struct copy *copy)
{
    return (same_contents(file, &copy->file) || same_checksum(file, &copy->file)) &&
           file_is_readable(fs->volume, file, &(struct error){0});
}

static bool is_highest_version(const struct backup_view *view, size_t index)
{
    char stems[2][NAME_SIZE] = {""};
    for (size_t i = 0; i < 2 && index + i < view->copies.count; i++) {
        struct copy copy = copy_list_get(&view->copies, index + i);
        name_stem(copy.file.name, stems[i]);
    }
    return !text_same(stems[0], stems[1]);
}

/* The name is left empty if there was no need. */
static MAY_YIELD bool restore_own(struct fetcher *fetcher, const struct backup_view *view,
                                  const struct copy *copy, bool is_highest, struct storing *storing,
                                  struct restore_summary *summary, struct error *err)
{
    struct fs *fs = storing->user->fs;
    struct file_info present, newest;
    bool is_taken = fs_wait_until_ready(fs, err) &&
                    catalog_find(fs_catalog(fs), copy->file.name, &present, err);
    if (!is_taken && err->fault != FAULT_NOT_FOUND)
        return false;
    bool has_newest = find_newest_version(fs, copy->file.name, &newest, err);
    /* Going back to a night makes that night's newest version the newest again. */
    bool is_superseded = view->is_chosen && has_newest && is_highest &&
                         name_version(newest.name) > name_version(copy->file.name);
    if ((is_taken && !is_superseded && has_those_contents(fs, &present, copy)) ||
        ((is_taken || is_superseded) && has_newest && has_those_contents(fs, &newest, copy)))
        return true;
    if (is_taken && !view->is_chosen && file_is_readable(fs->volume, &present, err)) {
        summary->changed_since++;
        return true;
    }
    is_taken |= is_superseded;
    storing->spec.version = is_taken
                                ? (struct version){VERSION_NEXT, 0}
                                : (struct version){VERSION_NUMBER, name_version(copy->file.name)};
    name_stem(copy->file.name, storing->spec.stem);
    return fetch_contents(fetcher, copy, (struct taker){store_copy, storing}, err);
}

static MAY_YIELD void restore_all(const struct user *user, struct backup_view *view,
                                  const struct file_spec *spec, struct writer *lines,
                                  struct restore_summary *summary)
{
    struct fetcher fetcher = {.shelf = view->shelf, .file_system = view->file_system};
    size_t count;
    struct selected_copy *list = view_select(view, spec, NULL, &count);
    for (; summary->matched < count; summary->matched++) {
        size_t index = list[summary->matched].index;
        const struct copy entry = copy_list_get(&view->copies, index), *copy = &entry;
        struct storing storing = {user, copy->file, .name = ""};
        struct error err = {FAULT_TRANSIENT, "the server is stopping"};
        char line[600] = "";
        if (view->backups->must_stop ||
            !restore_own(&fetcher, view, copy, is_highest_version(view, index), &storing, summary,
                         &err)) {
            summary->failed++;
            text_format(line, sizeof line, "%s: not restored: %s", copy->file.name,
                        err.fault == FAULT_HOST ? "its copy cannot be read just now" : err.text);
        } else if (*storing.name) {
            summary->restored++;
            text_format(line, sizeof line, "%s: restored as %s%s", copy->file.name, storing.name,
                        copy->standing == COPY_EARLIER ? ", in an earlier state than that run's"
                                                       : "");
        }
        if (*line)
            write_bytes(lines, line, strlen(line) + 1);
    }
    free(list);
    fetcher_end(&fetcher);
}

bool own_copies_restore(const struct user *user, struct backups *backups,
                        const struct backup_source *source, const struct reporter *reporter,
                        struct restore_summary *summary, struct error *err)
{
    *summary = (struct restore_summary){0};
    struct rights rights;
    struct backup_view view;
    bool is_open = open_own_view(user, backups, *source, &rights, &view, err);
    free(rights.runs.bytes);
    if (!is_open)
        return false;
    struct writer lines = writer_growing();
    restore_all(user, &view, source->spec, &lines, summary);
    *err = view.gap;
    backup_view_close(&view);
    for (size_t at = 0; at < lines.length && report(reporter, "%s", (char *)lines.bytes + at);)
        at += strlen((char *)lines.bytes + at) + 1;
    free(lines.bytes);
    if (summary->failed)
        return error_set(err, FAULT_DAMAGED, "%" PRIu64 " file%s could not be restored",
                         summary->failed, plural(summary->failed));
    if (err->fault != FAULT_NONE)
        return reword_for_user(err);
    return summary->matched > 0 || error_set(err, FAULT_NOT_FOUND, "No such file is in the backup");
}
