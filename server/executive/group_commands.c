/* Change Group-Membership and Show Group-Membership. */
#include "base/text.h"
#include "server/executive/commands.h"
#include "server/executive/fields.h"

static MAY_YIELD void set_membership(struct exec *ex, unsigned joins)
{
    char name[ACCOUNT_NAME_SIZE];
    struct error err;
    if (scan_account_name(ex, NULL, name) && scan_end(ex->line) &&
        !group_set_member(ex->user, *(unsigned *)ex->work, name, joins, &err))
        exec_report(ex, &err);
}

const struct command group_subcommands[] = {
    {"Add", set_membership, "USER: at once", .parameter = true},
    {"Remove", set_membership, "USER: at once", .parameter = false},
    {0},
};

static MAY_YIELD bool scan_owned_group(struct exec *ex, unsigned *group)
{
    struct error err;
    return scan_group(ex, "of group", group) &&
           (group_require_owner(ex->user, *group, &err) || exec_reject(ex, &err)) &&
           scan_end(ex->line);
}

void do_change_group(struct exec *ex, unsigned parameter)
{
    unsigned group;
    if (scan_owned_group(ex, &group))
        exec_immediate_subcommands(ex, group_subcommands, &group);
}

void do_show_group(struct exec *ex, unsigned parameter)
{
    unsigned group, members = 0;
    if (!scan_owned_group(ex, &group))
        return;
    char name[ACCOUNT_NAME_SIZE] = "";
    for (const struct account *account;
         terminal_may_go_on(ex->terminal) && (account = account_after(ex->server->fs, name));) {
        text_copy(name, sizeof name, account->name);
        if (account->groups & GROUP(group)) {
            members++;
            say(ex, "  %s\n", name);
        }
    }
    say(ex, "%u member%s.\n", members, plural(members));
}
