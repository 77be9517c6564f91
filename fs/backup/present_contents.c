/* Keeps sets of the contents in the whole catalog, and among the versions of one name. */
#include "fs/backup/present_contents.h"

#include "base/text.h"
#include "fs/backup/copies.h"
#include "fs/backup/copying.h"
#include "fs/backup/snapshot.h"

#include <stdlib.h>

enum { FILES_BETWEEN_YIELDS = 256 };

static uint64_t number_for_contents(const struct file_info *file, uint64_t checksum)
{
    return checksum_mix(file->identity) + checksum;
}

/* Only a file of release 2.0 can be asked for with no checksum, and its identity has the top bit.
 */
static void add_contents(struct number_set *set, const struct file_info *file)
{
    number_set_add(set, number_for_contents(file, file->checksum));
    if (file->identity >> 63)
        number_set_add(set, file->identity);
}

bool contents_are_present(struct present_contents *known, struct fs *fs,
                          const struct file_info *file)
{
    if (known->anywhere.count == 0) {
        struct key_range left = every_key();
        struct file_info each;
        struct error ignored;
        for (unsigned seen = 1; catalog_first(fs_catalog(fs), &left, &each, &ignored); seen++) {
            add_contents(&known->anywhere, &each);
            left.from = key_after(each.name);
            if (seen % FILES_BETWEEN_YIELDS == 0)
                coro_yield();
        }
    }
    if (file->checksum == CHECKSUM_UNKNOWN)
        return number_set_has(&known->anywhere, file->identity);
    return number_set_has(&known->anywhere, number_for_contents(file, file->checksum)) ||
           number_set_has(&known->anywhere, number_for_contents(file, CHECKSUM_UNKNOWN));
}

static void learn_versions(struct present_contents *known, struct fs *fs, const char *stem)
{
    free(known->checksums.slots);
    known->checksums = (struct number_set){0};
    known->version_found = 0;
    text_copy(known->stem, NAME_SIZE, stem);
    struct key_range left = keys_of_versions(stem, 1, HIGHEST_VERSION);
    struct error ignored;
    for (struct file_info each; catalog_first(fs_catalog(fs), &left, &each, &ignored);
         left.from = key_after(each.name))
        number_set_add(&known->checksums, each.checksum);
}

static MAY_YIELD bool find_version(struct present_contents *known, struct fs *fs,
                                   const struct file_info *file, unsigned lowest, unsigned highest)
{
    struct key_range left = keys_of_versions(known->stem, lowest, highest);
    struct error ignored;
    for (struct file_info each; catalog_first(fs_catalog(fs), &left, &each, &ignored);
         left.from = key_after(each.name))
        if (same_checksum(&each, file) && file_is_readable(fs->volume, &each, &ignored)) {
            known->version_found = name_version(each.name);
            return true;
        }
    return false;
}

bool contents_are_a_version(struct present_contents *known, struct fs *fs,
                            const struct file_info *file)
{
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    if (!text_same(stem, known->stem))
        learn_versions(known, fs, stem);
    unsigned from = known->version_found;
    return file->checksum != CHECKSUM_UNKNOWN &&
           number_set_has(&known->checksums, file->checksum) &&
           (find_version(known, fs, file, from, HIGHEST_VERSION) ||
            find_version(known, fs, file, 0, from));
}

void present_contents_add(struct present_contents *known, const struct file_info *restored)
{
    if (known->anywhere.count > 0)
        add_contents(&known->anywhere, restored);
    if (*known->stem && text_starts_with(restored->name, known->stem))
        number_set_add(&known->checksums, restored->checksum);
}

void present_contents_free(struct present_contents *known)
{
    free(known->anywhere.slots);
    free(known->checksums.slots);
}
