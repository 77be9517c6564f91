/* Listing, undeleting and expunging, with their access checks. */
#include "fs/files/deleted.h"

#include "base/text.h"
#include "fs/accounts/quota.h"
#include "fs/accounts/wheel_log.h"
#include "fs/catalog/hidden.h"
#include "fs/files/access.h"
#include "fs/files/new_name.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/leader_io.h"
#include "fs/volume/locks.h"

enum { FILES_BETWEEN_YIELDS = 256 };

bool deleted_listing_start(struct listing *listing, const struct user *user,
                           const struct file_spec *spec, struct error *err)
{
    if (!listing_start(listing, user, spec, err))
        return false;
    deleted_expire(user->fs->volume);
    return true;
}

/* The version of that file's name that is wanted, or 0. "Highest" and "lowest" are among the
 * deleted versions. */
static unsigned wanted_version(const struct listing *listing, const struct file_info *file)
{
    struct version wanted = listing->spec.version;
    if (!spec_matches(&listing->spec, file->name))
        return 0;
    if (wanted.kind == VERSION_ALL || wanted.kind == VERSION_NUMBER)
        return wanted.kind == VERSION_ALL ? name_version(file->name) : wanted.number;
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    struct catalog *catalog = fs_catalog(listing->user->fs);
    struct key_range versions = keys_of_versions(stem, 1, HIGHEST_VERSION);
    struct file_info extreme;
    struct error ignored; /* the next step of the listing meets it too */
    bool exists =
        wanted.kind == VERSION_HIGHEST
            ? catalog_last_deleted(catalog, &versions, &extreme, &ignored)
            : catalog_first_hidden(catalog, HIDDEN_DELETED, &versions, &extreme, &ignored);
    return exists ? name_version(extreme.name) : 0;
}

/* Goes from that file straight to the wanted version, or to the next name if that lies behind. */
static void skip_to_version(struct listing *listing, const struct file_info *file, unsigned wanted)
{
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    struct key_range keys = keys_of_versions(stem, wanted, wanted);
    bool is_higher = wanted > name_version(file->name);
    if (is_higher && !listing->is_newest_first) {
        listing->ranges[listing->range].from = keys.from;
        return;
    }
    listing_skip_versions(listing, file->name);
    if (!is_higher && listing->is_newest_first)
        listing->older = keys;
}

/* The next of one version's namesakes; else of that name's highest version that is left; else of
 * the next name's. */
static bool step_newest_first(struct listing *listing, struct file_info *file, struct error *err)
{
    struct catalog *catalog = fs_catalog(listing->user->fs);
    struct key_range *range = &listing->ranges[listing->range];
    while (!catalog_first_hidden(catalog, HIDDEN_DELETED, &listing->namesakes, file, err)) {
        if (err->fault != FAULT_NOT_FOUND)
            return false;
        if (catalog_last_deleted(catalog, &listing->older, file, err)) {
            listing->namesakes = (struct key_range){key_of(file->name), key_after(file->name)};
            listing->older.to = listing->namesakes.from;
            continue;
        }
        if (err->fault != FAULT_NOT_FOUND ||
            !catalog_first_hidden(catalog, HIDDEN_DELETED, range, file, err))
            return false;
        char stem[NAME_SIZE];
        name_stem(file->name, stem);
        listing->older = keys_of_versions(stem, 1, HIGHEST_VERSION);
        range->from = listing->older.to;
    }
    listing->namesakes.from = keys_of_hidden(file).to;
    return true;
}

static bool step(struct listing *listing, struct file_info *file, struct error *err)
{
    struct key_range *range = &listing->ranges[listing->range];
    if (listing->is_newest_first)
        return step_newest_first(listing, file, err);
    if (!catalog_first_hidden(fs_catalog(listing->user->fs), HIDDEN_DELETED, range, file, err))
        return false;
    range->from = keys_of_hidden(file).to;
    return true;
}

bool deleted_listing_next(struct listing *listing, struct file_info *file, struct error *err)
{
    const struct user *user = listing->user;
    while (listing->range < COUNT_OF(listing->ranges) &&
           (!listing->most_examined || listing->examined < listing->most_examined)) {
        if (++listing->examined % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
        if (!fs_wait_until_ready(user->fs, err) || !user_require_login(user, err))
            return false;
        if (!step(listing, file, err)) {
            if (err->fault != FAULT_NOT_FOUND)
                return false;
            listing->range++;
            continue;
        }
        unsigned wanted = wanted_version(listing, file);
        if (wanted != name_version(file->name)) {
            skip_to_version(listing, file, wanted);
        } else if (access_allowed(user, file, ACCESS_WRITE)) {
            listing->found++;
            return true;
        }
    }
    return listing->found > 0 ? error_set(err, FAULT_NONE, "No more files")
                              : error_set(err, FAULT_NOT_FOUND, "No such deleted file");
}

void deleted_listing_narrow(struct listing *listing, uint64_t generation)
{
    struct file_info file;
    if (!catalog_oldest_deleted(fs_catalog(listing->user->fs), ANY_UNIT, generation - 1, &file) ||
        file.generation != generation ||
        wanted_version(listing, &file) != name_version(file.name) ||
        !access_allowed(listing->user, &file, ACCESS_WRITE))
        return;
    listing->is_newest_first = false;
    listing->range = 1;
    listing->ranges[1] = keys_of_hidden(&file);
}

void deleted_listing_resume_after(struct listing *listing, const char *name, uint64_t generation)
{
    struct file_info file = {.generation = generation, .serial = UINT32_MAX};
    text_copy(file.name, sizeof file.name, name);
    listing_resume_after(listing, name);
    listing->namesakes = (struct key_range){keys_of_hidden(&file).to, key_after(name)};
}

void deleted_listing_skip_namesakes(struct listing *listing, const struct file_info *file)
{
    (listing->is_newest_first ? &listing->namesakes : &listing->ranges[listing->range])->from =
        key_after(file->name);
}

/* A deleted file's protection never changes, so the check of the listed one holds for it. */
static bool find_again(const struct user *user, const struct file_info *listed,
                       struct file_info *now, struct error *err)
{
    struct key_range itself = keys_of_hidden(listed);
    if (catalog_first_hidden(fs_catalog(user->fs), HIDDEN_DELETED, &itself, now, err))
        return true;
    return err->fault == FAULT_NOT_FOUND &&
           error_set(err, FAULT_NOT_FOUND, "%s is no longer among the deleted files", listed->name);
}

/* A store that is still writing a version has taken it too. */
static bool choose_name(struct fs *fs, const char *old_name, char name[NAME_SIZE],
                        struct error *err)
{
    struct file_spec spec = {.version = {VERSION_NUMBER, name_version(old_name)}};
    struct new_name target;
    name_stem(old_name, spec.stem);
    if (!new_name_resolve(fs, &spec, &target, err))
        return false;
    spec.version.kind = VERSION_NEXT;
    if ((target.exists || lock_is_held(fs->volume, target.name)) &&
        !new_name_resolve(fs, &spec, &target, err))
        return false;
    memcpy(name, target.name, NAME_SIZE);
    return true;
}

static MAY_YIELD bool revive(const struct user *user, const struct file_info *deleted,
                             struct file_info *file, struct error *err)
{
    struct fs *fs = user->fs;
    struct lock *lock;
    *file = *deleted;
    if (!choose_name(fs, deleted->name, file->name, err) ||
        !(lock = lock_take(fs->volume, file->name, LOCK_WRITE, err)))
        return false;
    file->flags &= ~(uint32_t)FILE_DELETED;
    file->generation = volume_next_generation(fs->volume, deleted->generation);
    file->deleted_at = file->deleted_uptime = 0;
    struct quota_claim claim;
    quota_begin(&claim, fs, file->name);
    bool revived = quota_claim(&claim, user, pages_for_size(file->size), err) &&
                   leaders_rewrite(fs->volume, file, 1, err);
    if (revived) {
        catalog_drop_hidden(fs_catalog(fs), HIDDEN_DELETED, deleted);
        catalog_put(fs_catalog(fs), file);
        volume_tell_watcher(fs->volume, file->name);
    }
    quota_end(&claim);
    lock_release(fs->volume, lock);
    return revived || error_prefix(err, "Cannot undelete %s", deleted->name);
}

bool file_undelete(const struct user *user, struct file_info *file, struct error *err)
{
    struct fs *fs = user->fs;
    if (!access_check(user, file, ACCESS_WRITE, err) || !deleted_enter_change(fs->volume, err))
        return false;
    struct file_info deleted, revived;
    bool undeleted = find_again(user, file, &deleted, err) && revive(user, &deleted, &revived, err);
    deleted_leave_change(fs->volume);
    if (!undeleted)
        return false;
    *file = revived;
    wheel_log_file(user, "undeleted", file->name);
    return true;
}

bool file_expunge(const struct user *user, const struct file_info *file, struct error *err)
{
    struct fs *fs = user->fs;
    if (!access_check(user, file, ACCESS_WRITE, err) || !deleted_enter_change(fs->volume, err))
        return false;
    struct file_info deleted;
    bool expunged = find_again(user, file, &deleted, err) &&
                    (file_free(fs->volume, &deleted, err) ||
                     error_prefix(err, "Cannot expunge %s", deleted.name));
    if (expunged) {
        catalog_drop_hidden(fs_catalog(fs), HIDDEN_DELETED, &deleted);
        wheel_log_file(user, "expunged", deleted.name);
    }
    deleted_leave_change(fs->volume);
    return expunged;
}
