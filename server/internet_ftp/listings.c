/* The commands that list and describe files. A file's date here is its creation date, which on an
 * Alto is when its contents were made. */
#include "base/text.h"
#include "fs/files/access.h"
#include "fs/files/listing.h"
#include "server/internet_ftp/capitals.h"

#include <fnmatch.h>

#define FACT_DATE "%Y%m%d%H%M%S"

enum { HALF_A_YEAR = 182 * 24 * 3600 };
enum style { NAMES, LONG, FACTS };

struct request {
    enum style style;
    const char *pattern; /* of the names wanted, or NULL */
    int prefix_length;   /* of the argument, to put before each name */
};

static int64_t date_of(const struct file_info *file)
{
    return file->content.created == TIME_UNSET ? file->written : file->content.created;
}

static MAY_YIELD void print_facts(const struct caller *caller, struct stream *out,
                                  const struct folder_entry *entry)
{
    const struct file_info *file = &entry->file;
    if (entry->is_folder)
        stream_print(out, "type=dir;perm=celmp;");
    else
        stream_print(out, "type=file;size=%u;perm=%s%s;", file->size,
                     access_allowed(&caller->user, file, ACCESS_READ) ? "r" : "",
                     access_allowed(&caller->user, file, ACCESS_WRITE) ? "adfw" : "");
    stream_print(out, "modify=%s; ", format_utc(date_of(file), FACT_DATE).text);
}

static MAY_YIELD void print_long(struct stream *out, const struct folder_entry *entry)
{
    const struct file_info *file = &entry->file;
    const struct protection *may = &file->protection;
    char mode[] = "-rw-rw-rw-", author[ACCOUNT_NAME_SIZE];
    const group_set classes[] = {GROUP_OWNER | GROUP_WORLD, ~GROUP_OWNER, GROUP_WORLD};
    for (size_t i = 0; i < COUNT_OF(classes); i++) {
        mode[1 + 3 * i] = may->read & classes[i] ? 'r' : '-';
        mode[2 + 3 * i] = may->write & classes[i] ? 'w' : '-';
    }
    text_from_bytes(author, sizeof author, file->author, strcspn(file->author, " "));
    text_defuse(author);
    int64_t age = clock_seconds() - date_of(file);
    stream_print(
        out, "%s 1 %-8s ifs %10u %s ", entry->is_folder ? "drwxr-xr-x" : mode,
        *author && !entry->is_folder ? author : "ifs", entry->is_folder ? 0 : file->size,
        format_utc(date_of(file), age >= 0 && age < HALF_A_YEAR ? "%b %e %H:%M" : "%b %e  %Y")
            .text);
}

static MAY_YIELD void print_entry(struct caller *caller, const struct request *request,
                                  const struct folder_entry *entry, bool with_version)
{
    struct path path =
        with_version ? path_of(entry->file.name) : folder_entry_path(&caller->user, entry);
    const char *name = basename(path.text);
    if (request->pattern && fnmatch(request->pattern, name, FNM_CASEFOLD | FNM_NOESCAPE) != 0)
        return;
    if (request->style == FACTS)
        print_facts(caller, caller->data, entry);
    else if (request->style == LONG)
        print_long(caller->data, entry);
    stream_print(caller->data, "%.*s%s\r\n", request->prefix_length, caller->transfer_argument,
                 name);
}

/* The newest version, and any that were stored with their numbers. */
static MAY_YIELD bool print_versions(struct caller *caller, const struct request *request,
                                     const struct folder_entry *newest, struct error *err)
{
    char stem[NAME_SIZE];
    unsigned highest = name_version(newest->file.name);
    name_stem(newest->file.name, stem);
    print_entry(caller, request, newest, newest->file.flags & FILE_PATH_HAS_VERSION);
    if (highest == 1)
        return true;
    struct key_range left = keys_of_versions(stem, 1, highest - 1);
    for (struct folder_entry older = {0};
         !stream_failed(caller->data) &&
         file_next_with_path_flags(&caller->user, &left, FILE_PATH_HAS_VERSION, false, &older.file,
                                   err);)
        print_entry(caller, request, &older, true);
    return stream_failed(caller->data) || err->fault == FAULT_NOT_FOUND;
}

static MAY_YIELD void list_folder(struct caller *caller, const struct request *request,
                                  const char *folder)
{
    if (!data_open(caller))
        return;
    struct folder_listing listing;
    struct folder_entry entry;
    struct error err = {0}, ignored;
    folder_start(&listing, &caller->user, folder);
    capitals_note_visit(caller, folder);
    while (!stream_failed(caller->data) && folder_next(&listing, &entry, &err))
        if (entry.is_folder)
            print_entry(caller, request, &entry, false);
        else if (!print_versions(caller, request, &entry, &err))
            break;
    size_t cursor = 0;
    for (const char *empty; (empty = empty_folder_next(caller, folder, &cursor));) {
        entry = (struct folder_entry){true, {.content.created = clock_seconds()}};
        text_copy(entry.file.name, NAME_SIZE, empty);
        if (!folder_exists(&caller->user, entry.file.name, &ignored))
            print_entry(caller, request, &entry, false);
    }
    data_report(caller, err.fault == FAULT_NONE, &err);
}

/* One file; or with NAME!*, every version of it. */
static MAY_YIELD void list_file(struct caller *caller, const struct request *request, char *path)
{
    bool wants_all = text_ends_with(path, "!*");
    path[strlen(path) - (wants_all ? 2 : 0)] = '\0';
    struct place place;
    struct file_spec spec;
    struct listing listing;
    struct folder_entry entry = {0};
    struct error err = {0};
    if (!caller_place(caller, path, &place, &err) ||
        !place_as_file(&place, wants_all ? VERSION_ALL : VERSION_HIGHEST, &spec, &err) ||
        !listing_start(&listing, &caller->user, &spec, &err) ||
        !listing_next(&listing, &entry.file, &err)) {
        reply_failure(caller, &err);
    } else if (data_open(caller)) {
        do
            print_entry(caller, request, &entry, wants_all || place.version);
        while (listing_next(&listing, &entry.file, &err));
        data_report(caller, err.fault == FAULT_NONE, &err);
    }
}

/* Clients take us to be running ls, and give it options. A file's name may begin with a dash too.
 */
static MAY_YIELD const char *skip_options(struct caller *caller, const char *argument)
{
    struct file_info file;
    struct error ignored;
    bool is_last = false;
    while (*argument == '-' && !is_last && !caller_file(caller, argument, &file, &ignored) &&
           !caller_folder(caller, argument, file.name, &ignored)) {
        is_last = text_starts_with(argument, "-- ");
        argument += strcspn(argument, " ");
        argument += strspn(argument, " ");
    }
    return argument;
}

static MAY_YIELD void list(struct caller *caller, const char *argument, enum style style)
{
    argument = skip_options(caller, argument);
    struct request request = {.style = style};
    char path[COMMAND_LINE_SIZE], folder[NAME_SIZE];
    text_copy(path, sizeof path, argument);
    char *last = basename(path);
    struct error err;
    if (caller_folder(caller, path, folder, &err)) {
        list_folder(caller, &request, folder);
        return;
    }
    request.prefix_length =
        style == NAMES && argument == caller->transfer_argument ? (int)(last - path) : 0;
    if (!strpbrk(last, "*?") || text_ends_with(last, "!*")) {
        list_file(caller, &request, path);
        return;
    }
    request.pattern = argument + strlen(argument) - strlen(last);
    *last = '\0';
    if (caller_folder(caller, path, folder, &err))
        list_folder(caller, &request, folder);
    else
        reply_failure(caller, &err);
}

void verb_list(struct caller *caller, const char *argument)
{
    list(caller, argument, LONG);
}

void verb_nlst(struct caller *caller, const char *argument)
{
    list(caller, argument, NAMES);
}

void verb_mlsd(struct caller *caller, const char *path)
{
    char folder[NAME_SIZE];
    struct error err;
    if (caller_folder(caller, path, folder, &err) &&
        (!*path || !caller->takes_paths_literally || capitals_check_exact(caller, folder, &err)))
        list_folder(caller, &(struct request){.style = FACTS}, folder);
    else
        reply_failure(caller, &err);
}

static MAY_YIELD bool check_is_listed_so(struct caller *caller, const char *path,
                                         const struct folder_entry *entry, struct error *err)
{
    struct place place;
    return !*path || !caller->takes_paths_literally ||
           (caller_place(caller, path, &place, err) &&
            capitals_check_exact(caller, entry->is_folder ? entry->file.name : place.stem, err) &&
            (entry->is_folder || place.version || !(entry->file.flags & FILE_PATH_HAS_VERSION) ||
             error_set(err, FAULT_NOT_FOUND, "It is listed only with its version, as /%s",
                       path_of(entry->file.name).text)));
}

void verb_mlst(struct caller *caller, const char *path)
{
    struct stream *out = caller->session->stream;
    struct folder_entry entry = {true, {.content.created = fs_created(caller->user.fs)}};
    struct error err;
    entry.is_folder = caller_folder(caller, path, entry.file.name, &err);
    if ((!entry.is_folder && !caller_file(caller, path, &entry.file, &err)) ||
        !check_is_listed_so(caller, path, &entry, &err)) {
        reply_failure(caller, &err);
        return;
    }
    bool has_version = !entry.is_folder && path_version(path, &(uint16_t){0});
    struct path whole =
        has_version ? path_of(entry.file.name) : folder_entry_path(&caller->user, &entry);
    stream_print(out, "250-Listing\r\n ");
    print_facts(caller, out, &entry);
    stream_print(out, "/%s\r\n", whole.text);
    reply(caller, 250, "End");
}

void verb_mdtm(struct caller *caller, const char *path)
{
    struct file_info file;
    struct error err;
    if (caller_file(caller, path, &file, &err))
        reply(caller, 213, "%s", format_utc(date_of(&file), FACT_DATE).text);
    else
        reply_failure(caller, &err);
}
