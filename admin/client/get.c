/* The command of `ifs` that retrieves files. */
#include "admin/client/compare.h"
#include "admin/client/download.h"
#include "admin/client/get_listed.h"
#include "base/text.h"
#include "fs/names/paths.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct getting {
    struct client *client;
    struct local_tree tree; /* its top is the local file, unless `to_folder` */
    bool to_folder, is_whole;
    unsigned offered;
    struct download *download;
};

static bool is_to_output(const struct getting *job)
{
    return strcmp(job->tree.top, "-") == 0;
}

static bool is_single(const struct getting *job)
{
    return !job->to_folder && !is_to_output(job);
}

static MAY_YIELD bool on_offer(void *argument, const struct plist *file)
{
    struct getting *job = argument;
    if (++job->offered > 1 && is_single(job))
        return false;
    struct remote_name name = remote_name_in(file);
    const char *path = is_to_output(job) ? NULL : job->to_folder ? job->tree.path : job->tree.top;
    struct error err;
    bool is_wanted = false;
    if ((path == job->tree.path && !local_tree_place(&job->tree, name, &err)) ||
        !download_begin(job->download, file, path, &is_wanted, &err))
        client_fail(job->client, name.text, &err);
    return is_wanted;
}

static MAY_YIELD bool on_data(void *argument, const uint8_t *bytes, size_t length,
                              struct error *err)
{
    return download_add(((struct getting *)argument)->download, bytes, length, err);
}

static MAY_YIELD void keep_local(struct getting *job)
{
    struct download *d = job->download;
    struct error err;
    if (download_keep(d, &err))
        arrival_report(&d->arrival, d->path);
    else
        client_fail(job->client, d->arrival.name.text, &err);
}

static MAY_YIELD void on_done(void *argument, const struct plist *file, const struct error *failure)
{
    struct getting *job = argument;
    struct error err;
    if (failure || !download_complete(job->download, &err)) {
        download_drop(job->download);
        client_fail(job->client, job->download->arrival.name.text, failure ? failure : &err);
        return;
    }
    job->is_whole = is_single(job); /* that one waits until we know that nothing else matches */
    if (!job->is_whole)
        keep_local(job);
}

/* As with cp -r: the directory goes inside a folder that exists, and otherwise becomes it. */
static void plan_tree(struct getting *job, bool local_exists)
{
    char *text = job->tree.pattern.text;
    if (!remote_name_is_directory(&job->tree.pattern))
        text_append(text, sizeof job->tree.pattern.text, ">");
    size_t end = strlen(text) - (*text != '\0'), start = end;
    while (start > 0 && !strchr("<>", text[start - 1]))
        start--;
    if (local_exists && end > start && !memchr(text + start, '*', end - start)) {
        char folder[NAME_SIZE];
        text_format(folder, sizeof folder, "<%.*s", (int)(end - start), text + start);
        text_append(job->tree.top, sizeof job->tree.top, "/%s", path_of(folder).text);
    }
    text_append(text, sizeof job->tree.pattern.text, "*");
}

static MAY_YIELD bool plan(struct getting *job, struct error *err)
{
    struct client *client = job->client;
    job->tree.pattern = client_existing_name(client, client->arguments[0]);
    text_copy(job->tree.top, sizeof job->tree.top,
              client->argument_count > 1 ? client->arguments[1] : ".");
    struct stat local;
    bool is_folder = stat(job->tree.top, &local) == 0 && S_ISDIR(local.st_mode);
    job->to_folder = is_folder || client->recursive || text_ends_with(job->tree.top, "/");
    job->tree.keeps_versions = text_ends_with(job->tree.pattern.text, "!*");
    if (client->recursive &&
        (remote_name_is_directory(&job->tree.pattern) || !strchr(job->tree.pattern.text, '*')))
        plan_tree(job, is_folder);
    return !remote_name_is_directory(&job->tree.pattern) ||
           error_set(err, FAULT_BAD_NAME, "it is a directory; use get -r");
}

/* One Retrieve, in which the server offers each file in turn. */
static MAY_YIELD bool get_offered(struct getting *job, struct error *err)
{
    struct client *client = job->client;
    struct ftp_visitor visitor = {on_offer, on_data, on_done, .argument = job};
    job->download = download_new(client, NULL);
    bool done = retrieve_files(client, job->tree.pattern.text, &visitor, err);
    if (done && is_single(job) && job->offered > 1)
        done = error_set(err, FAULT_EXISTS, "%u files match, and %s is not a folder", job->offered,
                         job->tree.top);
    if (done && job->is_whole)
        keep_local(job);
    download_free(job->download);
    return done;
}

void command_get(struct client *client)
{
    struct getting *job = allocate(sizeof *job);
    job->client = client;
    struct error err;
    if (!plan(job, &err) ||
        !((job->to_folder && !is_to_output(job) && get_listed(client, &job->tree)) ||
          get_offered(job, &err)))
        client_fail(client, job->tree.pattern.text, &err);
    local_tree_free(&job->tree);
    free(job);
}
