/* Creates and locks the data folder, and becomes its owner. */
#include "server/storage/data_folder.h"

#include "base/privilege.h"
#include "base/text.h"
#include "fs/packs.h"
#include "protocol/services/control.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LOCK_ATTEMPTS = 200, LOCK_PAUSE_MICROSECONDS = 20000 };

static bool make_with_parents(const char *folder, struct error *err)
{
    char path[PATH_MAX - 64]; /* with room for the names of our own files */
    if (!text_format(path, sizeof path, "%s/", folder))
        return error_set(err, FAULT_INVALID, "the data folder's path is too long");
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (access(path, F_OK) < 0 && mkdir(path, 0700) < 0 && errno != EEXIST)
            return error_errno(err, "cannot create %s", path);
        *slash = '/';
    }
    return true;
}

static bool open_folder(struct server *server, struct error *err)
{
    server->folder_fd = open(server->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return server->folder_fd >= 0 || error_errno(err, "cannot open %s", server->folder);
}

/* A folder with other things in it is not ours to close to others. Our files are private anyway. */
static bool holds_only_settings(const char *folder)
{
    DIR *listing = opendir(folder);
    bool bare = listing;
    for (const struct dirent *entry; bare && (entry = readdir(listing));)
        bare = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
               text_ends_with(entry->d_name, ".yaml");
    if (listing)
        closedir(listing);
    return bare;
}

static bool has_server(int folder)
{
    struct sockaddr_un address = control_address(folder);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    bool answered = fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof address) == 0;
    if (fd >= 0)
        close(fd);
    return answered;
}

/* The owner of the packs, or while there are none, of the folder that is to hold them. */
static struct stat find_owner(const struct server *server)
{
    char path[PATH_MAX];
    struct stat owner = {0};
    data_folder_resolve(server, "packs", path);
    if (stat(path, &owner) < 0 || (owner.st_uid == 0 && folder_pack_count(path) == 0))
        fstat(server->folder_fd, &owner);
    return owner;
}

/* Root becomes the folder's owner, so that it leaves nothing there that the owner cannot open. */
static bool become_owner(const struct server *server, struct error *err)
{
    struct stat owner = find_owner(server);
    if (geteuid() != 0 || owner.st_uid == 0)
        return privilege_keep_only(FOR_OPENING_LINKS, err);
    return privilege_become(owner.st_uid, owner.st_gid, err) ||
           error_prefix(err, "%s", server->folder);
}

/* Packs that cannot be listed must not be taken for none, for which the remedy is a reload. */
static bool check_packs_can_be_listed(const struct server *server, struct error *err)
{
    char path[PATH_MAX];
    data_folder_resolve(server, "packs", path);
    DIR *listing = opendir(path);
    int failure = errno;
    if (listing) {
        for (errno = 0; readdir(listing);)
            continue;
        failure = errno;
        closedir(listing);
    }
    struct stat folder;
    if (failure == EACCES && fstat(server->folder_fd, &folder) == 0 && folder.st_uid != 0 &&
        folder.st_uid == geteuid())
        return error_set(err, FAULT_HOST,
                         "cannot read the folder %s: %s; as root, run: chown -R %u:%u %s", path,
                         strerror(failure), folder.st_uid, folder.st_gid, server->folder);
    errno = failure;
    return failure == 0 || failure == ENOENT || error_errno(err, "cannot read the folder %s", path);
}

bool data_folder_take(struct server *server, struct error *err)
{
    if (!make_with_parents(server->folder, err) || !open_folder(server, err))
        return false;
    for (int attempt = 0; flock(server->folder_fd, LOCK_EX | LOCK_NB) < 0; attempt++) {
        if (errno != EWOULDBLOCK)
            return error_errno(err, "cannot lock %s", server->folder);
        if (attempt == LOCK_ATTEMPTS || has_server(server->folder_fd))
            return error_set(err, FAULT_BUSY, "%s is in use by another ifsd; stop that one first",
                             server->folder);
        usleep(LOCK_PAUSE_MICROSECONDS);
    }
    if (holds_only_settings(server->folder))
        fchmod(server->folder_fd, 0700);
    return become_owner(server, err) && check_packs_can_be_listed(server, err);
}

bool data_folder_borrow(struct server *server, struct error *err)
{
    if (!open_folder(server, err) || !become_owner(server, err) ||
        !privilege_keep_only(FOR_SERVING, err) || !check_packs_can_be_listed(server, err))
        return false;
    return flock(server->folder_fd, LOCK_EX | LOCK_NB) == 0 ||
           error_set(err, FAULT_BUSY, "%s is in use", server->folder);
}

void data_folder_resolve(const struct server *server, const char *setting, char path[PATH_MAX])
{
    bool is_relative = *setting != '/';
    text_format(path, PATH_MAX, "%s%s%s", is_relative ? server->folder : "", is_relative ? "/" : "",
                setting);
}
