/* Imports a source into the server. Walks the source twice: to learn what it says about its files,
 * then to send them. So nothing is stored from an archive whose last checksum is wrong. */
#include "admin/common/control_client.h"
#include "admin/common/local_io.h"
#include "admin/common/remote_name.h"
#include "admin/import_export/entry_stem.h"
#include "admin/import_export/finder.h"
#include "admin/import_export/import_export.h"
#include "admin/import_export/manifest.h"
#include "admin/import_export/museum.h"
#include "admin/import_export/naming.h"
#include "admin/import_export/source.h"
#include "base/text.h"
#include "fs/names/checksum.h"

#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>

struct importing {
    const char *source;
    bool is_dry_run;
    bool is_unpacked_dump; /* the source is one of the museum's folders for a dump's members */
    struct stream *stream;
    char opening[sizeof HOLDS_SMALL_FILES + 1]; /* what the server said first */
    void *descriptions;
    struct manifest_lines listed;
    struct naming naming;
    struct writer contents;
    struct progress progress;
    uint64_t skipped, renamed, failed;
};

static PRINTF_LIKE(2, 3) void say(struct importing *job, const char *format, ...)
{
    char line[PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    text_defuse(line);
    progress_end(&job->progress);
    puts(line);
}

static void warn(void *argument, const char *text)
{
    struct importing *job = argument;
    say(job, "warning  %s: %s", job->source, text);
}

static MAY_YIELD bool read_entry(struct importing *job, const struct source_entry *entry,
                                 struct error *err)
{
    job->contents.length = 0;
    return entry->size > LARGEST_FILE ? source_too_large(err)
                                      : entry->read(entry, &job->contents, err);
}

static struct reader contents_of(const struct importing *job)
{
    return reader_over(job->contents.bytes, job->contents.length);
}

static MAY_YIELD bool survey(void *argument, const struct source_entry *entry, struct error *err)
{
    struct importing *job = argument;
    if (entry->objection)
        return true;
    description_add(&job->descriptions, "", entry->path)->is_present = true;
    job->progress.total += entry->size;
    const char *name = basename(entry->path);
    bool is_index = strcmp(name, MUSEUM_INDEX) == 0;
    if (!is_index && strcmp(name, EXPORT_MANIFEST) != 0)
        return true;
    char folder[PATH_MAX];
    text_from_bytes(folder, sizeof folder, entry->path, (size_t)(name - entry->path));
    bool read = read_entry(job, entry, err);
    struct reader text = contents_of(job);
    if (read && is_index && !museum_read_index(&job->descriptions, folder, text, err))
        say(job, "warning  %s: %s", entry->path, err->text);
    size_t listed_before = job->listed.count;
    if (!read || (!is_index && !export_manifest_read(&job->listed, folder, text, err)))
        return error_prefix(err, "%s", entry->path);
    if (!is_index && job->listed.count == listed_before)
        say(job, "warning  %s: it lists no files, so none gets its attributes", entry->path);
    return true;
}

static MAY_YIELD bool survey_all(struct importing *job, struct error *err)
{
    struct error note;
    bool surveyed = source_walk(job->source, (struct visitor){survey, job, warn}, err);
    if (surveyed && !export_manifest_match(&job->listed, &job->descriptions, &note))
        say(job, "warning  " EXPORT_MANIFEST ": %s", note.text);
    export_manifest_free(&job->listed);
    return surveyed;
}

/* Tells text from binary by the rule of the Alto's Ftp.run. */
static bool looks_like_text(const struct writer *contents)
{
    enum { STRIDE = 256 }; /* without a test for each byte, the compiler takes many at once */
    uint8_t seen = 0;
    size_t at = 0;
    for (; at + STRIDE <= contents->length && seen <= 0x7F; at += STRIDE)
        for (size_t i = 0; i < STRIDE; i++)
            seen |= contents->bytes[at + i] | (uint8_t)(contents->bytes[at + i] - 1);
    for (; at < contents->length && seen <= 0x7F; at++)
        seen |= contents->bytes[at] | (uint8_t)(contents->bytes[at] - 1);
    return seen <= 0x7F;
}

static bool server_will_compare_bytes(const struct importing *job)
{
    return !job->is_dry_run && job->contents.length <= LARGEST_HELD_FILE &&
           strcmp(job->opening, HOLDS_SMALL_FILES) == 0;
}

static void describe(struct importing *job, const struct source_entry *entry,
                     const struct description *description, struct parcel *parcel)
{
    bool is_text = looks_like_text(&job->contents);
    struct parcel own = {.file = {.content = {is_text ? TYPE_TEXT : TYPE_BINARY, is_text ? 0 : 8,
                                              entry->modified, ""},
                                  .written = TIME_UNSET,
                                  .read = TIME_UNSET}};
    const struct parcel *said = description ? description->parcel : NULL;
    struct checksum checksum = {0};
    if (!server_will_compare_bytes(job) || (said && !description->is_in_index)) {
        fingerprint_of(job->contents.bytes, job->contents.length, own.fingerprint);
        checksum_add(&checksum, job->contents.bytes, job->contents.length);
    }
    *parcel = own;
    if (entry->leader) {
        parcel->file = *entry->leader;
        parcel->has_protection = true;
    } else if (said && description->is_in_index) {
        parcel->file.content = said->file.content;
        if (said->file.content.created == TIME_UNSET)
            parcel->file.content.created = entry->modified;
        parcel->file.written = said->file.content.created;
        text_copy(parcel->file.author, ACCOUNT_NAME_SIZE, said->file.author);
        if (said->file.size != job->contents.length)
            say(job, "warning  %s: it has %zu bytes, but the index says %" PRIu32, entry->path,
                job->contents.length, said->file.size);
    } else if (said && memcmp(said->fingerprint, own.fingerprint, FINGERPRINT_BYTES) == 0) {
        *parcel = *said;
    } else if (said) { /* edited since the export */
        parcel->file.protection = said->file.protection;
        parcel->has_protection = parcel->is_plain = true;
    }
    parcel->file.checksum =
        server_will_compare_bytes(job) ? CHECKSUM_UNKNOWN : checksum_value(&checksum);
    parcel->file.size = (uint32_t)job->contents.length;
}

static bool name_parcel(struct importing *job, const struct source_entry *entry,
                        const struct description *description, struct parcel *parcel,
                        struct error *err)
{
    char stem[3 * PATH_MAX] = "";
    const char *path = entry->path;
    struct name_wanted wanted = {stem, .path = entry->is_in_archive ? path : NULL};
    const char *why = entry_stem(entry, description, stem, sizeof stem, &wanted.version);
    struct name_chosen chosen;
    if (!naming_choose(&job->naming, wanted, &chosen, err) ||
        !name_compose(chosen.stem, MAX(wanted.version, 1), parcel->file.name, err))
        return false;
    if (!name_is_legal(parcel->file.name))
        return error_set(err, FAULT_BAD_NAME,
                         strchr(chosen.stem, '>') ? "its name in the manifest is illegal"
                                                  : "it is in no directory; name one with --into");
    parcel->is_plain |= wanted.version == 0;
    why = chosen.why ? chosen.why : why;
    if (chosen.is_repeated) {
        say(job, "warning  %s: the archive has it more than once; the last is the newest version",
            path);
    } else if (why) {
        say(job, "renamed  %s to %s: %s", path, wanted.version ? parcel->file.name : chosen.stem,
            why);
        job->renamed++;
    }
    return true;
}

static MAY_YIELD bool send_entry(void *argument, const struct source_entry *entry,
                                 struct error *err)
{
    struct importing *job = argument;
    const struct description *description = description_find(&job->descriptions, entry->path);
    bool is_listed = description && description->is_in_manifest;
    const char *objection = entry->objection;
    if (!objection && strcmp(basename(entry->path), EXPORT_MANIFEST) == 0)
        objection = "it is the manifest";
    else if (!objection && !is_listed)
        objection = museum_objection(&job->descriptions, entry->path, job->is_unpacked_dump);
    bool read = !objection && read_entry(job, entry, err);
    if (read && !is_listed)
        objection = finder_objection(entry->path, contents_of(job));
    progress_add(&job->progress, (size_t)entry->size);
    if (objection) {
        say(job, "skipped  %s: %s", entry->path, objection);
        job->skipped++;
        return true;
    }
    struct parcel parcel;
    if (read)
        describe(job, entry, description, &parcel);
    if (!read || !name_parcel(job, entry, description, &parcel, err)) {
        say(job, "failed   %s: %s", entry->path, err->text);
        job->failed++;
        return true;
    }
    parcel_write(job->stream, &parcel);
    stream_write(job->stream, job->contents.bytes, job->is_dry_run ? 0 : job->contents.length);
    return !stream_failed(job->stream) || stream_error(job->stream, err);
}

static MAY_YIELD bool send_all(void *argument, struct stream *stream, struct error *err)
{
    struct importing *job = argument;
    job->stream = stream;
    bool sent = source_walk(job->source, (struct visitor){send_entry, job, NULL}, err);
    parcel_write(stream, &(struct parcel){0});
    progress_end(&job->progress);
    return sent;
}

static bool parse_folder(const char *given, char folder[NAME_SIZE], struct error *err)
{
    struct remote_name name = remote_name_parse(given);
    if (strcmp(name.text, "<*>") == 0)
        return text_copy(folder, NAME_SIZE, "<");
    return directory_parse(name.text, "", folder, err) &&
           (!strchr(folder, '*') || error_set(err, FAULT_USAGE, "--into cannot have a *"));
}

static bool is_unpacked_dump(const char *source)
{
    char path[PATH_MAX];
    return realpath(source, path) && text_append(path, sizeof path, "/") &&
           museum_has_unpacked(path);
}

bool import_files(const char *data_folder, struct control_request *request, const char *source,
                  struct error *err)
{
    struct importing job = {.source = source,
                            .is_dry_run = control_get(request, "dry-run"),
                            .is_unpacked_dump = is_unpacked_dump(source),
                            .contents = writer_growing(),
                            .progress.name = source};
    struct dialogue dialogue = {send_all, &job, fmemopen(job.opening, sizeof job.opening, "w")};
    if (!dialogue.opening)
        abort();
    request->attached = writer_growing();
    write_bytes(&request->attached, HOLDS_SMALL_FILES, strlen(HOLDS_SMALL_FILES));
    bool done = parse_folder(control_get(request, "into"), job.naming.folder, err) &&
                control_add(request, "folder", job.naming.folder) && survey_all(&job, err) &&
                control_converse(data_folder, request, stdout, &dialogue, err);
    fclose(dialogue.opening);
    free(request->attached.bytes);
    request->attached = (struct writer){0};
    if (job.skipped + job.renamed > 0)
        printf("Skipped %" PRIu64 " and renamed %" PRIu64 ", as listed above.\n", job.skipped,
               job.renamed);
    descriptions_free(job.descriptions);
    naming_free(&job.naming);
    free(job.contents.bytes);
    return done && (job.failed == 0 ||
                    error_set(err, FAULT_REFUSED, "%" PRIu64 " file%s could not be imported",
                              job.failed, plural(job.failed)));
}
