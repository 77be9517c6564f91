/* Maps the server's names to local paths, so that no two files meet in one. */
#include "admin/client/local_tree.h"

#include "base/text.h"
#include "fs/names/paths.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* The part of the name below the directory that was asked for. */
static char *relative_part(const struct local_tree *tree, struct remote_name *name)
{
    const char *asked = tree->pattern.text;
    size_t levels = *asked != '<' && *name->text == '<'; /* the connected directory */
    for (; *asked && *asked != '*'; asked++)
        levels += *asked == '>';
    char *part = name->text + (*name->text == '<');
    for (char *close; levels > 0 && (close = strchr(part, '>')); levels--)
        part = close + 1;
    return part;
}

static int by_path(const void *first, const void *second)
{
    return strcmp(first, second);
}

/* With the version that its path leaves out, or "". */
static void note_copy(struct local_tree *tree, const char *path, const char *version)
{
    char *entry;
    if (asprintf(&entry, "%s%c%s", path, '\0', version) < 0)
        abort();
    char **found = tsearch(entry, &tree->copies, by_path);
    if (!found)
        abort();
    if (*found != entry)
        free(*found);
    *found = entry;
}

/* NULL unless we have written a file there. */
static MAY_YIELD const char *version_left_out(const struct local_tree *tree, const char *path)
{
    char **copy = tfind(path, &tree->copies, by_path);
    if (copy && tree->pool)
        pool_drain(tree->pool);
    struct stat status;
    return copy && stat(path, &status) == 0 && S_ISREG(status.st_mode) ? *copy + strlen(*copy) + 1
                                                                       : NULL;
}

/* A file that we have written at this path takes its version back, as does any in its own way. */
static MAY_YIELD bool make_way(struct local_tree *tree, struct error *err)
{
    char path[PATH_MAX], before[PATH_MAX];
    text_copy(path, sizeof path, tree->path);
    for (const char *version; (version = version_left_out(tree, path));)
        if (!*version || !text_append(path, sizeof path, "!%s", version))
            return error_set(err, FAULT_EXISTS,
                             "another file has been retrieved as %s; say what to call this one",
                             path);
    for (; strcmp(path, tree->path) != 0; text_copy(path, sizeof path, before)) {
        text_from_bytes(before, sizeof before, path, (size_t)(strrchr(path, '!') - path));
        if (rename(before, path) < 0)
            return error_errno(err, "cannot rename %s", before);
        note_copy(tree, path, "");
    }
    return true;
}

/* A path cannot be both a file and a folder. */
static MAY_YIELD bool make_folder(struct local_tree *tree, struct error *err)
{
    return make_way(tree, err) && (mkdir(tree->path, 0777) == 0 || errno == EEXIST ||
                                   error_errno(err, "cannot create %s", tree->path));
}

/* The server chooses these names, but no path that one maps to leads out of the folder. */
bool local_tree_place(struct local_tree *tree, struct remote_name name, struct error *err)
{
    const char *version = tree->keeps_versions ? NULL : remote_name_cut_version(&name);
    char rooted[sizeof name.text + 1];
    text_format(rooted, sizeof rooted, "<%s", relative_part(tree, &name));
    if (text_ends_with(rooted, ">") || !rooted[1] || strlen(rooted) > PATH_SIZE / 3)
        return error_set(err, FAULT_BAD_NAME,
                         "that is no name for a local file; say what to call its copy");
    struct path path = path_of(rooted);
    text_copy(tree->path, sizeof tree->path, tree->top);
    char folder[PATH_SIZE + 1];
    text_format(folder, sizeof folder, "/%.*s", (int)(basename(path.text) - path.text), path.text);
    bool is_made = strcmp(folder, tree->folder) == 0;
    for (char *rest = path.text, *part; (part = strsep(&rest, "/"));) {
        if (!is_made && !make_folder(tree, err))
            return false;
        text_append(tree->path, sizeof tree->path, "%s%s",
                    text_ends_with(tree->path, "/") ? "" : "/", part);
    }
    text_copy(tree->folder, sizeof tree->folder, folder);
    struct stat status;
    bool keeps_version = version && (version_left_out(tree, tree->path) ||
                                     (stat(tree->path, &status) == 0 && S_ISDIR(status.st_mode)));
    if (keeps_version)
        text_append(tree->path, sizeof tree->path, "!%s", version);
    if (!make_way(tree, err))
        return false;
    note_copy(tree, tree->path, version && !keeps_version ? version : "");
    return true;
}

void local_tree_free(struct local_tree *tree)
{
    tdestroy(tree->copies, free);
}
