#include "site.h"

#include "fs/accounts/parameters.h"
#include "fs/packs.h"
#include "trident/pack/pack.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DAYS_BETWEEN_COPIES = 4, OFF_LINE_DRIVE = 1 };

struct backups backups;
struct disks *disks;

static const char *root;
static struct site_path data_folder;
static glob_t pack_paths;

struct site_path site_path(const char *format, ...)
{
    struct site_path path;
    text_format(path.text, sizeof path.text, "%s/", root);
    size_t length = strlen(path.text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path.text + length, sizeof path.text - length, format, arguments);
    va_end(arguments);
    return path;
}

bool server_open(void)
{
    backups.fs = test_fs = fs_open(&test_options, &test_error);
    test_operator = user_operator(test_fs);
    if (!test_fs)
        note("the server does not start: %s", test_error.text);
    return test_fs;
}

void server_add_accounts(void)
{
    demand_done(!accounts_are_missing(test_fs) || accounts_create_first(test_fs, "", &test_error));
    const char *const names[] = {"Ada", "Bob"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct account account;
        account_defaults(test_fs, names[i], &account);
        account.disk_limit = INT32_MAX;
        demand_done(account_find(test_fs, names[i]) ||
                    account_create(&test_operator, &account, &test_error));
    }
}

bool server_try_start(void)
{
    if (server_open())
        server_add_accounts();
    return test_fs;
}

void server_start(void)
{
    demand_done(server_try_start());
}

void server_stop(void)
{
    if (model.trouble == DRIVE_OFF_LINE)
        trouble_end();
    fs_close(test_fs);
    test_fs = NULL;
    backups = (struct backups){.options = backups.options};
}

static bool copy_often(struct parameters *parameters, const void *argument, struct error *err)
{
    parameters->backup.dump_days = DAYS_BETWEEN_COPIES;
    return true;
}

void site_create(void)
{
    root = scratch_folder();
    setenv(DISKS_VARIABLE, site_path("disks").text, 1);
    disks = disks_map(site_path("disks").text);
    data_folder = site_path("data");
    backups = (struct backups){.options = {.is_elsewhere = true,
                                           .model = model_named(PACK_MODEL),
                                           .keep_days = KEEP_DAYS}};
    text_copy(backups.options.folder, PATH_MAX, site_path(BACKUP_FOLDER_NAME).text);
    demand(mkdir(data_folder.text, 0700) == 0 && mkdir(backups.options.folder, 0700) == 0,
           "cannot make folders in %s", root);
    test_options =
        (struct volume_options){data_folder.text, model_named(PACK_MODEL), .most_packs = 8,
                                .may_create = true, .undelete_days = UNDELETE_DAYS};
    server_start();
    demand_done(fs_extend(&test_operator, 1, &test_error) &&
                parameters_change(&test_operator, copy_often, NULL, &test_error) &&
                backup_prepare(&backups, &test_error));
}

void site_destroy(void)
{
    server_stop();
    globfree(&pack_paths);
    pack_paths = (glob_t){0};
}

static void switch_drive(bool off_line)
{
    demand_done(fs_set_switches(&test_operator, OFF_LINE_DRIVE,
                                &(struct drive_switches){.off_line = off_line}, &test_error));
}

void trouble_begin(enum trouble trouble)
{
    struct disk *disk = trouble < BACKUP_DISK_FULL ? &disks->data : &disks->backup;
    model.trouble = trouble;
    if (trouble == DATA_DISK_FULL || trouble == BACKUP_DISK_FULL) {
        disk->room = random_below(2) ? 0 : random_below(100000);
        disk->is_filling = true;
    } else if (trouble == DATA_READS_FAIL || trouble == BACKUP_READS_FAIL) {
        disk->salt = random_below(UINT32_MAX);
        disk->fails_one_read_in = 1 + random_below(trouble == DATA_READS_FAIL ? 12 : 150);
    } else if (trouble == DRIVE_OFF_LINE) {
        switch_drive(true);
    } else {
        demand(rename(backups.options.folder, site_path("drawer").text) == 0 &&
                   (random_below(2) || mkdir(backups.options.folder, 0700) == 0),
               "cannot unplug the backup's disk");
    }
}

void trouble_end(void)
{
    if (model.trouble != NO_TROUBLE)
        note("the trouble is over");
    if (model.trouble == DRIVE_OFF_LINE)
        switch_drive(false);
    if (model.trouble == BACKUP_UNPLUGGED)
        demand(rename(site_path("drawer").text, backups.options.folder) == 0,
               "something was written under the empty mount point");
    disks->data.is_filling = disks->backup.is_filling = false;
    disks->data.fails_one_read_in = disks->backup.fails_one_read_in = 0;
    model.trouble = NO_TROUBLE;
}

struct backup_source every_backup_pack(void)
{
    globfree(&pack_paths);
    pack_paths = (glob_t){0};
    glob(site_path(BACKUP_FOLDER_NAME "/*.pack").text, 0, NULL, &pack_paths);
    return (struct backup_source){.paths = (const char *const *)pack_paths.gl_pathv,
                                  .path_count = pack_paths.gl_pathc,
                                  .last_run_only = true};
}

/* Holes stay holes. */
void copy_file(const char *from, const char *to)
{
    static uint8_t bytes[1 << 18];
    unlink(to);
    int in = open(from, O_RDONLY | O_CLOEXEC), out = open(to, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    demand(in >= 0 && out >= 0 && ftruncate(out, lseek(in, 0, SEEK_END)) == 0, "cannot copy %s",
           from);
    for (off_t at = 0; (at = lseek(in, at, SEEK_DATA)) >= 0;) {
        off_t left = lseek(in, at, SEEK_HOLE) - at;
        ssize_t got = pread(in, bytes, MIN((size_t)left, sizeof bytes), at);
        demand(got > 0 && pwrite(out, bytes, (size_t)got, at) == got, "cannot copy %s", from);
        at += got;
    }
    close(in);
    close(out);
}

void copy_folder(const char *from, const char *to)
{
    remove_tree(to);
    DIR *folder = opendir(from);
    demand(folder && mkdir(to, 0700) == 0, "cannot copy %s", from);
    for (const struct dirent *entry; (entry = readdir(folder));) {
        char source[PATH_MAX], target[PATH_MAX];
        text_format(source, sizeof source, "%s/%s", from, entry->d_name);
        text_format(target, sizeof target, "%s/%s", to, entry->d_name);
        struct stat status;
        if (entry->d_name[0] != '.' && stat(source, &status) == 0 && S_ISREG(status.st_mode))
            copy_file(source, target);
    }
    closedir(folder);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    return remove(path);
}

void remove_tree(const char *path)
{
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void scribble(const char *path, off_t at, size_t size)
{
    uint8_t *noise = allocate(size);
    fill_randomly(noise, size);
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    demand(fd >= 0 && pwrite(fd, noise, size, at) == (ssize_t)size, "cannot write to %s", path);
    close(fd);
    free(noise);
}

void ruin_sector(const char *pack, uint32_t sector)
{
    scribble(pack, pack_data_at(test_options.model, sector), PAGE_BYTES);
}
