/* Receives files from the server, and writes them and their manifest on the host. */
#include "admin/common/control_client.h"
#include "admin/common/local_io.h"
#include "admin/import_export/import_export.h"
#include "admin/import_export/manifest.h"
#include "base/draft.h"
#include "base/log.h"
#include "base/text.h"
#include "fs/names/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct exporting {
    const char *target;
    int folder;
    FILE *manifest;
    struct progress progress;
    uint64_t files, failed;
};

/* Makes the folders of the path, and goes into the last. It follows no link. */
static int enter_folders(int top, struct path path)
{
    int fd = fcntl(top, F_DUPFD_CLOEXEC, 0);
    for (char *part = path.text, *slash; fd >= 0 && (slash = strchr(part, '/')); part = slash + 1) {
        *slash = '\0';
        int inner = mkdirat(fd, part, 0777) == 0 || errno == EEXIST
                        ? openat(fd, part, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)
                        : -1,
            failure = errno;
        close(fd);
        fd = inner;
        errno = failure;
    }
    return fd;
}

static bool write_file(const struct exporting *job, struct path path, const struct parcel *parcel,
                       struct reader contents, struct error *err)
{
    int folder = enter_folders(job->folder, path);
    if (folder < 0)
        return error_errno(err, "cannot make its folder");
    char inside[PATH_MAX];
    text_format(inside, sizeof inside, "/proc/self/fd/%d/%s", folder, basename(path.text));
    struct stat status;
    struct draft draft = {0};
    bool written = (lstat(inside, &status) < 0 || S_ISREG(status.st_mode) ||
                    error_set(err, FAULT_EXISTS, "a link or a folder is in its way")) &&
                   draft_open(&draft, inside, err) &&
                   draft_write(&draft, contents.at, contents.left, err);
    if (written && parcel->file.content.created != TIME_UNSET)
        draft_set_date(&draft, parcel->file.content.created);
    written = written && draft_publish(&draft, false, err);
    draft_discard(&draft);
    close(folder);
    return written;
}

/* A file a!1 makes way for a folder a!1 by its other spelling, a%211. */
static struct path path_for(const struct parcel *parcel)
{
    struct path path = export_path_of(parcel->file.name + parcel->base_length, parcel->is_plain);
    uint16_t version;
    const char *mark = path_version(path.text, &version);
    if (mark && parcel->has_folders_name) {
        path.text[mark - path.text] = '\0';
        text_append(path.text, PATH_SIZE, "%%21%u", version);
    }
    return path;
}

static MAY_YIELD void receive_file(struct exporting *job, struct stream *stream,
                                   struct parcel *parcel)
{
    struct path path = path_for(parcel);
    char *bytes = NULL;
    size_t size = 0;
    FILE *contents = open_memstream(&bytes, &size);
    if (!contents)
        abort();
    struct error err;
    bool received = control_read_reply(stream, contents, &err);
    fclose(contents);
    if (received && write_file(job, path, parcel, reader_over(bytes, size), &err)) {
        fingerprint_of(bytes, size, parcel->fingerprint);
        export_manifest_add(job->manifest, path.text, parcel);
        progress_add(&job->progress, size);
        job->files++;
    } else {
        progress_end(&job->progress);
        log_error("%s: %s", parcel->file.name, err.text);
        job->failed++;
    }
    free(bytes);
}

static MAY_YIELD bool open_target(struct exporting *job, struct error *err)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/", job->target);
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        if (mkdir(path, 0777) < 0 && errno != EEXIST)
            return error_errno(err, "cannot create %s", path);
    }
    job->folder = open(job->target, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (job->folder < 0)
        return error_errno(err, "cannot open %s", job->target);
    job->manifest = export_manifest_open(job->folder, err);
    return job->manifest || error_prefix(err, "%s/" EXPORT_MANIFEST, job->target);
}

static MAY_YIELD bool receive_all(void *argument, struct stream *stream, struct error *err)
{
    struct exporting *job = argument;
    struct parcel parcel;
    bool sound = open_target(job, err);
    while (sound && (sound = parcel_read(stream, &parcel, err)) && *parcel.file.name)
        receive_file(job, stream, &parcel);
    progress_end(&job->progress);
    if (!sound) {
        stream_abort(stream, "abandoned");
        return false;
    }
    bool is_listed = export_manifest_close(job->manifest, job->folder, err);
    job->manifest = NULL;
    if (!is_listed)
        return error_prefix(err, "%s/" EXPORT_MANIFEST, job->target);
    if (syncfs(job->folder) < 0)
        return error_errno(err, "cannot write to %s", job->target);
    printf("Exported %" PRIu64 " file%s, %" PRIu64 " bytes.\n", job->files, plural(job->files),
           job->progress.done);
    return job->failed == 0 ||
           error_set(err, FAULT_REFUSED, "%" PRIu64 " file%s could not be exported", job->failed,
                     plural(job->failed));
}

bool export_files(const char *data_folder, const struct control_request *request, struct error *err)
{
    struct exporting job = {.target = control_get(request, "to"), .folder = -1};
    job.progress.name = job.target;
    draft_abandon_on_signals();
    bool done = control_converse(data_folder, request, stdout,
                                 &(struct dialogue){receive_all, &job, NULL}, err);
    if (job.manifest)
        fclose(job.manifest);
    if (job.folder >= 0)
        close(job.folder);
    return done;
}
