/* A file on the server, read as a disk: a .bfs file as it is, or an emulator's image converted. */
#pragma once

#include "base/stream.h"
#include "fs/accounts/user.h"
#include "trident/disks/shape.h"

/* Refuses a file that is neither a .bfs file nor an emulator's image. */
MAY_YIELD bool stored_disk_shape(const struct user *user, struct file_info *file,
                                 struct shape *shape, struct error *err);

/* Sends the pages from one real address to another, as blocks. */
MAY_YIELD bool stored_disk_send(const struct user *user, struct file_info *file, uint32_t first,
                                uint32_t last, struct stream *stream, struct error *err);
