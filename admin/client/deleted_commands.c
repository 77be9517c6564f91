/* The commands of `ifs` for deleted files: undelete and expunge. */
#include "admin/client/client.h"
#include "admin/common/remote_name.h"
#include "admin/common/terminal.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "protocol/pup/pup.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

/* A later deletion has a higher id. */
struct choice {
    struct client *client;
    uint64_t lowest_id, highest_id;
    uint64_t chosen, highest_chosen;
    struct ftp_answer yes;
};

static struct choice choice_for(struct client *client)
{
    return (struct choice){.client = client,
                           .lowest_id = client->deletion_id,
                           .highest_id = client->deletion_id ? client->deletion_id : UINT64_MAX};
}

static bool choose(void *argument, const struct plist *file)
{
    struct choice *choice = argument;
    uint64_t id;
    if (!text_to_number(file->values[PROP_DELETION_ID], 10, UINT64_MAX, &id) ||
        id < choice->lowest_id || id > choice->highest_id)
        return false;
    choice->chosen++;
    choice->highest_chosen = MAX(choice->highest_chosen, id);
    return true;
}

static void report(void *argument, const struct plist *file, const struct error *failure)
{
    const struct choice *choice = argument;
    struct remote_name name = remote_name_in(file);
    if (failure) {
        client_fail(choice->client, name.text, failure);
        return;
    }
    const char *now = text_starts_with(choice->yes.text, FTP_UNDELETED_AS)
                          ? choice->yes.text + strlen(FTP_UNDELETED_AS)
                          : name.text;
    if (!text_same(now, name.text))
        log_info("%s is in use, so the deleted file is now %s", name.text, now);
    puts(now);
    process_flush_output();
}

static MAY_YIELD void visit_patterns(struct choice *choice, uint8_t command)
{
    struct client *client = choice->client;
    struct ftp_visitor visitor = {
        .offer = choose, .done = report, .yes = &choice->yes, .argument = choice};
    client_visit_arguments(client, command, &visitor);
    if (choice->chosen == 0 && client->failures == 0)
        client_fail(client, NULL,
                    &(struct error){FAULT_NOT_FOUND, "no deleted file of that name has that id; "
                                                     "'ifs ls --deleted -l' shows each one's"});
}

void command_undelete(struct client *client)
{
    struct choice choice = choice_for(client);
    visit_patterns(&choice, MARK_UNDELETE);
}

/* It hangs up while it waits, since the answer may take as long as the user likes. */
static MAY_YIELD bool confirm(struct choice *choice)
{
    struct client *client = choice->client;
    struct choice counted = *choice;
    visit_patterns(&counted, MARK_ENUMERATE_DELETED);
    if (client->failures > 0)
        return false;
    choice->highest_id = counted.highest_chosen; /* which spares any that is deleted meanwhile */
    client_disconnect(client);
    char question[80];
    text_format(question, sizeof question, "Expunge %" PRIu64 " deleted file%s for good?",
                counted.chosen, plural(counted.chosen));
    struct error err = {FAULT_REFUSED, "nothing was expunged"};
    if (terminal_confirm(question) && client_find_server(client, SOCKET_FTP, &err) &&
        client_connect(client, &err))
        return true;
    client_fail(client, NULL, &err);
    return false;
}

void command_expunge(struct client *client)
{
    struct choice choice = choice_for(client);
    if (client->says_yes || !isatty(STDIN_FILENO) || !terminal_is_present() || confirm(&choice))
        visit_patterns(&choice, MARK_EXPUNGE);
}
