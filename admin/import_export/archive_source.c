/* Walks a tar or zip archive as a source for an import. */
#include "admin/common/local_io.h"
#include "admin/import_export/source.h"
#include "fs/files/parcel.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <stdlib.h>

/* An archive may expand to this, and 100 times what has been read of it. Blank disks expand most.
 */
#define EXPANSION_ALLOWED (4ULL << 30)

struct unpacking {
    struct archive *archive;
    uint64_t expanded; /* what members claim, and whatever more they give */
};

static bool count_expansion(struct unpacking *unpacking, uint64_t bytes, struct error *err)
{
    uint64_t packed = (uint64_t)archive_filter_bytes(unpacking->archive, -1);
    unpacking->expanded += MIN(bytes, UINT64_MAX / 4);
    return unpacking->expanded <= EXPANSION_ALLOWED + 100 * packed ||
           error_set(err, FAULT_INVALID,
                     "the archive expands to over 4 GB, and 100 times its size; "
                     "if that is meant, unpack it and import the folder");
}

static bool fail(struct archive *archive, enum fault fault, struct error *err)
{
    const char *why = archive_error_string(archive);
    return error_set(err, fault, "the archive cannot be read: %s", why ? why : "it is damaged");
}

/* An archive can lie about a member's size, so the limit is on what comes out. */
static bool read_member(const struct source_entry *entry, struct writer *contents,
                        struct error *err)
{
    struct unpacking *unpacking = entry->handle;
    for (la_ssize_t got = 1; got > 0;) {
        got = archive_read_data(unpacking->archive, write_span(contents, LOCAL_CHUNK_BYTES),
                                LOCAL_CHUNK_BYTES);
        contents->length -= LOCAL_CHUNK_BYTES - (size_t)MAX(got, 0);
        if (got < 0)
            return fail(unpacking->archive, FAULT_DAMAGED, err);
        if (contents->length > entry->size && !count_expansion(unpacking, (uint64_t)got, err))
            return false;
        if (contents->length > LARGEST_FILE)
            return source_too_large(err);
    }
    return true;
}

/* Copies a path without its empty and "." parts. False if it has a "..". */
static bool tidy(const char *given, struct writer *path)
{
    bool stays_inside = true;
    for (size_t length; *given; given += length + (given[length] == '/')) {
        length = strcspn(given, "/");
        bool is_dots = strspn(given, ".") == length;
        stays_inside &= !is_dots || length != 2;
        if (is_dots && length < 2)
            continue;
        write_bytes(path, "/", path->length > 0);
        write_bytes(path, given, length);
    }
    write_u8(path, 0);
    return stays_inside;
}

static MAY_YIELD bool visit_member(struct unpacking *unpacking, struct archive_entry *member,
                                   struct visitor visitor, struct error *err)
{
    const char *given = archive_entry_pathname(member);
    struct writer path = writer_growing();
    bool stays_inside = tidy(given ? given : "", &path);
    bool is_link = archive_entry_hardlink(member) || archive_entry_filetype(member) == AE_IFLNK;
    struct source_entry entry = {
        .path = (char *)path.bytes,
        .objection = !stays_inside                                ? "its name has a .. in it"
                     : is_link                                    ? "it is a link"
                     : archive_entry_filetype(member) != AE_IFREG ? "it is not a plain file"
                     : !*path.bytes ? "it has no name that can be read"
                                    : NULL,
        .modified = archive_entry_mtime_is_set(member) ? archive_entry_mtime(member) : TIME_UNSET,
        .size = (uint64_t)MAX(archive_entry_size(member), 0),
        .read = read_member,
        .handle = unpacking};
    bool sound = count_expansion(unpacking, entry.size, err) &&
                 (archive_entry_filetype(member) == AE_IFDIR ||
                  visitor.visit(visitor.argument, &entry, err));
    free(path.bytes);
    return sound;
}

bool archive_walk(const char *path, struct visitor visitor, struct error *err)
{
    setlocale(LC_CTYPE, "C.UTF-8"); /* or libarchive drops names with accents */
    struct archive *archive = archive_read_new();
    archive_read_support_filter_gzip(archive);
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_zstd(archive);
    archive_read_support_format_tar(archive);
    archive_read_support_format_zip(archive);
    int result = archive_read_open_filename(archive, path, LOCAL_CHUNK_BYTES);
    struct unpacking unpacking = {archive, 0};
    bool sound = true, has_members = false;
    for (struct archive_entry *member; sound && result >= ARCHIVE_WARN;) {
        result = archive_read_next_header(archive, &member);
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
            break;
        has_members = true;
        sound = visit_member(&unpacking, member, visitor, err);
    }
    if (sound && (!has_members || result != ARCHIVE_EOF))
        sound = fail(archive, has_members ? FAULT_DAMAGED : FAULT_USAGE, err);
    archive_read_free(archive);
    setlocale(LC_CTYPE, "C");
    return sound;
}
