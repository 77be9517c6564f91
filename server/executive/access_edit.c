/* Collects the grants and denials that sub-commands make, and applies them. */
#include "server/executive/access_edit.h"

#include "server/executive/fields.h"

#include <strings.h>

static const group_set EVERYONE = ~(group_set)0;

void edit_access(struct exec *ex, unsigned parameter)
{
    group_set groups;
    bool none = false, denies = parameter & NEGATED;
    if (!scan_groups(ex, "access permitted to", &groups, &none))
        return;
    struct access_edit *edit = ex->work;
    int kind = ffs((int)parameter) - 1;
    group_set denied = denies ? groups : none ? EVERYONE : 0;
    edit->deny[kind] |= denied;
    edit->grant[kind] = (edit->grant[kind] & ~denied) | (denies ? 0 : groups);
}

/* What is granted in the same command stands, whether it comes before this or after. */
void reset_access(struct exec *ex, unsigned parameter)
{
    scan_noise(ex->line, "all existing access");
    if (!scan_end(ex->line))
        return;
    struct access_edit *edit = ex->work;
    for (unsigned kind = 0; kind < ACCESS_KINDS; kind++)
        if (parameter & 1U << kind)
            edit->deny[kind] = EVERYONE;
}

struct protection_change access_edit_for_files(const struct access_edit *edit)
{
    return (struct protection_change){{edit->grant[0], edit->grant[1], edit->grant[2]},
                                      {edit->deny[0], edit->deny[1], edit->deny[2]}};
}

void access_edit_apply(const struct access_edit *edit, struct account *account)
{
    group_set *sets[ACCESS_KINDS] = {
        &account->file_protection.read, &account->file_protection.write,
        &account->file_protection.append, &account->may_create, &account->may_connect};
    for (size_t kind = 0; kind < ACCESS_KINDS; kind++)
        *sets[kind] = (*sets[kind] & ~edit->deny[kind]) | edit->grant[kind];
}
