/* The lists of file names that commands take, and going through the files they stand for. */
#pragma once

#include "fs/files/listing.h"
#include "server/executive/command.h"

enum { MOST_DESIGNATORS = 10 };

struct designators {
    char texts[MOST_DESIGNATORS][FIELD_SIZE];
    size_t count;
    bool wants_subcommands; /* it ended with a comma */
    bool are_deleted;       /* the names stand for deleted files */

    size_t next;
    struct listing listing;
    size_t cursor; /* instead, in a backup */
    bool is_listing;
    char heading[NAME_SIZE]; /* the directory last shown */
};

/* ESC completes it, from the names that List would show. */
struct field_rules file_name_rules(struct exec *ex, const char *noise);

/* To the end of the line. For a listing, none means all, and a directory its files. */
MAY_YIELD bool scan_designators(struct exec *ex, struct designators *files, const char *noise,
                                bool for_listing);

MAY_YIELD bool scan_deleted_designators(struct exec *ex, struct designators *files,
                                        bool for_listing);

/* Reports any that match nothing, and stops at Ctrl-C. */
MAY_YIELD bool next_designated(struct exec *ex, struct designators *files,
                               enum version_kind fallback, struct file_info *file);

/* Starts a line with the name, after a line for its directory if that has changed. */
MAY_YIELD void say_file_name(struct exec *ex, struct designators *files,
                             const struct file_info *file);
