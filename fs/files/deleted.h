/* Deleted files as users meet them. Whoever could have deleted one may see, undelete or expunge it.
 */
#pragma once

#include "fs/files/listing.h"

/* As listing_start() and listing_next(). Where several share a name and version, the one deleted
 * last comes first; a file's generation tells them apart. */
MAY_YIELD bool deleted_listing_start(struct listing *listing, const struct user *user,
                                     const struct file_spec *spec, struct error *err);
MAY_YIELD bool deleted_listing_next(struct listing *listing, struct file_info *file,
                                    struct error *err);

/* If a new listing would come to the file with that generation, it now gives only that one. */
MAY_YIELD void deleted_listing_narrow(struct listing *listing, uint64_t generation);

/* As listing_resume_after(). */
void deleted_listing_resume_after(struct listing *listing, const char *name, uint64_t generation);

/* Passes over the rest of those with the name and version of the file just listed. */
void deleted_listing_skip_namesakes(struct listing *listing, const struct file_info *file);

/* Each takes a file as it was listed, and is durable when it returns. After an undelete, `file` has
 * the name that it got: its own, or the next version if that is taken. */
MAY_YIELD bool file_undelete(const struct user *user, struct file_info *file, struct error *err);
MAY_YIELD bool file_expunge(const struct user *user, const struct file_info *file,
                            struct error *err);
