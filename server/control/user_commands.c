/* ifsadm's commands that add, change, remove and list accounts. */
#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "server/actions/account_actions.h"
#include "server/control/commands.h"

#include <inttypes.h>
#include <string.h>

static const char *value_of(const struct control_call *call, const char *name)
{
    return control_get(&call->request, name);
}

static const char *subject(const struct control_call *call)
{
    const char *name = value_of(call, "name");
    return name ? name : "";
}

static void apply_flag(const struct control_call *call, const char *on, const char *off,
                       uint32_t flag, struct account *account)
{
    if (value_of(call, on))
        account->flags |= flag;
    if (value_of(call, off))
        account->flags &= ~flag;
}

static bool apply_groups(const struct control_call *call, const char *option, group_set *groups,
                         struct error *err)
{
    if (!value_of(call, option))
        return true;
    char list[256], *rest = list;
    text_copy(list, sizeof list, value_of(call, option));
    *groups = 0;
    for (const char *word; *list && !text_same(list, "none") && (word = strsep(&rest, ","));) {
        uint64_t number;
        if (!text_to_number(word, 10, GROUP_COUNT - 1, &number))
            return error_set(err, FAULT_USAGE, "--%s: '%s' is not a group from 0 to %d", option,
                             word, GROUP_COUNT - 1);
        *groups |= GROUP(number);
    }
    return true;
}

static MAY_YIELD bool apply_options(const struct control_call *call, struct account *account,
                                    struct error *err)
{
    const char *limit = value_of(call, "disk-limit"), *owner = value_of(call, "files-only");
    const char *password = value_of(call, "password");
    if (owner) {
        account->flags &= ~(uint32_t)ACCOUNT_MAIL;
        text_copy(account->owner, sizeof account->owner, owner);
    }
    apply_flag(call, "files-only", "no-files-only", ACCOUNT_FILES_ONLY, account);
    apply_flag(call, "wheel", "no-wheel", ACCOUNT_WHEEL, account);
    apply_flag(call, "mail", "no-mail", ACCOUNT_MAIL, account);
    uint64_t pages = account->disk_limit;
    if (limit && !text_to_number(limit, 10, UINT32_MAX, &pages))
        return error_set(err, FAULT_USAGE,
                         "--disk-limit: '%s' is not a number of pages from 0 to %u", limit,
                         UINT32_MAX);
    account->disk_limit = (uint32_t)pages;
    return apply_groups(call, "groups", &account->groups, err) &&
           apply_groups(call, "owns-groups", &account->owned_groups, err) &&
           (!password || password_make(call->server->fs, password, &account->password, err));
}

static void print_groups(FILE *out, const char *before, group_set groups)
{
    for (unsigned number = 0; number < GROUP_COUNT; number++)
        if (groups & GROUP(number)) {
            fprintf(out, "%s%u", before, number);
            before = ",";
        }
}

void print_account_traits(FILE *out, const struct account *account)
{
    if (account->flags & ACCOUNT_FILES_ONLY)
        fprintf(out, "files-only, owned by %s", account->owner);
    else
        fputs(account->password.cost ? "can log in" : "no password", out);
    fputs(account->flags & ACCOUNT_WHEEL ? "; wheel" : "", out);
    fputs(account->flags & ACCOUNT_MAIL ? "; mail" : "", out);
    print_groups(out, "; groups ", account->groups);
    print_groups(out, "; owns groups ", account->owned_groups);
    fputc('\n', out);
}

static void print_outcome(const struct control_call *call, const char *verb,
                          const struct account *account)
{
    fprintf(call->out, "%s <%s>: disk limit %" PRIu32 " pages; ", verb, account->name,
            account->disk_limit);
    print_account_traits(call->out, account);
}

bool control_user_add(struct control_call *call, struct error *err)
{
    struct account account;
    account_defaults(call->server->fs, subject(call), &account);
    if (!account_name_check(subject(call), err) || !apply_options(call, &account, err) ||
        !action_save_account(&call->actor, NULL, &account, err))
        return false;
    print_outcome(call, "Created", &account);
    return true;
}

bool control_user_set(struct control_call *call, struct error *err)
{
    const struct account *found = account_require(call->server->fs, subject(call), err);
    if (!found)
        return false;
    struct account before = *found, after = before;
    if (!apply_options(call, &after, err) ||
        !action_save_account(&call->actor, &before, &after, err))
        return false;
    print_outcome(call, "Changed", &after);
    return true;
}

bool control_user_remove(struct control_call *call, struct error *err)
{
    const struct account *found = account_require(call->server->fs, subject(call), err);
    struct usage usage;
    if (!found || !account_usage(call->server->fs, found->name, &usage, err))
        return false;
    struct account account = *found;
    uint64_t files = usage.files - 1; /* one is the account's own */
    if (files > 0 && !value_of(call, "yes") && !account_is_built_in(account.name))
        return error_set(err, FAULT_EXISTS, "<%s> has %" PRIu64 " file%s, which would be deleted",
                         account.name, files, plural(files));
    if (!action_destroy_account(&call->actor, account.name, err))
        return false;
    fprintf(call->out, "Removed <%s> and its %" PRIu64 " file%s\n", account.name, files,
            plural(files));
    return true;
}

void print_account_json(FILE *out, const struct account *account, const struct usage *usage)
{
    bool files_only = account->flags & ACCOUNT_FILES_ONLY;
    fputs("{\"name\": ", out);
    text_print_json(out, account->name);
    fprintf(out,
            ", \"files\": %" PRIu64 ", \"pages\": %" PRIu64 ", \"disk_limit\": %" PRIu32
            ", \"wheel\": %s, \"mail\": %s, \"files_only\": %s, \"has_password\": %s, \"owner\": ",
            usage->files - 1, usage->pages, account->disk_limit,
            json_bool(account->flags & ACCOUNT_WHEEL), json_bool(account->flags & ACCOUNT_MAIL),
            json_bool(files_only), json_bool(account->password.cost));
    text_print_json(out, files_only ? account->owner : account->name);
    fputs(", \"groups\": [", out);
    print_groups(out, "", account->groups);
    fputs("], \"owns_groups\": [", out);
    print_groups(out, "", account->owned_groups);
    fputs("]}", out);
}

bool control_user_list(struct control_call *call, struct error *err)
{
    struct fs *fs = call->server->fs;
    FILE *out = call->out;
    if (!call->json)
        fprintf(out, "%-20s %7s %9s %9s  %s\n", "Name", "Files", "Pages", "Limit", "Kind");
    const char *separator = "[\n";
    for (const struct account *a = account_after(fs, ""); a; a = account_after(fs, a->name)) {
        struct usage usage;
        if (!account_usage(fs, a->name, &usage, err))
            return false;
        if (call->json) {
            fputs(separator, out);
            print_account_json(out, a, &usage);
            separator = ",\n";
        } else {
            fprintf(out, "%-20s %7" PRIu64 " %9" PRIu64 " %9" PRIu32 "  ", a->name, usage.files - 1,
                    usage.pages, a->disk_limit);
            print_account_traits(out, a);
        }
    }
    fputs(call->json ? "\n]\n" : "", out);
    return true;
}
