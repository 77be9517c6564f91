/* The client, for any Pup file server: its command line. */
#include "admin/client/client.h"
#include "admin/client/pool.h"
#include "admin/common/remote_name.h"
#include "admin/common/terminal.h"
#include "base/coro.h"
#include "base/draft.h"
#include "base/loop.h"
#include "base/process.h"
#include "base/text.h"
#include "protocol/services/leaf.h"
#include "protocol/streams/bsp_parts.h"

#include <ctype.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char help[] =
    "Usage: ifs [--server HOST[:PORT]] [--user NAME] COMMAND ...\n"
    "Works with the files on an IFS, or any Pup file server.\n"
    "\n"
    "  put [-r] [--text] LOCAL... REMOTE  store, and print each full name; - is standard input\n"
    "  put [-r] [--text] LOCAL            store in your own directory; as a REMOTE, that is .\n"
    "  get [-r] [--text] REMOTE [LOCAL]   retrieve the newest version; - is standard output\n"
    "  ls [-l] [--json] [PATTERN]...      list every version; with --deleted, the deleted files\n"
    "  rm PATTERN...                      delete the oldest version; NAME!* deletes them all\n"
    "  rm --keep N PATTERN...             delete all but the newest N versions of each name\n"
    "  undelete [--id N] PATTERN...       bring deleted files back; ls --deleted -l shows each id\n"
    "  expunge [--id N] PATTERN...        destroy them for good; on a terminal it asks, unless "
    "--yes\n"
    "  protect [--read WHO] [--write WHO] [--append WHO] PATTERN...\n"
    "                                     WHO is none, or like owner,world,3; no option only "
    "shows\n"
    "  mv OLD NEW                         rename\n"
    "  read REMOTE OFFSET [COUNT]         print part of a file, by Leaf\n"
    "  write [--truncate] REMOTE OFFSET   put standard input there; --truncate ends it after that\n"
    "  chat                               talk to the Executive; Ctrl-] leaves. From a pipe, it\n"
    "                                     exits 1 if the login or any command fails\n"
    "  lookup [--json] NAME               size, date and version, with no login\n"
    "  mail send [--subject TEXT] TO...   the text is standard input; NAME^ is a list\n"
    "  mail read [--keep]                 print your mail, and empty the mailbox\n"
    "  copydisk put IMAGE REMOTE          store a whole disk, as CopyDisk does\n"
    "  copydisk get REMOTE IMAGE          the extension chooses the kind of image\n"
    "  beside COMMAND...                  run an emulator that shares the server's UDP port\n"
    "\n"
    "/Ada/Memos/a.txt is another spelling of <Ada>Memos>a.txt. A REMOTE that ends in / or > is a\n"
    "directory. Bytes pass unchanged, unless --text converts the Alto's CR line ends.\n"
    "\n"
    "  --update                put or get only the files whose contents differ; dates play no "
    "part\n"
    "  --parallel N            put or get over N connections; with -r the default is up to 24\n"
    "  --server HOST[:PORT]    default: $IFS_SERVER, or else 127.0.0.1:42424\n"
    "  --user NAME             default: $IFS_USER. The password is $IFS_PASSWORD, or is asked for\n"
    "  --connect DIRECTORY     act as its owner; its password, if needed, is "
    "$IFS_CONNECT_PASSWORD\n"
    "  --pup-server NET#HOST#  the server's Pup address, in octal; by default it is asked\n"
    "  --pup-host N            our own host number, in octal; default 375\n"
    "  --local-port PORT       the UDP port to send from\n"
    "  --window N              at most N Pups in flight each way; default 120\n"
    "\n"
    "Example:\n"
    "  ifs --user Ada put notes.txt /Ada/\n";

enum { KEEP_GOING = -1 };

struct command {
    const char *name, *arguments;
    int least, most;
    const char *flags; /* its own options, by their letters in `options` */
    uint32_t socket;
    MAY_YIELD void (*run)(struct client *);
    enum { NOBODY, ANYBODY, A_NAME, A_LOGIN } asker; /* ANYBODY logs in if there is a user */
    bool connects_itself;
};

static const struct command commands[] = {
    {"put", "LOCAL, or LOCAL... REMOTE", 1, INT_MAX, "rTuN", SOCKET_FTP, command_put, A_LOGIN,
     false},
    {"get", "REMOTE [LOCAL]", 1, 2, "rTuN", SOCKET_FTP, command_get, A_LOGIN, false},
    {"ls", "[PATTERN]...", 0, INT_MAX, "lJD", SOCKET_FTP, command_ls, A_LOGIN, false},
    {"rm", "PATTERN...", 1, INT_MAX, "K", SOCKET_FTP, command_rm, A_LOGIN, false},
    {"undelete", "PATTERN...", 1, INT_MAX, "I", SOCKET_FTP, command_undelete, A_LOGIN, false},
    {"expunge", "PATTERN...", 1, INT_MAX, "IY", SOCKET_FTP, command_expunge, A_LOGIN, false},
    {"protect", "PATTERN...", 1, INT_MAX, "Rwa", SOCKET_FTP, command_protect, A_LOGIN, false},
    {"mv", "OLD NEW", 2, 2, "", SOCKET_FTP, command_mv, A_LOGIN, false},
    {"read", "REMOTE OFFSET [COUNT]", 2, 3, "", SOCKET_LEAF, command_read, A_LOGIN, true},
    {"write", "REMOTE OFFSET", 2, 2, "t", SOCKET_LEAF, command_write, A_LOGIN, true},
    {"chat", "no arguments", 0, 0, "", SOCKET_TELNET, command_chat, ANYBODY, false},
    {"lookup", "NAME", 1, 1, "J", SOCKET_LOOKUP_FILE, command_lookup, NOBODY, true},
    {"mail send", "TO...", 1, INT_MAX, "s", SOCKET_MAIL, command_mail_send, A_NAME, true},
    {"mail read", "no arguments", 0, 0, "K", SOCKET_MAIL, command_mail_read, A_LOGIN, false},
    {"copydisk put", "IMAGE REMOTE", 2, 2, "", SOCKET_COPYDISK, command_copydisk_put, A_LOGIN,
     true},
    {"copydisk get", "REMOTE IMAGE", 2, 2, "", SOCKET_COPYDISK, command_copydisk_get, A_LOGIN,
     false},
};

static const struct option options[] = {
    {"recursive", no_argument, NULL, 'r'},
    {"text", no_argument, NULL, 'T'},
    {"long", no_argument, NULL, 'l'},
    {"json", no_argument, NULL, 'J'},
    {"keep", optional_argument, NULL, 'K'},
    {"subject", required_argument, NULL, 's'},
    {"truncate", no_argument, NULL, 't'},
    {"deleted", no_argument, NULL, 'D'},
    {"yes", no_argument, NULL, 'Y'},
    {"id", required_argument, NULL, 'I'},
    {"update", no_argument, NULL, 'u'},
    {"parallel", required_argument, NULL, 'N'},
    {"read", required_argument, NULL, 'R'},
    {"write", required_argument, NULL, 'w'},
    {"append", required_argument, NULL, 'a'},
    {"server", required_argument, NULL, 'S'},
    {"user", required_argument, NULL, 'U'},
    {"connect", required_argument, NULL, 'C'},
    {"pup-server", required_argument, NULL, 'P'},
    {"pup-host", required_argument, NULL, 'H'},
    {"local-port", required_argument, NULL, 'L'},
    {"window", required_argument, NULL, 'W'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    /* Abbreviations that later options would have made ambiguous. */
    {"u", required_argument, NULL, 'U'},
    {"w", required_argument, NULL, 'W'},
    {"r", no_argument, NULL, 'r'},
    {"re", no_argument, NULL, 'r'},
    {0}};

static const char *server, *number_to_keep;
static struct client client;
static const struct command *command;
static char flags_given[COUNT_OF(options)]; /* the letters of those that only some commands take */

static int take_number(int option, const char *text)
{
    uint64_t number;
    if (option == 'L') {
        if (!text_to_number(text, 10, UINT16_MAX, &number))
            return process_usage("--local-port takes a number up to 65535");
        client.local_port = (uint16_t)number;
    } else if (option == 'I') {
        if (!text_to_number(text, 10, UINT64_MAX, &client.deletion_id) || client.deletion_id == 0)
            return process_usage("--id takes a number that 'ifs ls --deleted -l' shows");
    } else if (option == 'N') {
        if (!text_to_number(text, 10, MOST_CONNECTIONS, &number) || number == 0)
            return process_usage("--parallel takes a number from 1 to %d", MOST_CONNECTIONS);
        client.connections = (unsigned)number;
    } else if (option == 'W') {
        if (!text_to_number(text, 10, BSP_MOST_PUPS, &number) || number == 0)
            return process_usage("--window takes a number from 1 to %d", BSP_MOST_PUPS);
        client.window = (uint16_t)number;
    } else {
        if (!text_to_number(text + (strncmp(text, "0o", 2) == 0 ? 2 : 0), 8, 0376, &number) ||
            number == 0)
            return process_usage("--pup-host takes an octal number from 1 to 376");
        client.pup_host = (uint8_t)number;
    }
    return KEEP_GOING;
}

static int take_access(size_t kind, const char *who)
{
    client.access[kind].is_given = true;
    if (!groups_parse(who, &client.access[kind].groups))
        return process_usage("--%s takes none, or a list such as owner,world,3, with groups from 0 "
                             "to %d; '%s' is neither",
                             access_kinds[kind].name, GROUP_COUNT - 1, who);
    return KEEP_GOING;
}

static void note_flag(int option)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strchr(commands[i].flags, option) && !strchr(flags_given, option))
            text_append(flags_given, sizeof flags_given, "%c", option);
}

static int take_option(int option, const char *value, char **argv)
{
    note_flag(option);
    switch (option) {
    case 'r':
    case 'T':
    case 'l':
    case 'J':
        *(option == 'r'   ? &client.recursive
          : option == 'T' ? &client.text
          : option == 'l' ? &client.long_listing
                          : &client.json) = true;
        return KEEP_GOING;
    case 'S':
    case 'U':
    case 'C':
        *(option == 'S' ? &server : option == 'U' ? &client.user : &client.connect) = value;
        return KEEP_GOING;
    case 'K': /* for rm a number follows it, and for mail read none does */
        client.keep = true;
        number_to_keep = !optarg && argv[optind] && isdigit((unsigned char)*argv[optind])
                             ? argv[optind++]
                             : optarg;
        return KEEP_GOING;
    case 't':
        client.truncates = true;
        return KEEP_GOING;
    case 'D':
    case 'Y':
        *(option == 'D' ? &client.lists_deleted : &client.says_yes) = true;
        return KEEP_GOING;
    case 'u':
        client.updates = true;
        return KEEP_GOING;
    case 'R':
    case 'w':
    case 'a':
        return take_access(option == 'R' ? 0 : option == 'w' ? 1 : 2, value);
    case 's':
        client.subject = value;
        return KEEP_GOING;
    case 'P':
        if (!port_parse(value, &client.pup_server) || client.pup_server.host == 0)
            return process_usage("--pup-server takes an octal address such as 1#1#");
        return KEEP_GOING;
    case 'H':
    case 'I':
    case 'L':
    case 'N':
    case 'W':
        return take_number(option, value);
    case 'h':
        fputs(help, stdout);
        return process_finish(EXIT_DONE);
    case 'V':
        return process_print_version();
    default:
        return process_bad_option(option, argv);
    }
}

static int check_put(void)
{
    int count = MAX(client.argument_count - 1, 1);
    struct remote_name remote = remote_name_parse(put_destination(&client));
    if (count > 1 && !remote_name_is_directory(&remote))
        return process_usage("with several files, REMOTE must be a directory: end it with / or >, "
                             "or give . for your own");
    for (int i = 0; i < count; i++)
        if (strcmp(client.arguments[i], "-") == 0 && remote_name_is_directory(&remote))
            return process_usage("standard input has no name, so REMOTE must name a file");
    return KEEP_GOING;
}

static int check_get(void)
{
    if (client.updates && client.argument_count > 1 && strcmp(client.arguments[1], "-") == 0)
        return process_usage("--update needs a local file to compare with, so LOCAL cannot be -");
    return KEEP_GOING;
}

/* An unset shell variable must not come to mean every file. */
static int check_patterns(void)
{
    for (int i = 0; i < client.argument_count; i++)
        if (!*client.arguments[i])
            return process_usage("a PATTERN cannot be empty; '*' means all of your files");
    return KEEP_GOING;
}

/* A directory could be taken to mean its files, or itself. */
static int check_file_patterns(void)
{
    int status = check_patterns();
    for (int i = 0; i < client.argument_count && status == KEEP_GOING; i++) {
        struct remote_name name = remote_name_parse(client.arguments[i]);
        if (remote_name_is_directory(&name))
            status = process_usage("%s is a directory; for its files, give '%s*'",
                                   client.arguments[i], name.text);
    }
    return status;
}

static int take_number_to_keep(void)
{
    uint64_t number;
    if (!number_to_keep || !text_to_number(number_to_keep, 10, UINT16_MAX, &number))
        return process_usage("--keep takes the number of versions to keep, up to 65535");
    client.versions_to_keep = (size_t)number;
    for (int i = 0; i < client.argument_count; i++) {
        struct remote_name name = remote_name_parse(client.arguments[i]);
        const char *mark = remote_name_version_mark(&name);
        if (mark && strcmp(mark, "!*") != 0)
            return process_usage("--keep chooses the versions, so leave %s out of %s", mark,
                                 client.arguments[i]);
    }
    return check_file_patterns();
}

static int take_range(void)
{
    client.count = UINT32_MAX;
    if (!text_to_number(client.arguments[1], 10, LEAF_LARGEST_FILE, &client.offset) ||
        (client.argument_count > 2 &&
         !text_to_number(client.arguments[2], 10, UINT32_MAX, &client.count)))
        return process_usage("OFFSET and COUNT are numbers of bytes, and Leaf reaches %d",
                             LEAF_LARGEST_FILE);
    return KEEP_GOING;
}

static int check_arguments(void)
{
    if (command->run == command_rm && client.keep)
        return take_number_to_keep();
    if (number_to_keep)
        return process_usage("%s takes --keep with no number", command->name);
    if (command->run == command_protect)
        return check_file_patterns();
    if (command->run == command_undelete || command->run == command_expunge)
        return check_patterns();
    return command->run == command_put      ? check_put()
           : command->run == command_get    ? check_get()
           : command->socket == SOCKET_LEAF ? take_range()
                                            : KEEP_GOING;
}

static int choose_command(char **words, int count)
{
    if (count == 0)
        return process_usage("a command is needed");
    static const char families[] = "mail copydisk";
    char name[64];
    int used = process_command_name(words, count, families, name, sizeof name);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(commands[i].name, name) == 0)
            command = &commands[i];
    if (!command)
        return strcmp(name, "beside") == 0 ? process_usage("beside comes first, and then a command")
                                           : process_unknown_command(name, families, help);
    client.arguments = words + used;
    client.argument_count = count - used;
    if (client.argument_count < command->least || client.argument_count > command->most)
        return process_usage("%s takes %s", command->name, command->arguments);
    for (const struct option *option = options; option->name; option++)
        if (strchr(flags_given, option->val) && !strchr(command->flags, option->val))
            return process_usage("%s does not take --%s", command->name, option->name);
    if (!client_set_server(&client, server ? server : ""))
        return process_usage("the server must be HOST or HOST:PORT, with a port from 1 to 65535");
    if (client.user && !*client.user)
        client.user = NULL;
    if (command->asker >= A_NAME && !client.user)
        return process_usage("say who you are, with --user or IFS_USER");
    return check_arguments();
}

/* Telling the server frees the file's lock and pages at once. */
static void end_by_signal(int number)
{
    if (client.stream)
        stream_abort(client.stream, "Interrupted");
    draft_abandon();
    terminal_restore();
    signal(number, SIG_DFL);
    raise(number);
}

static int signal_received;

static MAY_YIELD void interrupt_transfers(void *argument)
{
    if (client.pool)
        pool_interrupt(client.pool);
    end_by_signal(signal_received);
}

static void on_signal(int number, short what, void *argument)
{
    if (!client.pool) {
        end_by_signal(number);
    } else if (!signal_received) {
        signal_received = number;
        coro_spawn(interrupt_transfers, NULL);
    }
}

static MAY_YIELD void run(void *argument)
{
    struct error err;
    if (client.user && (command->asker == ANYBODY || command->asker == A_LOGIN) &&
        !client_obtain_password(&client, &err)) {
        client_fail(&client, NULL, &err);
        return;
    }
    struct event *signals[] = {loop_on_signal(SIGINT, on_signal, NULL),
                               loop_on_signal(SIGTERM, on_signal, NULL),
                               loop_on_signal(SIGHUP, on_signal, NULL)};
    if (client_find_server(&client, command->socket, &err) &&
        (command->connects_itself || client_connect(&client, &err)))
        command->run(&client);
    else
        client_fail(&client, NULL, &err);
    client_disconnect(&client);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        event_free(signals[i]);
}

int main(int argc, char **argv)
{
    process_start("ifs");
    if (argc > 2 && strcmp(argv[1], "beside") == 0 && *argv[2] != '-')
        return command_beside(argv + 2);
    server = getenv("IFS_SERVER");
    client.user = getenv("IFS_USER");
    client.pup_host = USUAL_CLIENT_HOST;
    client.window = BSP_MOST_PUPS;
    int status = KEEP_GOING;
    for (int option;
         status == KEEP_GOING && (option = getopt_long(argc, argv, ":rlh", options, NULL)) != -1;)
        status = take_option(option, optarg ? optarg : "", argv);
    if (status == KEEP_GOING)
        status = choose_command(argv + optind, argc - optind);
    if (status != KEEP_GOING)
        return status;
    coro_run_main(run, NULL);
    return process_finish(client.failures ? EXIT_FAILED : EXIT_DONE);
}
