/* Keeps the accounts in a sorted array, and reads and writes their record files. */
#include "fs/accounts/account_table.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/accounts/state.h"
#include "fs/volume/record_file.h"

#include <stdlib.h>
#include <strings.h>

static const struct field fields[] = {
    FIELD(1, FIELD_NUMBER, struct account, password.cost),
    FIELD(2, FIELD_BYTES, struct account, password.salt),
    FIELD(3, FIELD_BYTES, struct account, password.hash),
    FIELD(4, FIELD_NUMBER, struct account, flags),
    FIELD(5, FIELD_NUMBER, struct account, disk_limit),
    FIELD(6, FIELD_TEXT, struct account, owner),
    FIELD(7, FIELD_NUMBER, struct account, groups),
    FIELD(8, FIELD_NUMBER, struct account, owned_groups),
    FIELD(9, FIELD_NUMBER, struct account, file_protection.read),
    FIELD(10, FIELD_NUMBER, struct account, file_protection.write),
    FIELD(11, FIELD_NUMBER, struct account, file_protection.append),
    FIELD(12, FIELD_NUMBER, struct account, may_create),
    FIELD(13, FIELD_NUMBER, struct account, may_connect),
    FIELD(14, FIELD_TEXT, struct account, printer),
    FIELD(15, FIELD_NUMBER, struct account, birthmark),
};

static const struct schema schema = {fields, COUNT_OF(fields)};

/* The index of the first account whose name is not before this one. */
static size_t place_of(const struct fs *fs, const char *name)
{
    size_t low = 0, high = fs->accounts->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (strcasecmp(fs->accounts->entries[middle]->account.name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_at(const struct fs *fs, size_t place, const char *name)
{
    return place < fs->accounts->count &&
           text_same(fs->accounts->entries[place]->account.name, name);
}

struct account_entry *account_table_find(const struct fs *fs, const char *name)
{
    size_t place = place_of(fs, name);
    return is_at(fs, place, name) ? fs->accounts->entries[place] : NULL;
}

const struct account *account_find(const struct fs *fs, const char *name)
{
    const struct account_entry *entry = account_table_find(fs, name);
    return entry && !entry->doomed ? &entry->account : NULL;
}

const struct account *account_after(const struct fs *fs, const char *name)
{
    size_t place = place_of(fs, name);
    while (place < fs->accounts->count &&
           (fs->accounts->entries[place]->doomed || is_at(fs, place, name)))
        place++;
    return place < fs->accounts->count ? &fs->accounts->entries[place]->account : NULL;
}

const struct account *account_table_next_owned(const struct fs *fs, const char *owner,
                                               const char *after)
{
    for (size_t place = place_of(fs, after); place < fs->accounts->count; place++) {
        const struct account_entry *entry = fs->accounts->entries[place];
        if (*entry->account.owner && text_same(entry->account.owner, owner) && !entry->doomed &&
            !is_at(fs, place, after))
            return &entry->account;
    }
    return NULL;
}

static bool has_mail(const struct account *account)
{
    return account->flags & ACCOUNT_MAIL;
}

static void enter(struct fs *fs, const struct account *account)
{
    size_t place = place_of(fs, account->name), each = sizeof(struct account_entry *);
    if (!is_at(fs, place, account->name)) {
        fs->accounts->entries = reallocate(fs->accounts->entries, fs->accounts->count + 1, each);
        memmove(&fs->accounts->entries[place + 1], &fs->accounts->entries[place],
                (fs->accounts->count++ - place) * each);
        fs->accounts->entries[place] = allocate(sizeof(struct account_entry));
    }
    struct account_entry *entry = fs->accounts->entries[place];
    if (memcmp(&entry->account.password, &account->password, sizeof account->password) != 0)
        entry->has_verified = false;
    fs->accounts->with_mail -= has_mail(&entry->account);
    fs->accounts->with_mail += has_mail(account);
    entry->account = *account;
    entry->seen = true;
}

static void remove_at(struct fs *fs, size_t place)
{
    fs->accounts->with_mail -= has_mail(&fs->accounts->entries[place]->account);
    free(fs->accounts->entries[place]);
    memmove(&fs->accounts->entries[place], &fs->accounts->entries[place + 1],
            (--fs->accounts->count - place) * sizeof(struct account_entry *));
}

void account_table_remove(struct fs *fs, const char *name)
{
    remove_at(fs, place_of(fs, name));
}

bool account_table_save(struct fs *fs, const struct account *account, struct error *err)
{
    char name[NAME_SIZE];
    text_format(name, sizeof name, "<%s>!1", account->name);
    if (!record_file_save(fs->volume, name, &schema, account, err))
        return false;
    enter(fs, account);
    return true;
}

bool account_read(struct volume *volume, const struct file_info *file, struct account *account,
                  struct error *err)
{
    *account = (struct account){0};
    return record_file_load(volume, file, &schema, account, err);
}

bool account_table_load_one(struct fs *fs, const struct file_info *file, struct error *err)
{
    struct account account = {0};
    name_top_directory(file->name, account.name);
    if (name_is_account(file->name) && record_file_load(fs->volume, file, &schema, &account, err)) {
        enter(fs, &account);
        return true;
    }
    if (name_is_account(file->name) && err->fault != FAULT_DAMAGED)
        return false;
    log_error("the account of <%s> is lost or damaged; reload it from the backup, or 'ifsadm user "
              "add %s' will bring its files back into reach",
              account.name, account.name);
    return true;
}

/* An account's file is the first in its directory. */
bool account_table_load(struct fs *fs, struct error *err)
{
    for (size_t i = 0; i < fs->accounts->count; i++)
        fs->accounts->entries[i]->seen = false;
    struct key_range all[2], directory[2];
    keys_with_prefix("<", all);
    for (struct file_info file; catalog_first(fs_catalog(fs), &all[1], &file, err);) {
        char prefix[NAME_SIZE];
        text_from_bytes(prefix, sizeof prefix, file.name, strcspn(file.name, ">") + 1);
        bool is_new_system = text_same(prefix, "<System>") && !name_is_account(file.name);
        if (!is_new_system && !account_table_load_one(fs, &file, err))
            return false;
        keys_with_prefix(prefix, directory);
        all[1].from = directory[1].to;
    }
    if (err->fault != FAULT_NOT_FOUND)
        return false;
    for (size_t i = fs->accounts->count; i-- > 0;)
        if (!fs->accounts->entries[i]->seen)
            remove_at(fs, i);
    return true;
}

void account_table_free(struct fs *fs)
{
    for (size_t i = 0; i < fs->accounts->count; i++)
        free(fs->accounts->entries[i]);
    free(fs->accounts->entries);
}

size_t accounts_count(const struct fs *fs)
{
    return fs->accounts->count;
}

size_t accounts_with_mail(const struct fs *fs)
{
    return fs->accounts->with_mail;
}
