/* What a file system asks of a drive, as calls that build the DCBs. */
#pragma once

#include "trident/client/link.h"
#include "trident/interface/ailments.h"
#include "trident/interface/pack_status.h"
#include "trident/interface/switches.h"

struct drive_handle {
    struct trident_link *link;
    uint16_t number;
    const struct model *model;
    uint32_t room[MOST_UNITS_PER_PACK]; /* free sectors, when last heard */
    struct drive_switches switches;
};

/* Changes to one unit that become durable together. It ends with a commit or a discard. */
struct change_set {
    struct drive_handle *drive;
    uint32_t unit_start;
    uint32_t id;
    unsigned incarnation;
};

/* Some of a buffer's pages, and the neighbouring sectors that they go with. */
struct pages {
    struct page_buffer *buffer;
    size_t index;
    struct run run;
};

MAY_YIELD bool drive_create_pack(struct drive_handle *drive, const char *path,
                                 const struct model *model, struct error *err);
MAY_YIELD bool drive_mount(struct drive_handle *drive, const char *path, uint32_t host_reserve_mb,
                           struct error *err);
MAY_YIELD bool drive_mount_to_read(struct drive_handle *drive, const char *path, struct error *err);

/* They last until the pack is next mounted. */
MAY_YIELD bool drive_set_switches(struct drive_handle *drive, const struct drive_switches *switches,
                                  struct error *err);
MAY_YIELD bool drive_inject(struct drive_handle *drive, enum ailment ailment, uint32_t sector,
                            struct error *err);
MAY_YIELD void drives_shed_caches(struct drive_handle *any_drive);
MAY_YIELD void drive_dismount(struct drive_handle *drive);
MAY_YIELD bool drive_status(struct drive_handle *drive, struct pack_status *status,
                            struct error *err);

/* These three only start the work: request_wait() has the result. A read compares each label with
 * the one in the buffer, and with `changes` it also sees what they have written. A write fills new
 * sectors. A rewrite replaces the data of sectors whose labels match. */
MAY_YIELD void drive_start_read(struct drive_handle *drive, const struct change_set *changes,
                                struct pages pages, struct request *request);
MAY_YIELD void drive_start_write(struct change_set *changes, struct pages pages,
                                 struct request *request);
MAY_YIELD void drive_start_rewrite(struct change_set *changes, struct pages pages,
                                   struct request *request);

/* A read of whatever the sectors hold, whoever's it is. */
MAY_YIELD void drive_start_survey(struct drive_handle *drive, struct pages pages,
                                  struct request *request);

/* Packs the labels into the buffer's data. `done` stops short at one that cannot be read. */
MAY_YIELD bool drive_read_labels(struct drive_handle *drive, struct run run,
                                 struct page_buffer *buffer, uint32_t *done, struct error *err);

/* Fills span_digests_size() bytes, without reading the sectors' data. */
MAY_YIELD bool drive_read_digests(struct drive_handle *drive, struct run run, uint8_t *digests,
                                  struct error *err);

struct change_set changes_begin(struct drive_handle *drive, unsigned unit);

/* `near` may be NO_SECTOR. The run is empty if the unit is full. */
MAY_YIELD bool changes_allocate(struct change_set *changes, uint32_t near, uint32_t wanted,
                                struct run *run, struct error *err);
MAY_YIELD bool changes_free_file(struct change_set *changes, uint32_t leader, uint32_t serial,
                                 struct error *err);
/* Neither checks the label. If one fails, so does the commit. */
MAY_YIELD void changes_free_run(struct change_set *changes, struct run run);
MAY_YIELD void changes_mend(struct change_set *changes, struct pages page);
MAY_YIELD bool changes_commit(struct change_set *changes, struct error *err);
MAY_YIELD void changes_discard(struct change_set *changes);
