/* The command of `ifs` that stores files: it finds them, and chooses their names. */
#include "admin/client/upload.h"
#include "base/log.h"
#include "base/text.h"

#include <errno.h>
#include <fts.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct putting {
    struct client *client;
    struct pool *pool;
    void *stored_names; /* a tsearch() tree */
};

static MAY_YIELD void fail_locally(struct putting *job, const char *path, const char *why)
{
    struct error err;
    error_format(&err, FAULT_HOST, "%s: %s", path, why);
    if (pool_drain(job->pool))
        client_fail(job->client, NULL, &err);
}

/* Only a name with a % in it can make us ask the server what it has. */
static MAY_YIELD void append_last_part(struct putting *job, struct remote_name *name,
                                       const char *path)
{
    if (strchr(basename(path), '%'))
        pool_drain(job->pool);
    client_append_local_name(job->client, name, path, strlen(path));
}

static int compare_ignoring_case(const void *a, const void *b)
{
    return strcasecmp(a, b);
}

/* Returns the name of an earlier file that was stored as the same, or NULL. */
static const char *note_name(struct putting *job, const char *name)
{
    char *copy = text_clone(name),
         **earlier = tsearch(copy, &job->stored_names, compare_ignoring_case);
    if (!earlier)
        abort();
    if (*earlier == copy)
        return NULL;
    free(copy);
    return *earlier;
}

/* Makefile and makefile would become two versions of one file, and only one would come back. With
 * --update, two files of one name would displace each other on every run. A ! in the part of the
 * name that is the host's, from `own_start` on, must not be taken for a version. */
static MAY_YIELD void put_under(struct putting *job, const char *path, const struct stat *status,
                                struct remote_name remote, size_t own_start)
{
    append_last_part(job, &remote, path);
    if (strchr(remote.text + own_start, '!'))
        text_append(remote.text, sizeof remote.text, "!N");
    const char *namesake = note_name(job, remote.text);
    if (namesake && job->client->updates)
        fail_locally(job, path, "another file has its name, perhaps in other capitals; rename it");
    else if (namesake && strcmp(namesake, remote.text) != 0)
        fail_locally(job, path, "its name differs only in capitals from another's; rename it");
    else if (!namesake || pool_drain(job->pool)) /* versions keep their order */
        pool_add(job->pool, upload_new(path, (uint64_t)status->st_size, &remote));
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

/* A folder's name on the server is worked out once, and kept with it until it is left. */
static MAY_YIELD const struct remote_name *directory_of(struct putting *job, const FTSENT *entry,
                                                        const struct remote_name *top)
{
    while (entry->fts_level > FTS_ROOTLEVEL + 1 && !entry->fts_parent->fts_pointer) {
        FTSENT *folder = entry->fts_parent;
        while (folder->fts_level > FTS_ROOTLEVEL + 1 && !folder->fts_parent->fts_pointer)
            folder = folder->fts_parent;
        const struct remote_name *above = folder->fts_parent->fts_pointer;
        struct remote_name *name = folder->fts_pointer = allocate(sizeof *name);
        char path[PATH_MAX];
        text_from_bytes(path, sizeof path, entry->fts_path, folder->fts_pathlen);
        *name = above ? *above : *top;
        append_last_part(job, name, path);
        text_append(name->text, sizeof name->text, ">");
    }
    return entry->fts_level > FTS_ROOTLEVEL + 1 ? entry->fts_parent->fts_pointer : top;
}

static MAY_YIELD void put_entry(struct putting *job, const FTSENT *entry,
                                const struct remote_name *top)
{
    const char *path = entry->fts_path;
    struct stat target = *entry->fts_statp;
    if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS)
        fail_locally(job, path, strerror(entry->fts_errno));
    else if (entry->fts_info == FTS_F || (stat(path, &target) == 0 && S_ISREG(target.st_mode)))
        put_under(job, path, &target, *directory_of(job, entry, top), strlen(top->text));
    else
        fail_locally(job, path, "left out: it is neither a file nor a link to one");
}

static MAY_YIELD void put_tree(struct putting *job, char *root, const struct remote_name *top)
{
    FTS *tree =
        fts_open((char *[]){root, NULL}, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, by_name);
    if (!tree) {
        fail_locally(job, root, strerror(errno));
        return;
    }
    for (FTSENT *entry; (entry = fts_read(tree));) {
        if (entry->fts_info == FTS_DP)
            free(entry->fts_pointer);
        else if (job->client->hopeless)
            fts_set(tree, entry, FTS_SKIP);
        else if (entry->fts_info != FTS_D)
            put_entry(job, entry, top);
    }
    fts_close(tree);
}

static const char *last_component(char *path)
{
    for (size_t length = strlen(path); length > 1 && path[length - 1] == '/';)
        path[--length] = '\0';
    const char *slash = strrchr(path, '/'), *last = slash ? slash + 1 : path;
    return strcmp(last, ".") == 0 || strcmp(last, "..") == 0 ? "" : last;
}

static MAY_YIELD void put_one(struct putting *job, char *local, struct remote_name remote)
{
    bool into_directory = remote_name_is_directory(&remote);
    struct stat status = {0};
    if (strcmp(local, "-") == 0) {
        pool_add(job->pool, upload_new(NULL, 0, &remote));
    } else if (stat(local, &status) < 0 || !S_ISDIR(status.st_mode)) {
        if (into_directory && *last_component(local))
            put_under(job, local, &status, remote, strlen(remote.text));
        else
            pool_add(job->pool, upload_new(local, (uint64_t)status.st_size, &remote));
    } else if (job->client->recursive) {
        const char *folder = last_component(local);
        if (into_directory && *folder)
            append_last_part(job, &remote, local);
        if (!remote_name_is_directory(&remote))
            text_append(remote.text, sizeof remote.text, ">");
        put_tree(job, local, &remote);
    } else {
        fail_locally(job, local, "it is a folder; use put -r");
    }
}

const char *put_destination(const struct client *client)
{
    return client->argument_count > 1 ? client->arguments[client->argument_count - 1] : ".";
}

/* The shell turns `put *.txt` into `put a.txt b.txt`, and scripts rely on what that means. */
static void warn_of_second_file(const char *local, const char *remote)
{
    struct stat status;
    if (strcmp(local, "-") != 0 && strcmp(basename(local), basename(remote)) != 0 &&
        stat(remote, &status) == 0 && S_ISREG(status.st_mode))
        log_warning("%s is taken as the name to store %s under; to store both files, add . after "
                    "them",
                    remote, local);
}

void command_put(struct client *client)
{
    int count = MAX(client->argument_count - 1, 1);
    const char *typed = put_destination(client);
    if (count == 1)
        warn_of_second_file(client->arguments[0], typed);
    struct remote_name remote =
        remote_name_is_path(typed) ? client_existing_name(client, typed) : remote_name_parse(typed);
    struct putting job = {client, .pool = pool_open(client, client->recursive)};
    for (int i = 0; i < count && !client->hopeless; i++)
        put_one(&job, client->arguments[i], remote);
    pool_close(job.pool);
    tdestroy(job.stored_names, free);
}
