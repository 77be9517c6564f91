/* Takes turns at the backup folder, and reads what is on each pack there. */
#include "fs/backup/shelf.h"

#include "base/text.h"
#include "fs/backup/disk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define GLANCE_PATIENCE SECONDS(5)
#define PATIENCE_WITH_OTHER_SERVERS SECONDS(3600)
#define TIME_BETWEEN_TRIES MILLISECONDS(20)

static int newest_first(const void *first, const void *second)
{
    const struct shelf_run *a = first, *b = second;
    return a->number != b->number ? (a->number < b->number ? 1 : -1)
                                  : (a->ended < b->ended) - (a->ended > b->ended);
}

static struct shelf_run *add_run(struct shelf *shelf, size_t pack, uint32_t number, int64_t ended)
{
    shelf->runs = reallocate(shelf->runs, shelf->run_count + 1, sizeof *shelf->runs);
    struct shelf_run *run = &shelf->runs[shelf->run_count++];
    *run = (struct shelf_run){.number = number, .ended = ended, .pack = pack};
    return run;
}

void shelf_forget_run(struct shelf *shelf, size_t index)
{
    manifest_free(&shelf->runs[index].manifest);
    memmove(&shelf->runs[index], &shelf->runs[index + 1],
            (--shelf->run_count - index) * sizeof *shelf->runs);
}

/* The home block names the pack's last run, so one whose leader is ruined is still missed. */
static MAY_YIELD void note_runs(struct shelf *shelf, size_t index)
{
    const struct shelf_pack *pack = &shelf->packs[index];
    const struct noted_file *heads = (const void *)pack->notes->heads.bytes;
    size_t count = pack->notes->heads.length / sizeof *heads;
    uint32_t highest = 0;
    for (size_t i = 0; i < count; i++) {
        struct file_info file = noted_file_info(&heads[i]);
        highest = (uint32_t)strtoul(name_body(file.name), NULL, 10);
        struct shelf_run *run = add_run(shelf, index, highest, file.written);
        struct error err;
        if (!manifest_load_head(shelf->open, &file, &run->manifest, &err))
            run->trouble = err;
        if (i + 1 < count) { /* a year's lists of parts would take tens of megabytes */
            free(run->manifest.parts);
            run->manifest.parts = NULL;
        }
    }
    if (pack->may_have_lost && pack->home.ledger.backup_run > highest)
        error_format(&add_run(shelf, index, pack->home.ledger.backup_run, 0)->trouble,
                     FAULT_DAMAGED, "it is lost");
    if (shelf->run_count > 0)
        qsort(shelf->runs, shelf->run_count, sizeof *shelf->runs, newest_first);
}

/* It leaves the pack open if there are heads to be read. */
static MAY_YIELD bool examine(struct shelf *shelf, size_t index, struct error *err)
{
    struct shelf_pack *pack = &shelf->packs[index];
    if (!pack->notes) {
        struct file_stamp stamp = file_stamp_of(pack->path);
        struct volume *volume = shelf_read(shelf, index, err);
        if (!volume || !(pack->notes = pack_notes_take(volume, err)))
            return false;
        pack->notes->stamp = stamp;
    }
    pack->home = pack->notes->home;
    pack->commit_number = pack->notes->commit_number;
    pack->free_pages = pack->notes->free_pages;
    pack->may_have_lost = pack->notes->may_have_lost;
    pack->is_unexamined = false;
    return pack->notes->heads.length == 0 || shelf_open_pack(shelf, index, OPEN_FOR_MANIFESTS, err);
}

/* A run is recorded in the first home block before its head is written, except by release 2.0. */
static MAY_YIELD bool glance_at(struct shelf *shelf, size_t index, struct error *err)
{
    struct shelf_pack *pack = &shelf->packs[index];
    struct volume *volume = shelf_open_pack(shelf, index, OPEN_FOR_HOME, err);
    struct pack_status status;
    if (!volume || !home_read_any(volume, &pack->home, err) ||
        !volume_pack_status(volume, 0, &status, err))
        return false;
    pack->commit_number = status.commit_number;
    pack->free_pages = pack_status_room(&status);
    pack->is_unexamined =
        pack->home.unit == 0 && pack->home.ledger.backup_run == 0 && !status.may_have_lost;
    return true;
}

/* One pack may have been named twice, or lie beside an older copy of itself. */
static bool displaces_twin(struct shelf *shelf, const struct shelf_pack *pack)
{
    size_t twin = shelf_find(shelf, pack->home.ledger.generation);
    if (twin == NO_PACK || shelf->packs[twin].home.identity != pack->home.identity)
        return true;
    if (shelf->packs[twin].commit_number >= pack->commit_number)
        return false;
    shelf->packs[twin].path[0] = '\0';
    for (size_t i = shelf->run_count; i-- > 0;)
        if (shelf->runs[i].pack == twin)
            shelf_forget_run(shelf, i);
    return true;
}

bool shelf_add(struct shelf *shelf, const char *path, struct error *err)
{
    shelf_put_away(shelf);
    shelf->packs = reallocate(shelf->packs, shelf->pack_count + 1, sizeof *shelf->packs);
    struct shelf_pack *pack = &shelf->packs[shelf->pack_count];
    *pack = (struct shelf_pack){0};
    text_copy(pack->path, sizeof pack->path, path);
    pack->notes = pack_notes_recall(file_stamp_of(path));
    bool is_read =
        (pack->notes || !shelf->wants_only_last_run || glance_at(shelf, shelf->pack_count, err)) &&
        (pack->is_unexamined || examine(shelf, shelf->pack_count, err));
    if (!is_read || !displaces_twin(shelf, pack)) {
        pack_notes_release(pack->notes);
        return is_read;
    }
    if (!pack->is_unexamined)
        note_runs(shelf, shelf->pack_count);
    shelf->pack_count++;
    return true;
}

static MAY_YIELD void report_unreadable(struct shelf *shelf, const char *path, struct error err,
                                        const struct reporter *reporter)
{
    if (!strstr(err.text, path))
        error_format_prefix(&err, "%s", path);
    shelf->unreadable = err;
    if (err.fault != FAULT_DAMAGED && err.fault != FAULT_INVALID && access(path, R_OK) == 0)
        shelf->unreadable_for_now = err;
    if (shelf->backups->use != BACKUP_GLANCE)
        report(reporter, "%s", err.text);
}

static MAY_YIELD void add_or_report(struct shelf *shelf, const char *path,
                                    const struct reporter *reporter)
{
    struct error err;
    if (!shelf->backups->must_stop && !shelf_add(shelf, path, &err))
        report_unreadable(shelf, path, err, reporter);
}

static bool has_newer_run_than(const struct shelf *shelf, const struct home *home)
{
    for (const struct shelf_run *run = shelf->runs; run && run < shelf->runs + shelf->run_count;
         run++) {
        const struct home *its = &shelf->packs[run->pack].home;
        if (its->identity == home->identity)
            return run->trouble.fault == FAULT_NONE && run->manifest.format > 1 &&
                   its->ledger.generation > home->ledger.generation;
    }
    return false;
}

/* Any of them might have the last run after all, if release 2.0 made that. */
static MAY_YIELD void examine_doubtful_packs(struct shelf *shelf, const struct reporter *reporter)
{
    for (size_t i = 0; i < shelf->pack_count && !shelf->backups->must_stop; i++) {
        const struct shelf_pack *pack = &shelf->packs[i];
        struct error err;
        if (!pack->is_unexamined || !*pack->path || has_newer_run_than(shelf, &pack->home))
            continue;
        if (examine(shelf, i, &err))
            note_runs(shelf, i);
        else
            report_unreadable(shelf, pack->path, err, reporter);
    }
}

static bool check_not_stopped(const struct backups *backups, struct error *err)
{
    return !backups->must_stop || error_set(err, FAULT_TRANSIENT, "Stopped");
}

/* Where the host has no such locks, each pack's own still keeps two writers apart. */
static MAY_YIELD bool lock_folder(struct shelf *shelf, struct error *err)
{
    const struct backups *backups = shelf->backups;
    micros give_up =
        clock_monotonic() +
        (backups->use == BACKUP_GLANCE ? GLANCE_PATIENCE : PATIENCE_WITH_OTHER_SERVERS);
    while (flock(shelf->folder, (backups->use == BACKUP_WRITING ? LOCK_EX : LOCK_SH) | LOCK_NB) <
               0 &&
           errno == EWOULDBLOCK) {
        if (clock_monotonic() > give_up)
            return error_set(err, FAULT_BUSY,
                             "Another server is using the backup folder; try again later");
        coro_sleep(TIME_BETWEEN_TRIES);
        if (!check_not_stopped(backups, err))
            return false;
    }
    return true;
}

static MAY_YIELD bool add_folder(struct shelf *shelf, const struct reporter *reporter,
                                 struct error *err)
{
    const struct backup_options *options = &shelf->backups->options;
    if (!options->is_elsewhere && shelf->backups->use == BACKUP_WRITING)
        mkdir(options->folder, 0700);
    shelf->folder = open(options->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (shelf->folder < 0 && errno == ENOENT && !options->is_elsewhere)
        return true;
    if (shelf->folder >= 0 && !lock_folder(shelf, err))
        return false;
    struct dirent **entries;
    int count = shelf->folder < 0 ? -1 : disk_list_packs(options->folder, &entries);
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

static void mark_older_copies(struct shelf *shelf)
{
    for (size_t i = 0; i < shelf->run_count; i++) {
        const struct manifest *manifest = &shelf->runs[i].manifest;
        for (uint32_t j = 0; j < manifest->pack_count; j++)
            if (shelf_is_ours(shelf, shelf->runs[i].pack) &&
                pack_is_older_copy(shelf, &manifest->packs[j]))
                shelf->packs[shelf_find(shelf, manifest->packs[j].generation)].is_older_copy = true;
    }
}

static MAY_YIELD bool take_turn(struct backups *backups, enum backup_use wanted, struct error *err)
{
    micros give_up = wanted == BACKUP_GLANCE ? clock_monotonic() + GLANCE_PATIENCE : NEVER;
    while (backups->use != BACKUP_IDLE && !backups->is_closing) {
        if (backups->use == BACKUP_ON_LINE || clock_monotonic() > give_up)
            return error_set(err, FAULT_BUSY,
                             "The backup system is in use; try again when it is not");
        coro_sleep(TIME_BETWEEN_TRIES);
    }
    backups->must_stop = backups->is_closing;
    if (!check_not_stopped(backups, err))
        return false;
    backups->use = wanted;
    return true;
}

struct shelf *shelf_open(const struct user *user, struct backups *backups,
                         const struct backup_source *source, const struct reporter *reporter,
                         struct error *err)
{
    if (!user_require_wheel(user, "use the backup system", err) ||
        !take_turn(backups, source->use ? source->use : BACKUP_READING, err))
        return NULL;
    struct shelf *shelf = allocate(sizeof *shelf);
    shelf->backups = backups;
    shelf->folder = -1;
    shelf->wants_only_last_run =
        source->last_run_only && !source->run && !source->at && !source->pack_id;
    if (source->looks_afresh)
        pack_notes_distrust_all();
    for (size_t i = 0; i < source->path_count; i++)
        add_or_report(shelf, source->paths[i], reporter);
    bool is_open = source->path_count > 0 || add_folder(shelf, reporter, err);
    examine_doubtful_packs(shelf, reporter);
    pack_notes_free_unused();
    if (is_open && check_not_stopped(backups, err)) {
        mark_older_copies(shelf);
        return shelf;
    }
    shelf_close(shelf);
    return NULL;
}

void shelf_close(struct shelf *shelf)
{
    shelf_put_away(shelf);
    if (shelf->folder >= 0)
        close(shelf->folder);
    if (shelf->backups->use == BACKUP_WRITING)
        shelf->backups->survey.good_until = 0;
    shelf->backups->use = BACKUP_IDLE;
    while (shelf->run_count > 0)
        shelf_forget_run(shelf, shelf->run_count - 1);
    for (size_t i = 0; i < shelf->pack_count; i++)
        pack_notes_release(shelf->packs[i].notes);
    free(shelf->packs);
    free(shelf->runs);
    free(shelf);
}

void backups_close(struct backups *backups)
{
    backups->must_stop = backups->is_closing = true;
}

size_t shelf_find(const struct shelf *shelf, uint64_t generation)
{
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (shelf->packs[i].home.ledger.generation == generation && *shelf->packs[i].path)
            return i;
    return NO_PACK;
}

bool shelf_is_ours(const struct shelf *shelf, size_t pack)
{
    return shelf->backups->fs &&
           shelf->packs[pack].home.identity == fs_identity(shelf->backups->fs);
}

bool shelf_is_mounted(const struct shelf *shelf, size_t pack)
{
    return shelf_is_ours(shelf, pack) && *shelf->packs[pack].path &&
           !text_has_word(fs_parameters(shelf->backups->fs)->backup.dismounted,
                          shelf->packs[pack].home.id);
}

bool shelf_is_writable(const struct shelf *shelf, size_t pack)
{
    return shelf_is_mounted(shelf, pack) && !shelf->packs[pack].is_older_copy;
}

bool pack_is_older_copy(const struct shelf *shelf, const struct needed_pack *needed)
{
    size_t pack = shelf_find(shelf, needed->generation);
    return pack != NO_PACK && shelf->packs[pack].commit_number < needed->commit_number;
}

struct backup_pack shelf_describe(const struct shelf *shelf, size_t pack)
{
    const struct home *home = &shelf->packs[pack].home;
    struct backup_pack described = {.created = home->created,
                                    .free_pages = shelf->packs[pack].free_pages,
                                    .is_ours = shelf_is_ours(shelf, pack),
                                    .is_dismounted = !shelf_is_mounted(shelf, pack)};
    text_copy(described.id, sizeof described.id, home->id);
    text_copy(described.title, sizeof described.title, home->title);
    for (size_t i = 0; i < shelf->run_count; i++)
        described.runs += shelf->runs[i].pack == pack;
    return described;
}
