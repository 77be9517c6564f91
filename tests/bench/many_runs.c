/* many_runs DATA make COUNT adds to a backup of one run until it has that many, a night apart, each
 * with another draft of <Ada>memo. It writes only their manifests, which is far quicker than making
 * the runs. many_runs DATA expire COUNT then prints the seconds taken to remove the old ones. */
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "fs/backup/retention.h"
#include "fs/fs.h"

#include <stdio.h>
#include <stdlib.h>

enum { DAY = 24 * 3600, KEEP_DAYS = 60 };

static char **arguments;
static struct error err;

static void require(bool is_done)
{
    if (!is_done)
        log_fatal("%s", err.text);
}

static void keep_entry(void *entries, const struct copy *copy)
{
    write_bytes(entries, copy, sizeof *copy);
}

static MAY_YIELD void add_run(struct volume *pack, const struct manifest *first, uint32_t number,
                              const struct writer *entries)
{
    struct manifest manifest = {.file_system = first->file_system,
                                .run = number,
                                .ledger_run = first->ledger_run,
                                .previous_run = number - 1,
                                .previous_ended = clock_seconds() - DAY};
    struct manifest_writer writer = {.pack = pack, .manifest = &manifest, .part = writer_growing()};
    for (size_t at = 0; at < entries->length; at += sizeof(struct copy)) {
        struct copy copy = *(const struct copy *)(entries->bytes + at);
        if (text_starts_with(copy.file.name, "<Ada>memo"))
            copy.file.identity += (uint64_t)number << 32;
        require(manifest_add(&writer, &copy, &err));
    }
    require(manifest_end_part(&writer, &err) && manifest_store_head(pack, &manifest, &err));
    free(writer.part.bytes);
    manifest_free(&manifest);
}

static MAY_YIELD void make_runs(struct shelf *shelf, uint32_t count)
{
    const struct shelf_run *first = last_run(shelf);
    struct writer entries = writer_growing();
    require(run_walk(shelf, first,
                     &(struct manifest_walk){.visit = keep_entry, .argument = &entries}, &err));
    struct volume *pack = shelf_write(shelf, first->pack, &err);
    require(pack);
    micros now = clock_wall();
    for (uint32_t number = 2; number <= count; number++) {
        clock_set_wall(now - SECONDS(DAY) * (count - number));
        add_run(pack, &first->manifest, number, &entries);
    }
    free(entries.bytes);
}

static MAY_YIELD void expire_runs(struct shelf *shelf, uint32_t count)
{
    micros start = clock_monotonic();
    while (shelf->run_count > count / 2)
        if (!free_disk_room(shelf, 0, NO_PACK))
            log_fatal("the runs did not expire");
    printf("%f\n", (double)(clock_monotonic() - start) / 1e6);
}

static MAY_YIELD void work(void *argument)
{
    struct backups backups = {.options = {.model = model_named("t300"), .keep_days = KEEP_DAYS}};
    text_format(backups.options.folder, PATH_MAX, "%s/backup", arguments[1]);
    backups.fs = fs_open(
        &(struct volume_options){arguments[1], backups.options.model, .most_packs = 1}, &err);
    require(backups.fs);
    struct user ourselves = user_operator(backups.fs);
    struct shelf *shelf = shelf_open(&ourselves, &backups,
                                     &(struct backup_source){.use = BACKUP_WRITING}, NULL, &err);
    require(shelf);
    (text_same(arguments[2], "make") ? make_runs : expire_runs)(
        shelf, (uint32_t)strtoul(arguments[3], NULL, 10));
    shelf_close(shelf);
    backups_close(&backups);
    fs_close(backups.fs);
}

int main(int argc, char **argv)
{
    process_start("many_runs");
    log_set_quiet(true);
    if (argc != 4)
        log_fatal("it takes DATA, make or expire, and COUNT");
    arguments = argv;
    coro_run_main(work, NULL);
    return EXIT_DONE;
}
