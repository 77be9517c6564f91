#include "support.h"

#include "base/log.h"

#include <ftw.h>
#include <inttypes.h>
#include <limits.h>

struct error test_error;

static uint64_t random_state = 1;
static bool announces_seeds;
static char scratch[PATH_MAX];

void seed_random(uint64_t seed)
{
    random_state = seed;
    if (announces_seeds) /* at once, since a crash or a hang leaves no later chance */
        printf("# seed %" PRIu64 "\n", seed);
}

uint32_t random_below(uint32_t limit)
{
    uint64_t mixed = random_state += 0x9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
    return (uint32_t)((mixed >> 32) * limit >> 32);
}

void fill_randomly(uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)random_below(256);
}

FILE *open_reference(const char *name)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/../shared/data/%s", PROJECT_ROOT, name);
    FILE *file = fopen(path, "re");
    const char *ci = getenv("CI");
    if (!file && ci && strcmp(ci, "true") == 0)
        fail_msg("%s is missing", path);
    if (!file) {
        printf("# skipped: the reference data %s is not here\n", name);
        skip();
    }
    return file;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    return remove(path);
}

void scratch_folder_remove(void)
{
    if (*scratch)
        nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_folder(void)
{
    scratch_folder_remove();
    const char *parent = getenv("TMPDIR");
    text_format(scratch, sizeof scratch, "%s/ifs-unit-XXXXXX", parent ? parent : "/tmp");
    assert_non_null(mkdtemp(scratch));
    return scratch;
}

struct suite {
    const struct CMUnitTest *tests;
    size_t count;
    int failures;
};

static void run_suite(void *argument)
{
    struct suite *suite = argument;
    suite->failures = _cmocka_run_group_tests("tests", suite->tests, suite->count, NULL, NULL);
}

static bool narrow_to(struct suite *suite, const char *name)
{
    for (size_t i = 0; i < suite->count; i++) {
        if (strcmp(suite->tests[i].name, name) == 0) {
            *suite = (struct suite){&suite->tests[i], 1, 0};
            return true;
        }
    }
    return false;
}

int run_tests_in_coroutine(const struct CMUnitTest *tests, size_t count)
{
    if (getenv("IFS_LIST_TESTS")) {
        for (size_t i = 0; i < count; i++)
            puts(tests[i].name);
        return 0;
    }
    struct suite suite = {tests, count, 0};
    const char *name = getenv("IFS_TEST");
    if (name && !narrow_to(&suite, name)) {
        fprintf(stderr, "There is no test named %s\n", name);
        return 1;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    announces_seeds = true;
    seed_random(1);
    log_set_quiet(true);
    coro_run_main(run_suite, &suite);
    scratch_folder_remove();
    return suite.failures != 0;
}
