/* The mail system's statistics, which are kept in <Mail>Statistics. */
#pragma once

#include "fs/accounts/user.h"

enum mail_item {
    MAIL_LENGTH,
    MAIL_RECIPIENTS,
    MAIL_SORT_DELAY,
    MAIL_FORWARD_DELAY,
    MAIL_RETRIEVE_DELAY,
    MAIL_ITEM_COUNT
};

enum { HISTOGRAM_SLOTS = 8 };

struct mail_statistics {
    uint64_t totals[MAIL_ITEM_COUNT], histograms[MAIL_ITEM_COUNT][HISTOGRAM_SLOTS];
    uint64_t discarded;
    bool lacks_saved_counts; /* which could not be read yet; it follows all the counts */
};

const char *mail_item_name(enum mail_item item);

/* A slot counts the values below its bound that no earlier one does. The last has no bound. */
uint64_t mail_slot_bound(enum mail_item item, unsigned slot);
void mail_statistics_note(struct mail_statistics *statistics, enum mail_item item, int64_t value);

/* Damaged ones start again from zero. Those that cannot be read just now are added in later, and
 * nothing is saved over them until then. */
MAY_YIELD void mail_statistics_load(struct fs *fs, struct mail_statistics *statistics);
MAY_YIELD bool mail_statistics_save(struct fs *fs, struct mail_statistics *statistics,
                                    struct error *err);
