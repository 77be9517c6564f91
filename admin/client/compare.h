/* For --update: whether a local file and a remote one have the same contents. No date is consulted,
 * and nothing is remembered from an earlier run. Whatever cannot be found out counts as different.
 */
#pragma once

#include "admin/client/client.h"
#include "fs/names/digest.h"

/* Retrieves as client_visit() does. With --update it asks for each file's digest in the offer. */
MAY_YIELD bool retrieve_files(struct client *client, const char *remote,
                              const struct ftp_visitor *visitor, struct error *err);
struct digest offered_digest(const struct plist *file);

/* Of the file that a store under that name would follow or replace. A server that gives no digest
 * has to send the file. It fails only if a store would be in vain too. */
MAY_YIELD bool remote_digest(struct client *client, const char *remote, struct digest *digest,
                             struct error *err);

/* Of a regular file, and not known for anything else. With `as_retrieved_text` it is that of the
 * Alto's text, with no LF in it, that get --text would turn into this file. */
MAY_YIELD struct digest local_digest(const char *path, bool as_retrieved_text);

/* One step of that, which may alter the bytes. False if no text would have become them. */
bool digest_local_bytes(struct digester *digester, uint8_t *bytes, size_t length,
                        bool as_retrieved_text);
