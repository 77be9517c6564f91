/* fill_archive DATA DIRECTORY COUNT stores files much as the PARC archive has them: 20 KB on
 * average, most of them small and a few large, a hundred to a sub-directory. With --crash after
 * those, it ends without closing the file system. */
#include "base/coro.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "fs/files/store.h"
#include "fs/fs.h"

#include <stdlib.h>
#include <unistd.h>

enum { WRITERS = 128, PER_DIRECTORY = 100, LARGEST = 1000000 };

static char **arguments;
static struct fs *fs;
static uint8_t noise[LARGEST];
static uint32_t seed = 1, stored, running;
static struct waiters finished;

static uint32_t next_size(void)
{
    uint32_t luck = next_pseudo_random(&seed) % 100;
    return next_pseudo_random(&seed) % (luck < 1 ? LARGEST : luck < 20 ? 116000 : 10000);
}

static MAY_YIELD void store_files(void *argument)
{
    struct user ourselves = user_operator(fs);
    while (stored < strtoul(arguments[3], NULL, 10)) {
        struct file_spec spec = {.version.kind = VERSION_NEXT};
        text_format(spec.stem, sizeof spec.stem, "<%s>Dir%u>File%u.mesa", arguments[2],
                    stored / PER_DIRECTORY, stored % PER_DIRECTORY);
        stored++;
        struct file_info file;
        struct error err;
        if (!store_whole(&ourselves, &spec, TYPE_BINARY, reader_over(noise, next_size()), &file,
                         &err))
            log_fatal("%s", err.text);
    }
    running--;
    waiters_wake(&finished);
}

static MAY_YIELD void fill(void *argument)
{
    struct error err;
    fs = fs_open(&(struct volume_options){arguments[1], model_named("t300"), .most_packs = 128},
                 &err);
    if (!fs)
        log_fatal("%s", err.text);
    random_bytes(noise, sizeof noise);
    for (; running < WRITERS; running++)
        coro_spawn(store_files, NULL);
    while (running > 0)
        waiters_wait(&finished);
    if (arguments[4])
        _exit(EXIT_DONE);
    fs_close(fs);
}

int main(int argc, char **argv)
{
    process_start("fill_archive");
    log_set_quiet(true);
    if (argc != 4 && (argc != 5 || !text_same(argv[4], "--crash")))
        log_fatal("it takes DATA DIRECTORY COUNT [--crash]");
    arguments = argv;
    coro_run_main(fill, NULL);
    return EXIT_DONE;
}
