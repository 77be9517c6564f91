#include "journal.h"

#include <unistd.h>

enum { NOTES_KEPT = 150, NOTE_SIZE = 700 };

static char notes[NOTES_KEPT][NOTE_SIZE], reports[1 << 16];
static size_t note_count;
static uint32_t current_seed, current_step;

static struct {
    const char *name;
    unsigned count;
} outcomes[] = {
    {.name = "change made"},
    {.name = "change refused"},
    {.name = "file overwritten"},
    {.name = "file undeleted"},
    {.name = "file expunged"},
    {.name = "read failed by name"},
    {.name = "run whole"},
    {.name = "run failed"},
    {.name = "run refused for older data"},
    {.name = "run met an unreadable file"},
    {.name = "run carried a lost file"},
    {.name = "run under a wrong clock"},
    {.name = "run spanned packs"},
    {.name = "change during a run"},
    {.name = "run expired"},
    {.name = "run lost"},
    {.name = "night read back"},
    {.name = "rotten copy failed by name"},
    {.name = "verify passed"},
    {.name = "verify failed"},
    {.name = "restored by run"},
    {.name = "restored by date"},
    {.name = "restored into a directory"},
    {.name = "restored the newest"},
    {.name = "restore displaced a file"},
    {.name = "restore failed"},
    {.name = "reload whole"},
    {.name = "reload partial"},
    {.name = "lost file came back"},
    {.name = "scrub mended a file"},
    {.name = "scrub left a file"},
    {.name = "scavenger found damage"},
    {.name = "older pack accepted"},
    {.name = "pack replaced"},
    {.name = "older backup pack put back"},
    {.name = "backup accepted"},
    {.name = "healthy"},
    {.name = "rightly unhealthy"},
    {.name = "advice restored health"},
};

void note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *line = notes[note_count++ % NOTES_KEPT];
    text_copy(line, NOTE_SIZE, "    ");
    vsnprintf(line + strlen(line), NOTE_SIZE - strlen(line), format, arguments);
    va_end(arguments);
    if (getenv("IFS_TRACE"))
        fprintf(stderr, "%u%s\n", current_step, line);
}

void journal_begin_step(uint32_t seed, uint32_t step, const char *kind)
{
    current_seed = seed;
    current_step = step;
    note("STEP %u: %s", step, kind);
}

static bool hear(void *argument, const char *line)
{
    note("said: %s", line);
    text_append(reports, sizeof reports, "%s\n", line);
    return true;
}

const struct reporter listener = {hear, NULL};

void forget_reports(void)
{
    *reports = '\0';
}

bool was_reported(const char *text)
{
    return strstr(reports, text);
}

void broken(const char *format, ...)
{
    for (size_t i = note_count - MIN(note_count, NOTES_KEPT); i < note_count; i++)
        printf("#%s\n", notes[i % NOTES_KEPT]);
    printf("not ok - IFS_SEED=%u, step %u: ", current_seed, current_step);
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
    scratch_folder_remove();
    _exit(1); /* cmocka could not unwind from another coroutine */
}

void saw(const char *outcome)
{
    for (size_t i = 0; i < COUNT_OF(outcomes); i++)
        if (strcmp(outcomes[i].name, outcome) == 0) {
            outcomes[i].count++;
            return;
        }
    broken("\"%s\" is not among the outcomes", outcome);
}

const char *outcome_never_seen(void)
{
    for (size_t i = 0; i < COUNT_OF(outcomes); i++)
        if (outcomes[i].count == 0)
            return outcomes[i].name;
    return NULL;
}

void print_outcomes(void)
{
    for (size_t i = 0; i < COUNT_OF(outcomes); i++)
        printf("# %7u  %s\n", outcomes[i].count, outcomes[i].name);
}
