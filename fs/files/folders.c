/* Derives folders from the names in the catalog. */
#include "fs/files/folders.h"

#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/files/access.h"
#include "fs/files/listing.h"

enum { FILES_BETWEEN_YIELDS = 256 };

static struct key_range keys_under(const char *folder)
{
    struct key_range ranges[2];
    keys_with_prefix(folder, ranges);
    return ranges[1];
}

void folder_start(struct folder_listing *listing, const struct user *user, const char *folder)
{
    *listing = (struct folder_listing){.user = user, .left = keys_under(folder)};
    text_copy(listing->folder, sizeof listing->folder, folder);
}

void folder_resume_after(struct folder_listing *listing, const char *name)
{
    char stem[NAME_SIZE];
    if (!text_starts_with(name, listing->folder))
        return;
    name_top_directory(name, listing->last_account);
    if (text_ends_with(name, ">")) {
        listing->left.from = keys_under(name).to;
        return;
    }
    name_stem(name, stem);
    listing->left.from = keys_of_versions(stem, 1, HIGHEST_VERSION).to;
}

static bool next_account(struct folder_listing *listing, struct folder_entry *entry,
                         struct error *err)
{
    const struct account *account = account_after(listing->user->fs, listing->last_account);
    if (!account)
        return error_set(err, FAULT_NONE, "No more files");
    text_copy(listing->last_account, sizeof listing->last_account, account->name);
    *entry = (struct folder_entry){true, {.content.created = fs_created(listing->user->fs)}};
    text_format(entry->file.name, NAME_SIZE, "<%s>", account->name);
    return true;
}

/* Given the first file that is left, steps past all that its entry stands for. */
static MAY_YIELD bool take_entry(struct folder_listing *listing, struct folder_entry *entry)
{
    struct file_info *file = &entry->file;
    char *close = strchr(file->name + strlen(listing->folder), '>'), stem[NAME_SIZE];
    name_stem(file->name, stem);
    struct key_range versions = keys_of_versions(stem, 1, HIGHEST_VERSION);
    listing->left.from = versions.to;
    struct error ignored;
    if (!catalog_last(fs_catalog(listing->user->fs), &versions, file, &ignored) ||
        name_is_account(file->name))
        return false;
    if (!access_allowed(listing->user, file, ACCESS_SEE))
        return false;
    entry->is_folder = close;
    if (close) {
        close[1] = '\0';
        listing->left.from = keys_under(file->name).to;
    }
    return true;
}

bool folder_next(struct folder_listing *listing, struct folder_entry *entry, struct error *err)
{
    const struct user *user = listing->user;
    do {
        if (++listing->examined % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
        if (!fs_wait_until_ready(user->fs, err) || !user_require_login(user, err))
            return false;
        if (!listing->folder[1] && !user->is_visitor)
            return next_account(listing, entry, err);
        if (!catalog_first(fs_catalog(user->fs), &listing->left, &entry->file, err))
            return err->fault == FAULT_NOT_FOUND && error_set(err, FAULT_NONE, "No more files");
    } while (!take_entry(listing, entry));
    return true;
}

bool folder_exists(const struct user *user, const char *folder, struct error *err)
{
    char top[ACCOUNT_NAME_SIZE];
    name_top_directory(folder, top);
    bool is_top = !folder[1] || (!user->is_visitor && strlen(folder) == strlen(top) + 2 &&
                                 account_find(user->fs, top));
    struct folder_listing listing;
    folder_start(&listing, user, folder);
    return is_top || folder_next(&listing, &(struct folder_entry){0}, err) ||
           (err->fault == FAULT_NONE && error_set(err, FAULT_NOT_FOUND, "No such directory"));
}

bool file_has_folders_name(const struct user *user, const char *name)
{
    char folder[NAME_SIZE];
    name_stem(name, folder);
    text_append(folder, sizeof folder, ">");
    return folder_exists(user, folder, &(struct error){0});
}

struct path folder_entry_path(const struct user *user, const struct folder_entry *entry)
{
    const char *name = entry->file.name;
    if (!entry->is_folder)
        return (file_has_folders_name(user, name) ? path_of : plain_path_of)(name);
    struct path path = path_of(name);
    path.text[strlen(path.text) - (*path.text != '\0')] = '\0'; /* its final slash */
    return path;
}

void folder_above(const char *name, char folder[NAME_SIZE])
{
    const char *close = memrchr(name, '>', strlen(name) - 1);
    text_from_bytes(folder, NAME_SIZE, name, close ? (size_t)(close + 1 - name) : 1);
}

/* How many of its parts, from the top, lead to a file or a folder. */
static MAY_YIELD size_t parts_in_use(const struct user *user, const struct place *place)
{
    struct file_spec spec = {.version.kind = VERSION_HIGHEST};
    struct file_info file;
    struct error ignored;
    size_t parts = 0;
    for (const char *end = place->stem; *end; parts++) {
        end += 1 + strcspn(end + 1, ">");
        text_format(spec.stem, NAME_SIZE, "%.*s>", (int)(end - place->stem), place->stem);
        if (folder_exists(user, spec.stem, &ignored))
            continue;
        text_copy(spec.stem, NAME_SIZE, place->stem);
        return parts + (!*end && file_look_up(user, &spec, &file, &ignored));
    }
    return parts;
}

bool place_find_either_way(const struct user *user, const char *from, const char *path,
                           struct place *place, struct error *err)
{
    bool is_found = place_find(from, path, place, err);
    struct place as_url;
    if (!strchr(path, '%') ||
        !place_find(from, path_as_url(path).text, &as_url, &(struct error){0}) ||
        (is_found && parts_in_use(user, &as_url) <= parts_in_use(user, place)))
        return is_found;
    *place = as_url;
    return true;
}
