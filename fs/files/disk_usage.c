/* Counts a directory's pages by the age of its files. */
#include "fs/files/disk_usage.h"

#include "base/text.h"
#include "fs/files/listing.h"

enum { DAY = 24 * 3600 };

const unsigned age_class_days[AGE_CLASSES - 1] = {7, 30, 90, 365, 3 * 365};

static void count(struct usage *usage, const struct file_info *file)
{
    usage->files++;
    usage->pages += pages_for_size(file->size);
}

bool disk_usage_measure(const struct user *user, const char *directory, int64_t now,
                        struct disk_usage *usage, struct error *err)
{
    *usage = (struct disk_usage){0};
    struct file_spec spec = {.version.kind = VERSION_ALL, .has_stars = true};
    text_format(spec.stem, sizeof spec.stem, "<%s>*", directory);
    struct listing listing;
    if (!listing_start(&listing, user, &spec, err))
        return false;
    for (struct file_info file; listing_next(&listing, &file, err);) {
        if (file_newer_versions(user, &file, 1) > 0)
            count(&usage->old_versions, &file);
        size_t age = 0;
        while (age < AGE_CLASSES - 1 &&
               now - MAX(file.read, file.written) > (int64_t)age_class_days[age] * DAY)
            age++;
        count(&usage->by_age[age], &file);
    }
    return err->fault == FAULT_NONE || err->fault == FAULT_NOT_FOUND;
}
