/* ifsadm accounts, which prints the three reports of Xerox's Accountant. */
#include "base/text.h"
#include "fs/files/disk_usage.h"
#include "server/control/commands.h"

#include <inttypes.h>
#include <stdlib.h>

enum { ROLE_MEMBER, ROLE_OWNER, ROLE_USER, ROLE_COUNT };

/* Measuring takes a while, so the reports are made from copies. */
struct row {
    struct account account;
    struct usage usage;
    struct disk_usage detail;
};

struct reports {
    FILE *out;
    bool json;
    struct row *rows;
    size_t count;
};

static MAY_YIELD bool gather(const struct control_call *call, struct reports *r, struct error *err)
{
    struct fs *fs = call->server->fs;
    for (const struct account *a = account_after(fs, ""); a;) {
        r->rows = reallocate(r->rows, r->count + 1, sizeof *r->rows);
        struct row *row = &r->rows[r->count++];
        row->account = *a;
        if (!account_usage(fs, row->account.name, &row->usage, err) ||
            !disk_usage_measure(call->user, row->account.name, clock_seconds(), &row->detail, err))
            return false;
        a = account_after(fs, row->account.name);
    }
    return true;
}

static void print_accounts(const struct reports *r)
{
    uint64_t pages = 0, limits = 0;
    if (r->json)
        fputs("{\"accounts\": [", r->out);
    else
        fprintf(r->out, "Accounts\n\n%-20s %9s %10s  %s\n", "Name", "Pages", "Limit", "Kind");
    for (const struct row *row = r->rows; row < r->rows + r->count; row++) {
        pages += row->usage.pages;
        limits += row->account.disk_limit;
        if (r->json) {
            fputs(row == r->rows ? "\n  " : ",\n  ", r->out);
            print_account_json(r->out, &row->account, &row->usage);
            continue;
        }
        fprintf(r->out, "%-20s %9" PRIu64 " %10" PRIu32 "  ", row->account.name, row->usage.pages,
                row->account.disk_limit);
        print_account_traits(r->out, &row->account);
    }
    fprintf(r->out,
            r->json ? "],\n \"total_pages\": %" PRIu64 ", \"total_limit\": %" PRIu64 ",\n"
                    : "Total                %9" PRIu64 " %10" PRIu64 "\n",
            pages, limits);
}

static group_set groups_in_role(const struct account *a, int role)
{
    const struct protection *files = &a->file_protection;
    return role == ROLE_MEMBER ? a->groups
           : role == ROLE_OWNER
               ? a->owned_groups
               : a->may_create | a->may_connect | files->read | files->write | files->append;
}

static void print_role(const struct reports *r, unsigned group, int role)
{
    static const char *const keys[] = {"members", "owners", "directories"},
                             *const titles[] = {"Members", "Owners", "In the protections of"};
    fprintf(r->out, r->json ? ", \"%s\": [" : "  %s: ", (r->json ? keys : titles)[role]);
    unsigned named = 0;
    for (const struct row *row = r->rows; row < r->rows + r->count; row++)
        if (groups_in_role(&row->account, role) & GROUP(group))
            fprintf(r->out, r->json ? "%s\"%s\"" : "%s%s", named++ ? ", " : "", row->account.name);
    fputs(r->json ? "]" : named ? "\n" : "none\n", r->out);
}

static void print_group_summary(const struct reports *r)
{
    group_set used = 0;
    for (size_t i = 0; i < r->count; i++)
        for (int role = 0; role < ROLE_COUNT; role++)
            used |= groups_in_role(&r->rows[i].account, role);
    fputs(r->json ? " \"groups\": [" : "\nGroup membership\n\n", r->out);
    unsigned shown = 0;
    for (unsigned group = 0; group < GROUP_COUNT; group++) {
        if (!(used & GROUP(group)))
            continue;
        fprintf(r->out, r->json ? "%s\n  {\"group\": %u" : "%sGroup %u\n",
                shown++ && r->json ? "," : "", group);
        for (int role = 0; role < ROLE_COUNT; role++)
            print_role(r, group, role);
        fputs(r->json ? "}" : "", r->out);
    }
    fputs(r->json ? "],\n" : shown ? "" : "No group is in use.\n", r->out);
}

static void print_usage_json(FILE *out, const struct row *row)
{
    const struct disk_usage *detail = &row->detail;
    fprintf(out,
            "\n  {\"name\": \"%s\", \"old_files\": %" PRIu64 ", \"old_pages\": %" PRIu64
            ", \"by_age\": [",
            row->account.name, detail->old_versions.files, detail->old_versions.pages);
    for (size_t i = 0; i < AGE_CLASSES; i++)
        fprintf(out, "%s{\"from_days\": %u, \"files\": %" PRIu64 ", \"pages\": %" PRIu64 "}",
                i ? ", " : "", i ? age_class_days[i - 1] : 0, detail->by_age[i].files,
                detail->by_age[i].pages);
    fputs("]}", out);
}

static void print_cell(FILE *out, const struct usage *usage)
{
    char cell[48];
    text_format(cell, sizeof cell, "%" PRIu64 "/%" PRIu64, usage->files, usage->pages);
    fprintf(out, " %10s", usage->files ? cell : "-");
}

static void print_disk_usage(const struct reports *r)
{
    if (r->json) {
        fputs(" \"disk_usage\": [", r->out);
        for (size_t i = 0; i < r->count; i++) {
            fputs(i ? "," : "", r->out);
            print_usage_json(r->out, &r->rows[i]);
        }
        fputs("]}\n", r->out);
        return;
    }
    fprintf(r->out,
            "\nDisk usage, as files/pages: old versions, and days since last use\n\n%-20s %10s",
            "Name", "Old");
    for (size_t i = 0; i < AGE_CLASSES - 1; i++)
        fprintf(r->out, "   to %5u", age_class_days[i]);
    fprintf(r->out, " %10s\n", "more");
    for (const struct row *row = r->rows; row < r->rows + r->count; row++) {
        fprintf(r->out, "%-20s", row->account.name);
        print_cell(r->out, &row->detail.old_versions);
        for (size_t i = 0; i < AGE_CLASSES; i++)
            print_cell(r->out, &row->detail.by_age[i]);
        fputc('\n', r->out);
    }
}

bool control_accounts(struct control_call *call, struct error *err)
{
    struct reports reports = {.out = call->out, .json = call->json};
    bool gathered = gather(call, &reports, err);
    if (gathered) {
        print_accounts(&reports);
        print_group_summary(&reports);
        print_disk_usage(&reports);
    }
    free(reports.rows);
    return gathered;
}
