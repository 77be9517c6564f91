/* Steps through the catalog for the names and versions that a pattern matches. */
#include "fs/files/listing.h"

#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/catalog/searches.h"
#include "fs/files/access.h"

enum { FILES_BETWEEN_YIELDS = 256 };

bool listing_start(struct listing *listing, const struct user *user, const struct file_spec *spec,
                   struct error *err)
{
    *listing = (struct listing){.user = user, .spec = *spec};
    if (!fs_wait_until_ready(user->fs, err) || !user_require_login(user, err))
        return false;
    char prefix[NAME_SIZE], top[ACCOUNT_NAME_SIZE];
    text_from_bytes(prefix, sizeof prefix, spec->stem, strcspn(spec->stem, "*"));
    name_top_directory(prefix, top);
    if (strchr(prefix, '>') && !account_require(user->fs, top, err))
        return false;
    if (spec->version.kind == VERSION_NEXT)
        return error_set(err, FAULT_NOT_FOUND, "File not found");
    if (spec->has_stars) {
        keys_with_prefix(prefix, listing->ranges);
    } else {
        listing->range = 1;
        listing->ranges[1] = keys_of_versions(spec->stem, 1, HIGHEST_VERSION);
    }
    return true;
}

static bool take_highest_of_older(struct listing *listing, struct file_info *file,
                                  struct error *err)
{
    if (!catalog_last(fs_catalog(listing->user->fs), &listing->older, file, err))
        return false;
    listing->older.to = key_of(file->name);
    return true;
}

/* Given the lowest remaining version of some file, finds the one wanted and steps past it. */
static bool choose_version(struct listing *listing, struct file_info *file, struct error *err)
{
    struct version wanted = listing->spec.version;
    struct catalog *catalog = fs_catalog(listing->user->fs);
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    struct key_range versions = keys_of_versions(stem, 1, HIGHEST_VERSION);
    bool matches = spec_matches(&listing->spec, file->name) &&
                   !(listing->spec.has_stars && name_is_account(file->name));
    bool goes_up = wanted.kind == VERSION_ALL && !listing->is_newest_first;
    listing->ranges[listing->range].from = matches && goes_up ? key_after(file->name) : versions.to;
    if (!matches) {
        err->fault = FAULT_NOT_FOUND;
        return false;
    }
    if (wanted.kind == VERSION_ALL && !goes_up) {
        listing->older = versions;
        return take_highest_of_older(listing, file, err);
    }
    if (wanted.kind == VERSION_NUMBER)
        versions = keys_of_versions(stem, wanted.number, wanted.number);
    return wanted.kind == VERSION_ALL || wanted.kind == VERSION_LOWEST ||
           catalog_last(catalog, &versions, file, err);
}

/* FAULT_NOT_FOUND means that this step came to no file, though a later one may. */
static bool step(struct listing *listing, struct file_info *file, struct error *err)
{
    if (listing->older.to.length > 0) {
        if (take_highest_of_older(listing, file, err))
            return true;
        if (err->fault == FAULT_NOT_FOUND)
            listing->older.to.length = 0;
        return false;
    }
    if (catalog_first(fs_catalog(listing->user->fs), &listing->ranges[listing->range], file, err))
        return choose_version(listing, file, err);
    listing->range++;
    return false;
}

static bool end(const struct listing *listing, struct error *err)
{
    if (listing->found > 0)
        return error_set(err, FAULT_NONE, "No more files");
    if (listing->denial.fault != FAULT_NONE)
        return error_copy(err, &listing->denial);
    return error_set(err, FAULT_NOT_FOUND, "File not found");
}

bool listing_next(struct listing *listing, struct file_info *file, struct error *err)
{
    const struct user *user = listing->user;
    while (listing->range < COUNT_OF(listing->ranges)) {
        if (++listing->examined % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
        if (!user_require_login(user, err))
            return false;
        if (step(listing, file, err)) {
            if (listing->spec.has_stars ? !access_allowed(user, file, ACCESS_SEE)
                                        : !access_check(user, file, ACCESS_SEE, &listing->denial))
                continue;
            listing->found++;
            return true;
        }
        if (err->fault != FAULT_NOT_FOUND)
            return false;
    }
    return end(listing, err);
}

static void skip_to(struct listing *listing, struct key key)
{
    for (size_t i = 0; i < COUNT_OF(listing->ranges); i++)
        if (key_compare(&listing->ranges[i].from, &key) < 0)
            listing->ranges[i].from = key;
}

void listing_skip_versions(struct listing *listing, const char *name)
{
    char stem[NAME_SIZE];
    name_stem(name, stem);
    skip_to(listing, keys_of_versions(stem, 1, HIGHEST_VERSION).to);
    listing->older = listing->namesakes = (struct key_range){0};
}

void listing_skip_prefix(struct listing *listing, const char *name, const char *prefix)
{
    struct key key = key_of(name);
    struct key_range ranges[2];
    keys_with_prefix(prefix, ranges);
    skip_to(listing, ranges[key_compare(&key, &ranges[0].to) < 0 ? 0 : 1].to);
}

void listing_resume_after(struct listing *listing, const char *name)
{
    listing_skip_versions(listing, name);
    char stem[NAME_SIZE];
    name_stem(name, stem);
    if (listing->spec.version.kind == VERSION_ALL && spec_matches(&listing->spec, name) &&
        !name_is_account(name))
        listing->older = (struct key_range){keys_of_versions(stem, 1, 1).from, key_of(name)};
}

bool file_look_up(const struct user *user, const struct file_spec *spec, struct file_info *file,
                  struct error *err)
{
    if (spec->has_stars || spec->version.kind == VERSION_ALL)
        return error_set(err, FAULT_BAD_NAME, "Illegal name: a * is not allowed here");
    struct listing listing;
    return listing_start(&listing, user, spec, err) && listing_next(&listing, file, err);
}

unsigned file_newer_versions(const struct user *user, const struct file_info *file, unsigned enough)
{
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    struct key_range range = keys_of_versions(stem, 1, HIGHEST_VERSION);
    struct file_info newer = *file;
    struct error ignored;
    unsigned count = 0;
    for (; count < enough; count += !(newer.flags & FILE_DAMAGED)) {
        range.from = key_after(newer.name);
        if (!catalog_first(fs_catalog(user->fs), &range, &newer, &ignored))
            break;
    }
    return count;
}

unsigned file_oldest_of_newest(const struct user *user, const char *stem, unsigned count)
{
    struct key_range range = keys_of_versions(stem, 1, HIGHEST_VERSION);
    unsigned version = HIGHEST_VERSION + 1;
    for (struct file_info file; count > 0; count -= !(file.flags & FILE_DAMAGED)) {
        if (!catalog_last(fs_catalog(user->fs), &range, &file, &(struct error){0}))
            return 0;
        range.to = key_of(file.name);
        version = name_version(file.name);
    }
    return version;
}

bool file_next_with_path_flags(const struct user *user, struct key_range *left, uint32_t flags,
                               bool from_the_end, struct file_info *file, struct error *err)
{
    do {
        if (!fs_wait_until_ready(user->fs, err) ||
            !catalog_find_by_path_flags(fs_catalog(user->fs), left, flags, from_the_end, file, err))
            return false;
        if (from_the_end)
            left->to = key_of(file->name);
        else
            left->from = key_after(file->name);
    } while (!access_allowed(user, file, ACCESS_SEE));
    return true;
}
