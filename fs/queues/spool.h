/* Messages on the packs. A spool is a name under <Mail>, and each message is a version of it, so a
 * message is added or removed whole. docs/storage.md has the format. */
#pragma once

#include "base/bytes.h"
#include "fs/accounts/user.h"
#include "fs/catalog/catalog.h"

#define SPOOL_NEW "<Mail>New>Mail"
#define SPOOL_BOXES "<Mail>Box>"
#define SPOOL_QUEUES "<Mail>Fwd>"

enum { ADDRESS_SIZE = 128 };

enum message_kind { MESSAGE_ORIGINAL, MESSAGE_RETURNED, MESSAGE_DEAD_LETTER };

struct envelope {
    uint64_t id;              /* the same in every copy */
    int64_t received, queued; /* by the server, and in this spool */
    uint32_t kind, hops;
    uint8_t from_net, from_host;
    char sender[ADDRESS_SIZE];
};

struct message {
    struct envelope envelope;
    struct reader recipients; /* each ends with a null */
    struct reader text;
};

MAY_YIELD bool spool_add(struct fs *fs, const char *spool, const struct message *message,
                         struct error *err);

/* These give FAULT_NOT_FOUND at the end. For the oldest, the file's name is empty. */
bool spool_next(struct fs *fs, const char *spool, struct file_info *file, struct error *err);
bool spool_newest(struct fs *fs, const char *spool, struct file_info *file, struct error *err);

/* The next spool under the prefix that has any message. For the first, `spool` is empty. */
bool spools_next(struct fs *fs, const char *prefix, char spool[NAME_SIZE]);

/* Its messages and their pages, which are zero after a failure. */
bool spool_usage(struct fs *fs, const char *spool, struct usage *usage, struct error *err);

/* The message points into `storage`, which the caller frees. */
MAY_YIELD bool spool_load(struct fs *fs, const struct file_info *file, struct writer *storage,
                          struct message *message, struct error *err);

bool spool_still_has(struct fs *fs, const struct file_info *file);

/* It is no failure if someone else has done so. */
MAY_YIELD bool spool_remove(struct fs *fs, const struct file_info *file, struct error *err);

/* Whether <Mail>'s disk limit allows that many more copies. */
bool spools_have_room(struct fs *fs, size_t bytes, size_t copies, struct error *err);

/* False unless that account takes new mail. */
bool mailbox_spool(const struct fs *fs, const char *account, char spool[NAME_SIZE]);

/* The same, but an account that has lost its Mail capability keeps its mailbox until it is empty.
 */
bool mailbox_spool_to_read(struct fs *fs, const char *account, char spool[NAME_SIZE]);
bool mailboxes_exist(struct fs *fs); /* in that sense */

bool mailbox_check_owner(const struct user *user, const char *account, struct error *err);
