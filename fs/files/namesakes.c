/* Goes through the live and the deleted versions of a name. */
#include "fs/files/namesakes.h"

#include "fs/catalog/hidden.h"
#include "fs/catalog/searches.h"

/* Reading this many is quick, and spares most servers the indexes that more would need. */
enum { FEW_NAMESAKES = 64 };

static void take_note(const struct file_info *file, const struct file_info *other, bool is_deleted,
                      struct namesakes *found)
{
    found->exist = true;
    found->share_its_date |= other->content.created == file->content.created;
    if (is_deleted)
        found->last_deleted_at = MAX(found->last_deleted_at, other->deleted_at);
}

static bool search(struct catalog *catalog, enum namesake_search what, const struct file_info *file,
                   const struct key_range *left, struct namesakes *found, struct error *err)
{
    struct file_info other;
    if (!catalog_find_namesake(catalog, what, file, left, &other, err))
        return err->fault == FAULT_NOT_FOUND;
    take_note(file, &other, what != NAMESAKE_LIVE_OF_ITS_DATE, found);
    return true;
}

static bool survey(const struct user *user, const struct file_info *file, struct key_range left,
                   bool of_deleted, struct namesakes *found, struct error *err)
{
    struct catalog *catalog = fs_catalog(user->fs);
    for (unsigned others = 0; others < FEW_NAMESAKES;) {
        struct file_info other;
        if (of_deleted ? !catalog_first_hidden(catalog, HIDDEN_DELETED, &left, &other, err)
                       : !catalog_first(catalog, &left, &other, err))
            return err->fault == FAULT_NOT_FOUND;
        left.from = of_deleted ? keys_of_hidden(&other).to : key_after(other.name);
        if (!same_contents(file, &other)) {
            take_note(file, &other, of_deleted, found);
            others++;
        }
    }
    return of_deleted ? search(catalog, NAMESAKE_DELETED_OF_ITS_DATE, file, &left, found, err) &&
                            search(catalog, NAMESAKE_DELETED_LAST, file, &left, found, err)
                      : search(catalog, NAMESAKE_LIVE_OF_ITS_DATE, file, &left, found, err);
}

bool namesakes_find(const struct user *user, const struct file_info *file, bool any_version,
                    struct namesakes *found, struct error *err)
{
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    unsigned version = name_version(file->name);
    struct key_range versions = any_version ? keys_of_versions(stem, 1, HIGHEST_VERSION)
                                            : keys_of_versions(stem, version, version);
    *found = (struct namesakes){.last_deleted_at = TIME_UNSET};
    return survey(user, file, versions, false, found, err) &&
           survey(user, file, versions, true, found, err);
}
