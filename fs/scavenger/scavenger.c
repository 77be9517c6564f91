#include "base/text.h"
#include "fs/account_table.h"
#include "fs/backup/copying.h"
#include "fs/backup/shelf.h"
#include "fs/scavenger/mend_unit.h"
#include "fs/store.h"

#include <inttypes.h>
#include <stdlib.h>

static bool catalog_is_right(const struct scavenging *scavenging)
{
    const struct fs *fs = scavenging->fs;
    struct usage usage;
    struct error ignored;
    return scavenging->summary->findings == 0 && scavenging->catalog.unknown == 0 &&
           !fs->has_leftovers && fs->unreadable_leaders == 0 &&
           catalog_usage(fs->catalog, NULL, &usage, &ignored) &&
           usage.files == scavenging->catalog.known;
}

static MAY_YIELD bool first_pass(struct scavenging *scavenging, struct error *err)
{
    struct fs *fs = scavenging->fs;
    if (!fs_pause(fs, err))
        return false;
    bool mended = true;
    for (unsigned i = 0; mended && i < fs->unit_count; i++)
        mended = mend_unit(scavenging, fs->units[i], err);
    fs_resume(fs, !scavenging->only_check && !(mended && catalog_is_right(scavenging)));
    return mended;
}

/* With no password, and shut to all but its owner: nobody knows what its protections were. */
static MAY_YIELD bool recreate_account(struct fs *fs, const char *name, struct error *err)
{
    struct account account;
    account_defaults(fs, name, &account);
    account.flags = text_same(name, "System") ? ACCOUNT_WHEEL : 0;
    account.groups = account.owned_groups = 0;
    account.may_create = account.may_connect = account.file_protection.read = GROUP_OWNER;
    turnstile_enter(&fs->account_changes);
    bool saved = account_table_find(fs, name) || account_table_save(fs, &account, err);
    turnstile_leave(&fs->account_changes);
    return saved;
}

/* The catalog now agrees with the leaders, which leaves only directories with no account. */
static MAY_YIELD bool second_pass(struct scavenging *scavenging, struct error *err)
{
    struct fs *fs = scavenging->fs;
    struct key_range all[2], directory[2];
    keys_with_prefix("<", all);
    for (struct file_info file;
         fs_wait_until_ready(fs, err) && catalog_first(fs->catalog, &all[1], &file, err);) {
        char name[ACCOUNT_NAME_SIZE], prefix[NAME_SIZE];
        name_top_directory(file.name, name);
        text_from_bytes(prefix, sizeof prefix, file.name, strcspn(file.name, ">") + 1);
        keys_with_prefix(prefix, directory);
        all[1].from = directory[1].to;
        if (!*name || account_table_find(fs, name))
            continue;
        finding(scavenging, "<%s>: its account is lost; a new one has no password", name);
        if (!scavenging->only_check && !recreate_account(fs, name, err))
            return false;
    }
    return err->fault == FAULT_NOT_FOUND;
}

static MAY_YIELD bool save_log(const struct user *user, const struct writer *log, struct error *err)
{
    struct file_spec spec = {"<System>IFSScavenger.log", {VERSION_NEXT, 0}, false};
    struct store *store = store_open(
        user, &spec, &(struct content_attributes){.type = TYPE_TEXT, .created = TIME_UNSET},
        log->length, err);
    bool saved =
        store && store_write(store, log->bytes, log->length, err) && store_commit(store, err);
    if (store)
        store_close(store);
    return saved || error_prefix(err, "cannot save the Scavenger's log");
}

bool scavenge(const struct user *user, bool only_check, const struct reporter *reporter,
              struct scavenge_summary *summary, struct error *err)
{
    *summary = (struct scavenge_summary){0};
    struct scavenging scavenging = {user->fs, only_check, summary, .log = writer_growing()};
    const struct writer *log = &scavenging.log;
    bool done = user_require_wheel(user, "scavenge", err) && first_pass(&scavenging, err) &&
                second_pass(&scavenging, err) &&
                (only_check || log->length == 0 || save_log(user, log, err));
    for (size_t start = 0, end = 0; end < log->length; end++)
        if (log->bytes[end] == '\r') {
            report(reporter, "%.*s", (int)(end - start), (const char *)log->bytes + start);
            start = end + 1;
        }
    free(log->bytes);
    return done;
}

static MAY_YIELD bool restore_damaged(const struct user *user, struct backups *backups,
                                      const struct writer *names, const struct reporter *reporter,
                                      struct error *err)
{
    struct backup_view view;
    if (!backup_view_open(user, backups, &(struct backup_source){0}, reporter, &view, err))
        return error_prefix(err, "damaged files cannot be restored");
    unsigned failed = 0;
    for (size_t at = 0; at < names->length; at += NAME_SIZE) {
        const char *name = (const char *)names->bytes + at;
        struct restore_summary summary;
        bool restored = backup_restore(
            user, &view,
            &(struct restore_order){.rule = RESTORE_DAMAGED, .name = name, .is_quiet = true},
            reporter, &summary, err);
        failed += !restored && summary.restored == 0;
        report(reporter, "%s: %s", name,
               summary.restored ? "restored from the backup"
               : restored       ? "no longer damaged"
                                : err->text);
    }
    backup_view_close(&view);
    return failed == 0 || error_set(err, FAULT_DAMAGED, "%u damaged file%s could not be restored",
                                    failed, plural(failed));
}

bool scrub(const struct user *user, struct backups *backups, const struct pacer *pacer,
           const struct reporter *reporter, struct scavenge_summary *summary, struct error *err)
{
    struct fs *fs = user->fs;
    *summary = (struct scavenge_summary){0};
    if (!user_require_wheel(user, "scrub", err))
        return false;
    struct writer damaged = writer_growing();
    struct key_range all[2];
    keys_with_prefix("<", all);
    struct file_info file, now;
    while (fs_wait_until_ready(fs, err) && catalog_first(fs->catalog, &all[1], &file, err)) {
        micros started = clock_monotonic();
        all[1].from = key_after(file.name);
        struct error why, ignored;
        if (!file_is_readable(fs, &file, &why) && why.fault == FAULT_DAMAGED &&
            catalog_find(fs->catalog, file.name, &now, &ignored) &&
            now.generation == file.generation) {
            report(reporter, "%s: %s", file.name, why.text);
            write_bytes(&damaged, file.name, NAME_SIZE);
            summary->findings++;
        }
        summary->files++;
        summary->pages += pages_for_size(file.size);
        if (pacer && !pacer->rest(pacer->argument, clock_monotonic() - started)) {
            error_format(err, FAULT_TRANSIENT, "The scrub was stopped");
            break;
        }
    }
    bool done = err->fault == FAULT_NOT_FOUND &&
                (damaged.length == 0 || restore_damaged(user, backups, &damaged, reporter, err));
    free(damaged.bytes);
    return done;
}
