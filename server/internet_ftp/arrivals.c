/* Makes way for a file at a path, without hiding another or opening a private one. */
#include "server/internet_ftp/arrivals.h"
#include "base/log_flood.h"
#include "base/text.h"
#include "fs/files/batch.h"
#include "fs/files/listing.h"
#include "fs/files/new_name.h"
#include "server/internet_ftp/capitals.h"
#include "server/internet_ftp/recent_names.h"

#include <stdlib.h>

bool check_path_comes_back(const struct caller *caller, const char *path, struct error *err)
{
    return !caller->takes_paths_literally || path_comes_back(path) ||
           error_set(err, FAULT_BAD_NAME,
                     "Illegal name: it would be listed otherwise. It must be UTF-8, with no "
                     "control character, and no %%21 before a digit");
}

void note_departure(const struct caller *caller, const struct file_info *file)
{
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    bool is_private = !(file->protection.read & GROUP_WORLD);
    struct recent_name *recent =
        is_private ? recent_name_note(caller, stem, false) : recent_name_find(caller, stem);
    if (recent) {
        recent->was_private = is_private;
        recent->protection = file->protection;
    }
}

void limit_by_departed(const struct caller *caller, const char *stem, struct protection *limit)
{
    const struct recent_name *recent = recent_name_find(caller, stem);
    if (recent && recent->was_private)
        protection_narrow(limit, &recent->protection);
}

/* Tools upload under a passing name and then rename. These are lftp's, WinSCP's and rclone's, whose
 * own has a random part as well. */
static void limit_by_final_name(const struct caller *caller, struct file_spec spec,
                                struct protection *limit)
{
    char *body = spec.stem + (name_body(spec.stem) - spec.stem), *dot = strrchr(body, '.');
    int endings = 0;
    if (text_starts_with(body, ".in."))
        memmove(body, body + 4, strlen(body + 4) + 1);
    else if (dot && text_has_word(".part .partial .filepart .tmp .temp .new", dot))
        endings = text_same(dot, ".partial") ? 2 : 1;
    else
        return;
    spec.version.kind = VERSION_NEXT;
    do {
        struct new_name final;
        if (endings > 0 && (dot = strrchr(body, '.')))
            *dot = '\0';
        if (*body && new_name_resolve(caller->user.fs, &spec, &final, &(struct error){0}) &&
            !(final.limit.read & GROUP_WORLD))
            protection_narrow(limit, &final.limit);
        limit_by_departed(caller, spec.stem, limit);
    } while (--endings > 0);
}

/* The highest version that was not stored with its number. `version` rises to any above it. If it
 * is not the newest it matters only if a sync tool stored it, and otherwise is not looked for. */
static MAY_YIELD bool find_plain(struct caller *caller, const char *stem, unsigned *version,
                                 struct file_info *plain)
{
    struct file_spec spec = {.version.kind = VERSION_ALL};
    text_copy(spec.stem, sizeof spec.stem, stem);
    struct key_range versions = keys_of_versions(stem, 1, HIGHEST_VERSION);
    struct listing listing;
    struct error ignored;
    if (!listing_start(&listing, &caller->user, &spec, &ignored))
        return false;
    listing.is_newest_first = true;
    while (listing_next(&listing, plain, &ignored)) {
        if (!(plain->flags & FILE_PATH_HAS_VERSION))
            return true;
        *version = MAX(*version, name_version(plain->name));
        if (listing.found == 1 &&
            !file_next_with_path_flags(&caller->user, &versions, FILE_PATH_IS_PLAIN, true, plain,
                                       &ignored))
            break;
    }
    return false;
}

/* A plain name is listed only while it is the newest version. So one that a sync tool stored moves
 * up, above `version` and any others. `has_plain` says whether that name will be listed. */
static MAY_YIELD bool keep_plain_on_top(struct caller *caller, const char *stem, unsigned version,
                                        bool *has_plain, struct error *err)
{
    struct renaming plain = {0};
    bool exists = find_plain(caller, stem, &version, &plain.file);
    bool is_in_the_way = exists && name_version(plain.file.name) <= version;
    plain.path_flags = plain.file.flags & FILE_PATH_FLAGS;
    *has_plain = exists && (!is_in_the_way || plain.path_flags);
    if (!is_in_the_way || !*has_plain)
        return true;
    if (version == HIGHEST_VERSION)
        return error_set(err, FAULT_BAD_VERSION, "Version %d would leave none for %s itself",
                         HIGHEST_VERSION, stem);
    name_stem(plain.file.name, plain.to.stem);
    plain.to.version = (struct version){VERSION_NUMBER, (uint16_t)(version + 1)};
    return files_rename(&caller->user, &plain, 1, err);
}

bool arrival_prepare(struct caller *caller, const char *path, struct arrival *arrival,
                     struct error *err)
{
    *arrival = (struct arrival){.limit = open_to_all};
    struct place place;
    struct file_info newest;
    bool has_plain;
    if (!check_path_comes_back(caller, path, err) || !caller_place(caller, path, &place, err) ||
        !place_as_file(&place, VERSION_NEXT, &arrival->spec, err) ||
        !capitals_adopt(caller, place.stem, arrival->former, err))
        return false;
    arrival->path_flags = place.version                   ? FILE_PATH_HAS_VERSION
                          : caller->takes_paths_literally ? FILE_PATH_IS_PLAIN
                                                          : 0;
    struct file_spec highest = arrival->spec;
    highest.version.kind = VERSION_HIGHEST;
    bool is_in_use = file_look_up(&caller->user, &highest, &newest, err);
    if (!is_in_use)
        limit_by_departed(caller, place.stem, &arrival->limit);
    limit_by_final_name(caller, arrival->spec, &arrival->limit);
    if (!is_in_use || !place.version || !caller->takes_paths_literally)
        return true;
    if (!keep_plain_on_top(caller, place.stem, place.version, &has_plain, err))
        return false;
    /* The tool has seen the plain name in a listing, and will come to delete it as a stray. */
    struct recent_name *recent = has_plain || newest.flags & FILE_PATH_HAS_VERSION
                                     ? NULL
                                     : recent_name_note(caller, place.stem, true);
    if (recent)
        recent->is_unlisted = true;
    return true;
}

/* Two connections may have stored name and name!3 at the same time. */
void arrival_conclude(struct caller *caller, const struct arrival *arrival)
{
    struct error err;
    if (caller->takes_paths_literally &&
        !keep_plain_on_top(caller, arrival->spec.stem, 0, &(bool){false}, &err))
        log_sparingly(log_warning, "%s is hidden by a higher version: %s", arrival->spec.stem,
                      err.text);
}
