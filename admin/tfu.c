/* The Trident File Utility, for packs and emulators' disk images: its command line. */
#include "admin/tfu/tfu.h"

#include "base/coro.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "fs/alto/inventory.h"

#include <getopt.h>
#include <strings.h>

static const char help[] =
    "Usage: tfu COMMAND PACK ...\n"
    "Works on an Alto disk: a .pack, an emulator's .dsk, .dsk44, .dsk80 or .dsk300, or CopyDisk's\n"
    ".bfs. Compressed images can be read. Quit the emulator first, or it will undo your changes.\n"
    "A file system on two Diablo drives is named by both images, as dp0.dsk,dp1.dsk.\n"
    "\n"
    "  directory PACK [PATTERN] [--json]\n"
    "  get PACK NAME [HOSTFILE|-] [--text]  with a * in NAME, HOSTFILE is a folder\n"
    "  put PACK HOSTFILE [NAME] [--text]    --text converts the Alto's CR line ends\n"
    "  delete PACK NAME...\n"
    "  rename PACK OLD NEW\n"
    "  copy PACK NAME [NEW] [--to PACK]     and check it by reading it back; NAME may have a *\n"
    "       [--to-fs N] [--contiguous]      --contiguous puts it in consecutive pages\n"
    "  createfile PACK NAME PAGES           of zeros, in consecutive pages\n"
    "  address PACK NAME                    its virtual disk addresses, in octal\n"
    "  create PACK [--model MODEL]          t80, t300, sa4004, sa4008, diablo31 or diablo44\n"
    "  convert FROM TO                      to the kind that TO's extension names\n"
    "  erase PACK [CYLINDERS]               start an empty file system\n"
    "  scavenge PACK [--check]              mend it; --check only reports, and exits 1.\n"
    "                                       Before discarding anything it asks, and keeps a copy\n"
    "  scavenge PACK --dump leaders         list every leader page, even if SysDir lacks it\n"
    "  edit PACK                            the disk editor; ? lists its commands\n"
    "  certify PACK [PASSES]                test every sector, which erases it\n"
    "  badspots PACK [--json]\n"
    "  resetbadspots PACK\n"
    "  exercise PACK [PASSES]               fill the free space with files, and check them\n"
    "\n"
    "  --fs N                    which of a T-300's three file systems\n"
    "  --yes                     do not ask before destroying data\n"
    "  --timing                  take as long as a real drive (a .pack only)\n"
    "  --bad-spot SECTOR[:BITS]  make a sector read wrongly (a .pack only)\n"
    "\n"
    "Example:\n"
    "  tfu put bcpl.dsk hello.bcpl --text\n";

struct command {
    const char *name, *arguments;
    int least, most;
    enum access access;
    const char *flags; /* its own options, by their letters in `options` */
    MAY_YIELD bool (*run)(struct tfu *, struct error *);
};

static const struct command commands[] = {
    {"directory", "PACK [PATTERN]", 0, 1, READS, "FJ", tfu_directory},
    {"get", "PACK NAME [HOSTFILE|-]", 1, 2, READS, "FT", tfu_get},
    {"address", "PACK NAME", 1, 1, READS, "F", tfu_address},
    {"put", "PACK HOSTFILE [NAME]", 1, 2, CHANGES_FILES, "FT", tfu_put},
    {"createfile", "PACK NAME PAGES", 2, 2, CHANGES_FILES, "F", tfu_createfile},
    {"delete", "PACK NAME...", 1, INT_MAX, CHANGES_FILES, "F", tfu_delete},
    {"rename", "PACK OLD NEW", 2, 2, CHANGES_FILES, "F", tfu_rename},
    {"copy", "PACK NAME [NEW] [--to PACK]", 1, 2, OPENS_ITS_OWN, "FOSG", tfu_copy},
    {"exercise", "PACK [PASSES]", 0, 1, CHANGES_FILES, "F", tfu_exercise},
    {"create", "PACK", 0, 0, OPENS_ITS_OWN, "M", tfu_create},
    {"convert", "FROM TO", 1, 1, READS, "", tfu_convert},
    {"erase", "PACK [CYLINDERS]", 0, 1, CHANGES_DISK, "F", tfu_erase},
    {"scavenge", "PACK", 0, 0, CHANGES_DISK, "FCD", tfu_scavenge},
    {"edit", "PACK", 0, 0, CHANGES_DISK, "F", tfu_edit},
    {"certify", "PACK [PASSES]", 0, 1, CHANGES_DISK, "", tfu_certify},
    {"badspots", "PACK", 0, 0, READS, "J", tfu_badspots},
    {"resetbadspots", "PACK", 0, 0, CHANGES_DISK, "", tfu_resetbadspots},
};

static const struct option options[] = {{"fs", required_argument, NULL, 'F'},
                                        {"json", no_argument, NULL, 'J'},
                                        {"text", no_argument, NULL, 'T'},
                                        {"model", required_argument, NULL, 'M'},
                                        {"check", no_argument, NULL, 'C'},
                                        {"dump", required_argument, NULL, 'D'},
                                        {"to", required_argument, NULL, 'O'},
                                        {"to-fs", required_argument, NULL, 'S'},
                                        {"contiguous", no_argument, NULL, 'G'},
                                        {"yes", no_argument, NULL, 'y'},
                                        {"timing", no_argument, NULL, 't'},
                                        {"bad-spot", required_argument, NULL, 'b'},
                                        {"help", no_argument, NULL, 'h'},
                                        {"version", no_argument, NULL, 'v'},
                                        /* --contiguous would have made this one ambiguous. */
                                        {"c", no_argument, NULL, 'C'},
                                        {0}};

enum { KEEP_GOING = -1 };

static struct tfu tfu = {.file_system = ANY_REGION, .to_file_system = ANY_REGION};
static const struct command *command;
static bool given[COUNT_OF(options)];
static int status;

static int take_option(int option, const char *value, char **argv)
{
    uint64_t number;
    struct error err;
    tfu.json |= option == 'J';
    tfu.text |= option == 'T';
    tfu.check |= option == 'C';
    tfu.contiguous |= option == 'G';
    tfu.yes |= option == 'y';
    tfu.switches.timed |= option == 't';
    switch (option) {
    case 'F':
    case 'S':
        if (!text_to_number(value, 10, MOST_UNITS_PER_PACK - 1, &number))
            return process_usage("--%sfs takes 0, 1 or 2", option == 'S' ? "to-" : "");
        *(option == 'S' ? &tfu.to_file_system : &tfu.file_system) = (int)number;
        return KEEP_GOING;
    case 'D':
        tfu.dump = true;
        return text_same(value, "leaders") ? KEEP_GOING : process_usage("--dump takes leaders");
    case 'O':
        tfu.to = value;
        return KEEP_GOING;
    case 'M':
        tfu.model = value;
        return KEEP_GOING;
    case 'b':
        return switches_add_bad_spot(&tfu.switches, value, &err) ? KEEP_GOING
                                                                 : process_usage("%s", err.text);
    case 'h':
        fputs(help, stdout);
        return process_finish(EXIT_DONE);
    case 'v':
        return process_print_version();
    case '?':
    case ':':
        return process_bad_option(option, argv);
    default:
        return KEEP_GOING;
    }
}

/* As in Xerox's, the first letters will do, if no other command has them. */
static int choose_command(char **words, int count)
{
    if (count == 0)
        return process_usage("a command is needed");
    const char *word = text_same(words[0], "co") ? "convert" : words[0]; /* as before copy came */
    unsigned matches = 0;
    for (size_t i = 0; i < COUNT_OF(commands) && !(command && text_same(command->name, word)); i++)
        if (text_starts_with(commands[i].name, word)) {
            command = &commands[i];
            matches = text_same(command->name, word) ? 1 : matches + 1;
        }
    if (matches != 1)
        return process_usage("there is no %scommand '%s'", matches ? "one " : "", words[0]);
    tfu.argument_count = count - 2;
    if (tfu.argument_count < command->least || tfu.argument_count > command->most)
        return process_usage("%s takes %s", command->name, command->arguments);
    tfu.path = words[1];
    tfu.arguments = words + 2;
    for (size_t i = 0; options[i].name; i++)
        if (given[i] && options[i].val <= 'Z' && !strchr(command->flags, options[i].val))
            return process_usage("%s does not take --%s", command->name, options[i].name);
    return KEEP_GOING;
}

static MAY_YIELD void run(void *argument)
{
    struct error err;
    if (!(command->access == OPENS_ITS_OWN || tfu_open(&tfu, command->access, &err)) ||
        !command->run(&tfu, &err) || (tfu.disk && !disk_check_reads(tfu.disk, &err))) {
        process_flush_output();
        if (*err.text)
            log_error("%s", err.text);
        status = err.fault == FAULT_USAGE ? EXIT_USAGE : EXIT_FAILED;
    }
    tfu_close(&tfu);
}

int main(int argc, char **argv)
{
    process_start("tfu");
    int verdict = KEEP_GOING;
    for (int option, index = COUNT_OF(options) - 1;
         verdict == KEEP_GOING &&
         (option = getopt_long(argc, argv, ":yh", options, &index)) != -1;) {
        given[index] = true;
        verdict = take_option(option, optarg ? optarg : "", argv);
    }
    if (verdict == KEEP_GOING)
        verdict = choose_command(argv + optind, argc - optind);
    if (verdict != KEEP_GOING)
        return verdict;
    draft_abandon_on_signals();
    coro_run_main(run, NULL);
    return process_finish(status);
}
