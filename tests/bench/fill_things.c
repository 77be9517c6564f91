/* fill_things DATA KIND NAME COUNT makes many small things of one kind, faster than a client could.
 * A # in NAME stands for each one's number, in five digits. */
#include "base/coro.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/files/store.h"
#include "fs/fs.h"
#include "fs/queues/spool.h"
#include "fs/queues/tray.h"

#include <stdlib.h>

static const char text[] = "Never lose a file.\r";
static char **arguments;
static struct fs *fs;
static struct tray tray;

static MAY_YIELD bool add_file(const char *name, struct error *err)
{
    struct user ourselves = user_operator(fs);
    struct file_spec spec;
    return spec_parse(name, "", (struct version){VERSION_NEXT, 0}, &spec, err) &&
           store_whole(&ourselves, &spec, TYPE_TEXT, reader_over(text, strlen(text)),
                       &(struct file_info){0}, err);
}

/* An empty one, marked as if Internet FTP had been given its version. */
static MAY_YIELD bool add_numbered(const char *name, struct error *err)
{
    struct user ourselves = user_operator(fs);
    struct file_spec spec = {.version.kind = VERSION_NEXT};
    text_copy(spec.stem, sizeof spec.stem, name);
    struct store *store = store_open(&ourselves, &spec, &(struct content_attributes){0}, 0, err);
    if (!store)
        return false;
    store_add_flags(store, FILE_PATH_HAS_VERSION);
    bool is_stored = store_commit(store, err);
    store_close(store);
    return is_stored;
}

static MAY_YIELD bool add_account(const char *name, struct error *err)
{
    struct user ourselves = user_operator(fs);
    struct account account;
    account_defaults(fs, name, &account);
    account.groups = GROUP(1);
    return account_create(&ourselves, &account, err);
}

static MAY_YIELD bool add_message(const char *spool, struct error *err)
{
    static const char recipients[] = "Bob.Far";
    struct message message = {{.id = random_u32(),
                               .received = clock_seconds(),
                               .queued = clock_seconds(),
                               .sender = "Ada"},
                              reader_over(recipients, sizeof recipients),
                              reader_over(text, strlen(text))};
    return spool_add(fs, spool, &message, err);
}

/* A finished job, which is two files. */
static MAY_YIELD bool add_job(const char *document, struct error *err)
{
    struct tray_job job = {"Ada", document, false, reader_over(text, strlen(text))};
    struct file_info press;
    return tray_add_job(&tray, &job, &press, err) &&
           tray_add_part(&tray, &press, TRAY_PDF, job.contents, err);
}

static const struct kind {
    const char *name;
    bool (*add)(const char *name, struct error *err);
} kinds[] = {{"files", add_file},
             {"numbered", add_numbered},
             {"accounts", add_account},
             {"messages", add_message},
             {"jobs", add_job}};

static MAY_YIELD void fill(void *argument)
{
    const struct kind *kind = argument;
    const char *pattern = arguments[3], *mark = strchr(pattern, '#');
    struct error err;
    fs = fs_open(&(struct volume_options){arguments[1], model_named("t300"), .most_packs = 128,
                                          .undelete_days = 7},
                 &err);
    if (!fs)
        log_fatal("%s", err.text);
    tray = (struct tray){.fs = fs, .most_mb = MOST_TRAY_MB};
    for (unsigned long number = 1; number <= strtoul(arguments[4], NULL, 10); number++) {
        char name[NAME_SIZE];
        if (mark)
            text_format(name, sizeof name, "%.*s%05lu%s", (int)(mark - pattern), pattern, number,
                        mark + 1);
        if (!kind->add(mark ? name : pattern, &err))
            log_fatal("%s", err.text);
    }
    fs_close(fs);
}

int main(int argc, char **argv)
{
    process_start("fill_things");
    log_set_quiet(true);
    arguments = argv;
    for (size_t i = 0; argc == 5 && i < COUNT_OF(kinds); i++)
        if (strcmp(argv[2], kinds[i].name) == 0) {
            coro_run_main(fill, (void *)&kinds[i]);
            return EXIT_DONE;
        }
    log_fatal("it takes DATA KIND NAME COUNT");
}
