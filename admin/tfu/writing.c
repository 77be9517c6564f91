/* Adding, deleting and renaming files. */
#include "admin/common/local_io.h"
#include "admin/tfu/tfu.h"
#include "base/host_text.h"
#include "base/text.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool confirm_replacing(const struct tfu *tfu, const char *name, struct error *err)
{
    struct directory_entry entry;
    return !alto_volume_has(&tfu->volume, name, &entry) ||
           tfu_confirm(tfu, err, "Replace %s on %s?", name, tfu->path);
}

static MAY_YIELD bool read_host_file(const struct tfu *tfu, const char *path,
                                     struct writer *contents, int64_t *created, struct error *err)
{
    bool is_piped = strcmp(path, "-") == 0;
    int fd = is_piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return error_errno(err, "cannot open %s", path);
    struct local_file file = local_file_on(fd, path);
    struct stat status;
    *created = file.is_regular && fstat(fd, &status) == 0 ? status.st_mtime : clock_seconds();
    size_t most = (size_t)tfu->region.sectors.count * shape_page_bytes(&tfu->disk->shape);
    bool read = local_read_all(&file, most, contents, err);
    if (!is_piped)
        close(fd);
    return read &&
           (!tfu->text || whole_text_to_alto(contents, 0, err) || error_prefix(err, "%s", path));
}

static MAY_YIELD bool put_and_save(struct tfu *tfu, const char *name, const struct writer *contents,
                                   int64_t created, struct error *err)
{
    return alto_volume_put(&tfu->volume, name, reader_over(contents->bytes, contents->length),
                           created, err) &&
           tfu_save_volume(tfu, err);
}

bool tfu_put(struct tfu *tfu, struct error *err)
{
    const char *path = tfu->arguments[0], *slash = strrchr(path, '/');
    const char *name = tfu->argument_count > 1 ? tfu->arguments[1] : slash ? slash + 1 : path;
    if (tfu->argument_count == 1 && strcmp(path, "-") == 0)
        return error_set(err, FAULT_USAGE, "standard input has no name, so give one");
    struct writer contents = writer_growing();
    int64_t created;
    bool put = read_host_file(tfu, path, &contents, &created, err) &&
               confirm_replacing(tfu, name, err) &&
               put_and_save(tfu, name, &contents, created, err);
    if (put)
        printf("%s: %zu byte%s\n", name, contents.length, plural(contents.length));
    free(contents.bytes);
    return put;
}

bool tfu_createfile(struct tfu *tfu, struct error *err)
{
    const char *name = tfu->arguments[0];
    uint32_t pages = 0;
    struct directory_entry entry;
    if (!tfu_number(tfu, 1, "pages", UINT16_MAX, &pages, err) ||
        !confirm_replacing(tfu, name, err) ||
        (alto_volume_has(&tfu->volume, name, &entry) &&
         !alto_volume_delete(&tfu->volume, name, err)))
        return false;
    bool is_consecutive = region_seek_run(&tfu->volume.region, pages + 2);
    struct writer zeros = writer_growing();
    write_zeros(&zeros, (size_t)pages * shape_page_bytes(&tfu->disk->shape));
    bool made = put_and_save(tfu, name, &zeros, clock_seconds(), err);
    if (made)
        printf("%s: %u page%s%s\n", name, pages, plural(pages),
               is_consecutive ? "" : ", but no run of free pages was long enough for them all");
    free(zeros.bytes);
    return made;
}

bool tfu_delete(struct tfu *tfu, struct error *err)
{
    for (int i = 0; i < tfu->argument_count; i++)
        if (!alto_volume_delete(&tfu->volume, tfu->arguments[i], err))
            return false;
    return tfu_confirm(tfu, err, "Delete %s%s from %s?", tfu->arguments[0],
                       tfu->argument_count > 1 ? " and the rest" : "", tfu->path) &&
           tfu_save_volume(tfu, err);
}

bool tfu_rename(struct tfu *tfu, struct error *err)
{
    return alto_volume_rename(&tfu->volume, tfu->arguments[0], tfu->arguments[1], err) &&
           tfu_save_volume(tfu, err);
}
