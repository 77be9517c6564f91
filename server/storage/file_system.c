/* Turns the settings into the options of the file system and its backup, and opens them. */
#include "server/storage/file_system.h"

#include "base/text.h"
#include "fs/accounts/guesses.h"
#include "server/storage/data_folder.h"

static struct backups backups;

void backups_configure(struct server *server)
{
    const struct settings *settings = &server->settings;
    struct backup_options *options = &backups.options;
    const char *folder = *settings->backup.folder ? settings->backup.folder : "backup";
    *options = (struct backup_options){.is_elsewhere = *settings->backup.folder,
                                       .model = model_named(settings->backup.pack_model),
                                       .keep_days = settings->backup.keep_days,
                                       .host_reserve_mb = settings->storage.host_reserve_mb};
    data_folder_resolve(server, folder, options->folder);
    if (server->settings_file)
        text_copy(options->settings_file, PATH_MAX, server->settings_file);
    else
        data_folder_resolve(server, "ifs.yaml", options->settings_file);
}

struct backups *server_backups(void)
{
    return &backups;
}

struct volume_options server_fs_options(const struct server *server)
{
    struct volume_options options = {0};
    options.folder = server->folder;
    options.backup_folder = backups.options.folder;
    options.model = model_named(server->settings.storage.pack_model);
    options.most_packs = server->settings.storage.max_packs;
    options.host_reserve_mb = server->settings.storage.host_reserve_mb;
    options.undelete_days = server->settings.storage.undelete_days;
    return options;
}

static MAY_YIELD bool open_file_system(struct server *server, bool may_create, uint64_t identity,
                                       int64_t created, struct error *err)
{
    struct volume_options options = server_fs_options(server);
    options.may_create = may_create;
    options.identity = identity;
    options.created = created;
    server->started = clock_seconds();
    server->up_since = clock_monotonic();
    backups.fs = server->fs = fs_open(&options, err);
    return server->fs;
}

bool file_system_recreate(struct server *server, uint64_t identity, int64_t created,
                          struct error *err)
{
    return open_file_system(server, true, identity, created, err);
}

bool file_system_open(struct server *server, bool may_create, struct error *err)
{
    return open_file_system(server, may_create, 0, 0, err);
}

void file_system_interrupt(struct server *server)
{
    backups_close(&backups);
    if (server->fs)
        guesses_end_waiting(server->fs);
}

void file_system_close(struct server *server)
{
    if (server->fs)
        fs_close(server->fs);
    server->fs = NULL;
    backups = (struct backups){0};
}
