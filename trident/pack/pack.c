/* Creates, opens and closes a pack. */
#include "trident/pack/pack.h"

#include "base/log_flood.h"
#include "base/text.h"
#include "trident/pack/allocator.h"
#include "trident/pack/bad_pages.h"
#include "trident/pack/carried.h"
#include "trident/pack/committer.h"
#include "trident/pack/header.h"
#include "trident/pack/host.h"
#include "trident/pack/recovery.h"
#include "trident/pack/redo_log.h"
#include "trident/pack/salvage.h"
#include "trident/pack/table.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define LOCK_PATIENCE SECONDS(5)

static struct pack *pack_new(const char *path, int fd)
{
    struct pack *pack = allocate(sizeof *pack);
    pack->path = allocate(strlen(path) + 1);
    text_copy(pack->path, strlen(path) + 1, path);
    pack->fd = fd;
    TAILQ_INIT(&pack->open);
    TAILQ_INIT(&pack->committing);
    return pack;
}

static void pack_free(struct pack *pack)
{
    host->close(pack->fd);
    for (size_t i = 0; i < pack->overlay_count; i++)
        free(pack->overlays[i]);
    carried_drop(pack, (struct run){0, pack->sectors});
    table_free(pack->table);
    allocator_free(pack->allocator);
    free(pack->live);
    free(pack->written);
    free(pack->path);
    free(pack);
}

/* The tridentd of a server that was just killed may still be at work on it. */
static MAY_YIELD int open_when_unlocked(const char *path, bool to_read, struct error *err)
{
    for (micros give_up = clock_monotonic() + LOCK_PATIENCE;; coro_sleep(MILLISECONDS(10))) {
        int fd = to_read ? host->open_to_read(path) : host->open(path, 0);
        if (fd >= 0)
            return fd;
        if (errno != EWOULDBLOCK) {
            error_format_errno(err, "cannot open %s", path);
            return -1;
        }
        if (clock_monotonic() > give_up) {
            error_format(err, FAULT_BUSY, "%s is in use by another program", path);
            return -1;
        }
    }
}

/* Zeros are written, not just reserved, so that a commit changes none of the host's own records. */
static bool fill_headers_and_log(int fd)
{
    enum { CHUNK_BYTES = 16 * BLOCK_BYTES };
    uint8_t *zeros = allocate(CHUNK_BYTES);
    bool filled = true;
    for (off_t at = 0; filled && at < pack_table_at(0); at += CHUNK_BYTES)
        filled = host->write(fd, zeros, CHUNK_BYTES, at);
    free(zeros);
    return filled;
}

bool pack_create(const char *path, const struct model *model, struct error *err)
{
    char draft[PATH_MAX];
    text_format(draft, sizeof draft, "%s.new", path);
    int abandoned = open_when_unlocked(draft, false, err);
    if (abandoned >= 0) {
        host->remove(draft);
        host->close(abandoned);
    }
    uint32_t sectors = model_sectors(model);
    int fd = host->open(draft, pack_data_at(model, ROUND_UP(sectors, SECTORS_PER_BLOCK)));
    struct pack *pack = pack_new(draft, fd);
    pack_set_model(pack, model);
    random_bytes(&pack->identity, sizeof pack->identity);

    bool made = (fd >= 0 && fill_headers_and_log(fd)) || error_errno(err, "cannot create %s", path);
    made = made && header_start_epoch(pack, err) && log_write_mark(pack, RECORD_CLOSED, err) &&
           pack_flush(pack, err) &&
           (host->publish(draft, path) || error_errno(err, "cannot create %s", path));
    if (!made)
        host->remove(draft);
    pack_free(pack);
    return made;
}

static bool check_length(const struct pack *pack, struct error *err)
{
    bool is_whole;
    return pack_check_reaches(pack, pack_data_at(pack->model, pack->sectors) - 1, &is_whole, err) &&
           (is_whole ||
            error_set(err, FAULT_DAMAGED, "%s has been cut short; copy it again", pack->path));
}

static MAY_YIELD bool load(struct pack *pack, struct error *err)
{
    bool was_closed = false;
    bool is_up_to_date = header_load(pack, err)
                             ? check_length(pack, err) && pack_recover(pack, &was_closed, err)
                             : err->fault == FAULT_DAMAGED && pack_salvage(pack, err);
    if (!is_up_to_date || !bad_pages_load(pack, err))
        return false;
    pack->allocator = allocator_new(pack);
    if (!was_closed && !pack_failed(pack)) /* unfinished stores have left data there */
        pack_punch_unused(pack, (struct run){0, pack->sectors});
    return true;
}

static MAY_YIELD struct pack *open_pack(const char *path, bool to_read, struct error *err)
{
    int fd = open_when_unlocked(path, to_read, err);
    if (fd < 0)
        return NULL;
    struct pack *pack = pack_new(path, fd);
    if (to_read)
        error_format(&pack->failure, FAULT_HOST, "%s is open only for reading", path);
    if (!load(pack, err)) {
        pack_free(pack);
        return NULL;
    }
    committer_start(pack);
    return pack;
}

struct pack *pack_open(const char *path, struct error *err)
{
    return open_pack(path, false, err);
}

struct pack *pack_open_to_read(const char *path, struct error *err)
{
    return open_pack(path, true, err);
}

void pack_close(struct pack *pack)
{
    committer_stop(pack);
    pack_free(pack);
}

struct pack_status pack_status(const struct pack *pack)
{
    struct pack_status status = {.identity = pack->identity,
                                 .commit_number = pack->commit_number,
                                 .history = pack->history,
                                 .counts = pack->counts,
                                 .counts_at_mount = pack->counts_at_mount,
                                 .bad_pages = (uint32_t)pack->bad_count,
                                 .model = pack->model->number,
                                 .read_only = !pack_is_writable(pack),
                                 .may_have_lost = pack->may_have_lost};
    for (unsigned unit = 0; unit < MOST_UNITS_PER_PACK; unit++)
        status.room[unit] = allocator_room(pack->allocator, unit);
    return status;
}
