/* Reads passwords, directories and groups, and shows groups and protections. */
#include "server/executive/fields.h"

#include "base/text.h"
#include "fs/accounts/parameters.h"

#include <string.h>

enum { MOST_GROUPS_IN_A_LINE = 10 };

/* The keywords for groups are their names, then their numbers, then these. */
enum { FIRST_NUMBER = GROUP_COUNT, OWNER = 2 * GROUP_COUNT, WORLD, NONE };

bool scan_password(struct exec *ex, const char *noise, bool is_optional, char password[FIELD_SIZE])
{
    struct field_rules rules = {
        .noise = noise, .help = "password", .is_secret = true, .is_optional = is_optional};
    return scan_field(ex->line, &rules, password);
}

static MAY_YIELD bool scan_name(struct exec *ex, const struct field_rules *rules,
                                char name[FIELD_SIZE])
{
    char text[FIELD_SIZE];
    if (!scan_field(ex->line, rules, text))
        return false;
    const char *bare = text + (*text == '<');
    text_from_bytes(name, FIELD_SIZE, bare, strcspn(bare, ">,"));
    return true;
}

bool scan_own_directory(struct exec *ex, struct account *account)
{
    struct field_rules rules = {.noise = "of directory",
                                .help = "directory name",
                                .fallback = ex->user->connected,
                                .is_optional = true};
    char name[FIELD_SIZE];
    struct error err;
    return scan_name(ex, &rules, name) &&
           (account_examine(ex->user, name, account, &err) || exec_reject(ex, &err));
}

bool scan_account_name(struct exec *ex, const char *noise, char name[ACCOUNT_NAME_SIZE])
{
    char text[FIELD_SIZE];
    struct error err;
    if (!scan_name(ex, &(struct field_rules){.noise = noise, .help = "user or directory name"},
                   text))
        return false;
    const struct account *account = account_require_named(ex->server->fs, text, &err);
    return account ? text_copy(name, ACCOUNT_NAME_SIZE, account->name) : exec_reject(ex, &err);
}

struct group_menu {
    const struct parameters *parameters;
    bool has_words;
    char number[4];
};

static const char *group_keyword(const void *context, size_t index)
{
    struct group_menu *menu = (struct group_menu *)context;
    if (index < FIRST_NUMBER)
        return menu->parameters->group_names[index];
    if (index < OWNER) {
        text_format(menu->number, sizeof menu->number, "%zu", index - FIRST_NUMBER);
        return menu->number;
    }
    static const char *const words[] = {"Owner", "World", "None", NULL};
    return menu->has_words ? words[index - OWNER] : NULL;
}

static MAY_YIELD bool scan_group_keyword(struct exec *ex, const char *noise, bool has_words,
                                         bool is_optional, size_t *index)
{
    struct group_menu menu = {fs_parameters(ex->server->fs), has_words, ""};
    return scan_keyword(
        ex->line,
        (struct field_rules){.noise = noise, .is_optional = is_optional, .context = &menu},
        group_keyword, index);
}

bool scan_group(struct exec *ex, const char *noise, unsigned *group)
{
    size_t index;
    if (!scan_group_keyword(ex, noise, false, false, &index))
        return false;
    *group = (unsigned)(index % GROUP_COUNT);
    return true;
}

bool scan_groups(struct exec *ex, const char *noise, group_set *groups, bool *none)
{
    *groups = 0;
    for (int count = 0; count < MOST_GROUPS_IN_A_LINE && (count == 0 || !scan_had_return(ex->line));
         count++) {
        size_t index;
        if (!scan_group_keyword(ex, count ? NULL : noise, none, count > 0, &index))
            return false;
        if (index == NONE && none)
            *none = true;
        else if (index != SIZE_MAX)
            *groups |= index == OWNER   ? GROUP_OWNER
                       : index == WORLD ? GROUP_WORLD
                                        : GROUP(index % GROUP_COUNT);
    }
    return scan_end(ex->line);
}

void say_groups(struct exec *ex, group_set groups)
{
    for (unsigned group = 0; group < GROUP_COUNT; group++) {
        const char *name = fs_parameters(ex->server->fs)->group_names[group];
        if (groups & GROUP(group) && *name)
            say(ex, " %s", name);
        else if (groups & GROUP(group))
            say(ex, " %u", group);
    }
    say(ex, "%s%s%s", groups & GROUP_OWNER ? " Owner" : "", groups & GROUP_WORLD ? " World" : "",
        groups ? "" : " None");
}

void say_protection(struct exec *ex, const struct protection *protection)
{
    say(ex, "R:");
    say_groups(ex, protection->read);
    say(ex, "; W:");
    say_groups(ex, protection->write);
    say(ex, "; A:");
    say_groups(ex, protection->append);
}
