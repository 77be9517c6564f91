/* Goes through the files that a spec stands for, in order. It holds no lock and no cursor, so it
 * may be left waiting for as long as a client likes, and needs no closing. */
#pragma once

#include "fs/accounts/user.h"
#include "fs/names/keys.h"

struct listing {
    const struct user *user;
    struct file_spec spec;
    struct key_range ranges[2];
    size_t range;
    unsigned examined, found;
    unsigned
        most_examined;    /* may be set after the start, to end a listing of deleted files early */
    bool is_newest_first; /* may be set after the start, to reverse the order of all versions */
    struct key_range older,
        namesakes;       /* what is then left of one name, and of one deleted version */
    struct error denial; /* of a file asked for by name */
};

MAY_YIELD bool listing_start(struct listing *listing, const struct user *user,
                             const struct file_spec *spec, struct error *err);

/* False at the end, and then the error's fault is FAULT_NONE unless something went wrong or there
 * were no files at all. A pattern passes silently over files that the user may not see. */
MAY_YIELD bool listing_next(struct listing *listing, struct file_info *file, struct error *err);

/* These move a listing on, whether of live or of deleted files. The first passes over all that is
 * left of that file's versions. The second passes over its neighbours whose names have the prefix,
 * as its own must; others with the prefix may still come, from sub-directories. */
void listing_skip_versions(struct listing *listing, const char *name);
void listing_skip_prefix(struct listing *listing, const char *name, const char *prefix);

/* Has a new listing, newest first, go on as if it had just given that file. It need not exist. */
void listing_resume_after(struct listing *listing, const char *name);

/* The one file that a spec without stars stands for. */
MAY_YIELD bool file_look_up(const struct user *user, const struct file_spec *spec,
                            struct file_info *file, struct error *err);

/* How many versions of the file are newer than this one. Counting stops at `enough`. */
unsigned file_newer_versions(const struct user *user, const struct file_info *file,
                             unsigned enough);

/* The lowest of a name's newest `count` versions, not counting damaged ones; 0 if it has fewer. */
unsigned file_oldest_of_newest(const struct user *user, const char *stem, unsigned count);

/* Takes from one end of a range the next file that the user may see, and whose FILE_PATH_FLAGS are
 * these. It costs the same however many others lie between. FAULT_NOT_FOUND is the end. */
MAY_YIELD bool file_next_with_path_flags(const struct user *user, struct key_range *left,
                                         uint32_t flags, bool from_the_end, struct file_info *file,
                                         struct error *err);
