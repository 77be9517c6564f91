/* Walks a host folder as a source for an import, with versions in order. */
#include "admin/common/local_io.h"
#include "admin/import_export/source.h"
#include "fs/files/parcel.h"
#include "fs/names/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <unistd.h>

/* Orders files by name and then by version, with a name that has none last, since it is the newest.
 */
static int in_order_of_versions(const FTSENT **first, const FTSENT **second)
{
    const char *names[] = {(*first)->fts_name, (*second)->fts_name};
    size_t lengths[2];
    uint16_t versions[2];
    for (size_t i = 0; i < 2; i++) {
        const char *mark = path_version(names[i], &versions[i]);
        lengths[i] = mark ? (size_t)(mark - names[i]) : strlen(names[i]);
    }
    int order = strncmp(names[0], names[1], MIN(lengths[0], lengths[1]));
    order = order ? order : (int)lengths[0] - (int)lengths[1];
    order = order ? order : (uint16_t)(versions[0] - 1) - (uint16_t)(versions[1] - 1);
    return order ? order : strcmp(names[0], names[1]);
}

static MAY_YIELD bool read_file(const struct source_entry *entry, struct writer *contents,
                                struct error *err)
{
    const FTSENT *found = entry->handle;
    errno = found->fts_errno;
    int fd = found->fts_info == FTS_F
                 ? open(found->fts_accpath, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK)
                 : -1;
    if (fd < 0)
        return error_errno(err, "cannot open it");
    struct local_file file = local_file_on(fd, "it");
    bool read = local_read_all(&file, LARGEST_FILE, contents, err);
    close(fd);
    return read;
}

bool folder_walk(const char *path, struct visitor visitor, struct error *err)
{
    FTS *tree = fts_open((char *[]){(char *)path, NULL}, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR,
                         in_order_of_versions);
    if (!tree)
        return error_errno(err, "cannot open %s", path);
    bool sound = true;
    for (FTSENT *found; sound && (found = fts_read(tree));) {
        int kind = found->fts_info;
        const char *inside = found->fts_path + MIN(strlen(path), found->fts_pathlen);
        struct source_entry entry = {
            .path = inside + strspn(inside, "/"),
            .objection = kind == FTS_SL || kind == FTS_SLNONE ? "it is a link"
                         : kind == FTS_DEFAULT                ? "it is not a plain file"
                                                              : NULL,
            .modified = kind == FTS_F ? found->fts_statp->st_mtime : 0,
            .size = kind == FTS_F ? (uint64_t)found->fts_statp->st_size : 0,
            .read = read_file,
            .handle = found};
        errno = found->fts_errno;
        if (kind == FTS_DNR && found->fts_level == FTS_ROOTLEVEL)
            sound = error_errno(err, "cannot read %s", path);
        else if (kind != FTS_D && kind != FTS_DP)
            sound = visitor.visit(visitor.argument, &entry, err);
    }
    fts_close(tree);
    return sound;
}
