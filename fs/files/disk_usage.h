/* How much of a directory is old versions, and how long its files have lain unused. */
#pragma once

#include "fs/accounts/user.h"
#include "fs/catalog/catalog.h"

enum { AGE_CLASSES = 6 };

/* The most days since a file was read or written, in each class but the last. */
extern const unsigned age_class_days[AGE_CLASSES - 1];

struct disk_usage {
    struct usage old_versions;
    struct usage by_age[AGE_CLASSES];
};

MAY_YIELD bool disk_usage_measure(const struct user *user, const char *directory, int64_t now,
                                  struct disk_usage *usage, struct error *err);
