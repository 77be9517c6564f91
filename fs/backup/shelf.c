#include "fs/backup/shelf.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/backup/manifest.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* Beyond any that the primary file system can have. */
enum { SPARE_DRIVE = MOST_PACKS };

bool report(const struct reporter *reporter, const char *format, ...)
{
    char line[600];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (reporter)
        return reporter->say(reporter->argument, line);
    log_error("backup: %s", line);
    return true;
}

static MAY_YIELD void put_away(struct shelf *shelf)
{
    if (shelf->open)
        fs_close(shelf->open);
    shelf->open = NULL;
}

struct fs *shelf_use(struct shelf *shelf, size_t pack, struct error *err)
{
    if (shelf->open && shelf->open_index == pack)
        return shelf->open;
    put_away(shelf);
    const struct backup_options *backup = &shelf->backups->options;
    struct fs_options options = {.folder = backup->folder,
                                 .backup_pack = shelf->packs[pack].path,
                                 .model = backup->model,
                                 .most_packs = 1,
                                 .host_reserve_mb = backup->host_reserve_mb};
    shelf->open_index = pack;
    return shelf->open = fs_open(&options, err);
}

static int newest_first(const void *first, const void *second)
{
    const struct shelf_run *a = first, *b = second;
    return a->number != b->number ? (a->number < b->number ? 1 : -1)
                                  : (a->ended < b->ended) - (a->ended > b->ended);
}

static void note_runs(struct shelf *shelf, struct fs *pack)
{
    struct key_range ranges[2];
    keys_with_prefix(MANIFEST_DIRECTORY, ranges);
    struct error ignored;
    for (struct file_info file; catalog_first(pack->catalog, &ranges[1], &file, &ignored);
         ranges[1].from = key_after(file.name)) {
        shelf->runs = reallocate(shelf->runs, shelf->run_count + 1, sizeof *shelf->runs);
        shelf->runs[shelf->run_count++] = (struct shelf_run){
            (uint32_t)strtoul(name_body(file.name), NULL, 10), file.written, shelf->pack_count};
        qsort(shelf->runs, shelf->run_count, sizeof *shelf->runs, newest_first);
    }
}

static MAY_YIELD bool add(struct shelf *shelf, const char *path, struct error *err)
{
    put_away(shelf);
    shelf->packs = reallocate(shelf->packs, shelf->pack_count + 1, sizeof *shelf->packs);
    struct shelf_pack *pack = &shelf->packs[shelf->pack_count];
    *pack = (struct shelf_pack){0};
    text_copy(pack->path, sizeof pack->path, path);
    struct fs *fs = shelf_use(shelf, shelf->pack_count, err);
    if (!fs || !home_read_any(fs, &pack->home, err))
        return false;
    for (unsigned i = 0; i < fs->unit_count; i++)
        pack->free_pages += unit_room(fs->units[i]);
    if (shelf_find(shelf, pack->home.ledger.generation) ==
        NO_PACK) { /* it may have been named twice */
        note_runs(shelf, fs);
        shelf->pack_count++;
    }
    return true;
}

static MAY_YIELD void add_or_report(struct shelf *shelf, const char *path,
                                    const struct reporter *reporter)
{
    struct error err;
    if (shelf->backups->must_stop || add(shelf, path, &err))
        return;
    shelf->unreadable++;
    report(reporter, "%s", err.text);
}

static int is_pack(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && text_ends_with(entry->d_name, ".pack");
}

static MAY_YIELD bool add_folder(struct shelf *shelf, const struct reporter *reporter,
                                 struct error *err)
{
    const struct backup_options *options = &shelf->backups->options;
    if (!options->is_elsewhere)
        mkdir(options->folder, 0700);
    struct dirent **entries;
    int count = scandir(options->folder, &entries, is_pack, versionsort);
    if (count < 0)
        return error_errno(err, "cannot open the backup folder %s", options->folder);
    for (int i = 0; i < count; i++) {
        char path[PATH_MAX];
        text_format(path, sizeof path, "%s/%s", options->folder, entries[i]->d_name);
        free(entries[i]);
        add_or_report(shelf, path, reporter);
    }
    free(entries);
    return true;
}

struct shelf *shelf_open(const struct user *user, struct backups *backups,
                         const struct backup_source *source, const struct reporter *reporter,
                         struct error *err)
{
    if (!user_require_wheel(user, "use the backup system", err))
        return NULL;
    if (backups->is_busy) {
        error_format(err, FAULT_BUSY, "The backup system is in use; try again when it is not");
        return NULL;
    }
    struct shelf *shelf = allocate(sizeof *shelf);
    shelf->backups = backups;
    backups->is_busy = true;
    backups->must_stop = false;
    for (size_t i = 0; source && i < source->path_count; i++)
        add_or_report(shelf, source->paths[i], reporter);
    if (((source && source->path_count > 0) || add_folder(shelf, reporter, err)) &&
        (!backups->must_stop || error_set(err, FAULT_TRANSIENT, "Stopped")))
        return shelf;
    shelf_close(shelf);
    return NULL;
}

void shelf_close(struct shelf *shelf)
{
    put_away(shelf);
    shelf->backups->is_busy = false;
    free(shelf->packs);
    free(shelf->runs);
    free(shelf);
}

size_t shelf_find(const struct shelf *shelf, uint64_t generation)
{
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (shelf->packs[i].home.ledger.generation == generation)
            return i;
    return NO_PACK;
}

bool shelf_is_ours(const struct shelf *shelf, size_t pack)
{
    return shelf->backups->fs && shelf->packs[pack].home.identity == shelf->backups->fs->identity;
}

bool shelf_is_writable(const struct shelf *shelf, size_t pack)
{
    return shelf_is_ours(shelf, pack) && *shelf->packs[pack].path &&
           !text_has_word(shelf->backups->fs->parameters.backup.dismounted,
                          shelf->packs[pack].home.id);
}

static MAY_YIELD bool format(struct backups *backups, const char *path, struct home home,
                             struct error *err)
{
    struct drive_handle drive = {.link = backups->fs->link, .number = SPARE_DRIVE};
    bool formatted = drive_create_pack(&drive, path, backups->options.model, err) &&
                     drive_mount(&drive, path, backups->options.host_reserve_mb, err);
    for (home.unit = 0; formatted && home.unit < model_whole_units(drive.model); home.unit++) {
        struct unit unit = {.drive = &drive,
                            .number = home.unit,
                            .index = home.unit,
                            .sectors = model_unit(drive.model, home.unit)};
        formatted = unit_format(&unit, &home, err);
    }
    drive_dismount(&drive);
    return formatted;
}

/* Under another name until it is whole, and only then in place of any that it replaces. */
static MAY_YIELD bool make(struct shelf *shelf, const char *path, struct home home,
                           struct error *err)
{
    struct fs *fs = shelf->backups->fs;
    home.identity = fs->identity;
    home.created = clock_seconds();
    home.kind = HOME_BACKUP;
    home.pack_count = 1;
    home.ledger.generation = 0;
    for (size_t i = 0; i < shelf->pack_count; i++)
        home.ledger.generation =
            MAX(home.ledger.generation, shelf->packs[i].home.ledger.generation);
    home.ledger.generation += 1 + (uint64_t)random_u32(); /* unlike any that is not here */

    char draft[PATH_MAX];
    text_format(draft, sizeof draft, "%s.draft", path);
    unlink(draft);
    put_away(shelf);
    bool made = fs_wait_until_ready(fs, err) && format(shelf->backups, draft, home, err);
    int folder = open(shelf->backups->options.folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    made = made && ((rename(draft, path) == 0 && folder >= 0 && fsync(folder) == 0) ||
                    error_errno(err, "cannot create %s", path));
    if (folder >= 0)
        close(folder);
    unlink(draft);
    return made && add(shelf, path, err);
}

static bool is_taken(const struct shelf *shelf, const char *id, char path[PATH_MAX])
{
    text_format(path, PATH_MAX, "%s/%s.pack", shelf->backups->options.folder, id);
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (text_same(shelf->packs[i].home.id, id))
            return true;
    return access(path, F_OK) == 0 ||
           text_has_word(shelf->backups->fs->parameters.backup.dismounted, id);
}

bool shelf_add_new(struct shelf *shelf, const char *id, const char *title, struct error *err)
{
    struct home home = {0};
    char path[PATH_MAX];
    text_copy(home.title, sizeof home.title, title);
    if (id && !account_name_check(id, err)) /* which also makes it a safe file name */
        return error_set(err, FAULT_INVALID, "An ID has up to %d letters, digits and - + . $ _",
                         PACK_ID_SIZE - 1);
    if (id && is_taken(shelf, id, path))
        return error_set(err, FAULT_EXISTS, "There is already a backup pack called %s", id);
    text_copy(home.id, sizeof home.id, id ? id : "Backup1");
    for (unsigned number = 2; is_taken(shelf, home.id, path); number++)
        text_format(home.id, sizeof home.id, "Backup%u", number);
    return make(shelf, path, home, err);
}

bool shelf_reuse(struct shelf *shelf, size_t pack, struct error *err)
{
    struct shelf_pack old = shelf->packs[pack];
    log_info("reusing the backup pack %s, whose runs have all expired", old.home.id);
    shelf->packs[pack].path[0] = '\0'; /* what was on it is gone */
    return make(shelf, old.path, old.home, err);
}
