/* A plain Alto file system, whose files are named in SysDir. */
#pragma once

#include "fs/alto/chain.h"
#include "fs/alto/directory_index.h"

struct alto_volume {
    struct region region;
    struct writer directory, descriptor; /* their contents */
    struct directory_index index;
    struct file_pointer descriptor_file;
    uint32_t last_serial;
    bool has_checked_serials; /* against the labels */
};

/* A volume must be closed, even after a failure. */
MAY_YIELD bool alto_volume_open(struct alto_volume *volume, const struct region *region,
                                struct error *err);
void alto_volume_close(struct alto_volume *volume);

/* Reads the DiskDescriptor, which every change needs, and keeps within what it describes. */
MAY_YIELD bool alto_volume_prepare(struct alto_volume *volume, struct error *err);

/* Frees every page of the region but its bad spots, and starts an empty file system there. */
MAY_YIELD bool alto_volume_erase(struct alto_volume *volume, const struct region *region,
                                 struct error *err);

/* Writes SysDir and the DiskDescriptor to the disk, which the caller then saves. */
MAY_YIELD bool alto_volume_write_back(struct alto_volume *volume, struct error *err);

/* A file of that name keeps its identity, to which other Alto programs hold hints. */
MAY_YIELD bool alto_volume_put(struct alto_volume *volume, const char *name, struct reader contents,
                               int64_t created, struct error *err);
MAY_YIELD bool alto_volume_delete(struct alto_volume *volume, const char *name, struct error *err);
MAY_YIELD bool alto_volume_rename(struct alto_volume *volume, const char *old, const char *new,
                                  struct error *err);
bool alto_volume_has(const struct alto_volume *volume, const char *name,
                     struct directory_entry *entry);
bool alto_volume_find(const struct alto_volume *volume, const char *name,
                      struct directory_entry *entry, struct error *err);

/* For the Scavenger. */
struct file_pointer alto_volume_new_pointer(struct alto_volume *volume);
void alto_volume_start_leader(uint8_t leader[PAGE_BYTES], const char *name, int64_t created);
MAY_YIELD bool alto_volume_make_descriptor(struct alto_volume *volume, struct error *err);
uint32_t
alto_volume_update_bit_table(struct alto_volume *volume); /* returns how many bits were wrong */
