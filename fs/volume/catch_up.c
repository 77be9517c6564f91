/* Compares the saved catalog's digests with the packs', to find the leaders to read again. */
#include "fs/volume/catch_up.h"

#include "base/crc32c.h"
#include "base/log.h"
#include "fs/catalog/digests.h"
#include "fs/catalog/hidden.h"
#include "fs/volume/catalog_saving.h"
#include "fs/volume/rebuild.h"
#include "fs/volume/retire.h"
#include "fs/volume/state.h"

#include <stdlib.h>
#include <string.h>

enum { PACK_STATE_BYTES = 16 };

/* Each pack's state, and then one CRC of all their histories. Earlier releases left that out. */
bool volume_take_stamp(struct volume *volume, struct writer *stamp, struct error *err)
{
    uint32_t histories = 0;
    for (unsigned i = 0; i < volume->drive_count; i++) {
        struct pack_status status;
        if (!drive_status(volume->drives[i], &status, err))
            return false;
        write_be64(stamp, status.identity);
        write_be64(stamp, status.commit_number);
        uint8_t history[sizeof status.history];
        put_be32(history, status.history);
        histories = crc32c(histories, history, sizeof history);
    }
    write_be32(stamp, histories);
    return true;
}

static bool stamp_still_holds(const struct writer *closed, struct reader now)
{
    return (closed->length == now.left ||
            closed->length == now.left / PACK_STATE_BYTES * PACK_STATE_BYTES) &&
           memcmp(closed->bytes, now.at, closed->length) == 0;
}

static struct pack_state next_state(struct reader *stamp)
{
    uint64_t identity = read_be64(stamp);
    return (struct pack_state){identity, read_be64(stamp)};
}

/* An earlier release keeps the files up to date and not the digests, and a stop may run out of time
 * for them. Both leave a stamp, which shows it. Says whether every pack still has its digests. */
static bool drop_stale_digests(struct catalog *catalog, struct reader stamp)
{
    bool has_all = true;
    for (unsigned pack = 0; stamp.left >= PACK_STATE_BYTES; pack++) {
        struct pack_state closed = next_state(&stamp), recorded;
        if (catalog_get_digests(catalog, pack, &recorded, NULL) &&
            recorded.identity == closed.identity && recorded.commit_number == closed.commit_number)
            continue;
        catalog_drop_digests(catalog, pack);
        has_all = false;
    }
    return has_all;
}

/* The digests would cope with other packs or older copies too, but those are cause for doubt. */
static bool packs_have_only_gone_on(struct volume *volume, struct reader stamp)
{
    struct pack_state recorded;
    bool has_any = false;
    for (unsigned pack = 0; pack < volume->drive_count; pack++) {
        struct pack_state now = next_state(&stamp);
        if (!catalog_get_digests(volume->catalog, pack, &recorded, NULL))
            continue;
        if (now.identity != recorded.identity || now.commit_number < recorded.commit_number)
            return false;
        has_any = true;
    }
    return has_any && !catalog_get_digests(volume->catalog, volume->drive_count, &recorded, NULL);
}

/* Returns a bit for each span, set if it has changed or was not recorded. */
static MAY_YIELD uint8_t *compare_pack(struct volume *volume, unsigned pack, struct pack_state now,
                                       struct error *err)
{
    struct run sectors = {0, model_usable_sectors(volume->drives[pack]->model)};
    size_t size = span_digests_size(sectors.count), spans = size / SPAN_DIGEST_BYTES;
    uint8_t *digests = allocate(size), *changed = NULL;
    if (drive_read_digests(volume->drives[pack], sectors, digests, err)) {
        struct writer old = writer_growing();
        catalog_get_digests(volume->catalog, pack, &(struct pack_state){0}, &old);
        changed = allocate(DIVIDE_UP(spans, 8));
        for (size_t at = 0; at < size; at += SPAN_DIGEST_BYTES)
            bit_put(changed, (uint32_t)(at / SPAN_DIGEST_BYTES),
                    old.length != size ||
                        memcmp(old.bytes + at, digests + at, SPAN_DIGEST_BYTES) != 0);
        catalog_put_digests(volume->catalog, pack, now, reader_over(digests, size));
        free(old.bytes);
    }
    free(digests);
    return changed;
}

static MAY_YIELD bool catch_up(struct volume *volume, struct reader stamp, struct error *err)
{
    if (!packs_have_only_gone_on(volume, stamp))
        return error_set(err, FAULT_DAMAGED, "it is out of step with the packs");
    log_info("rebuilding the catalog where the packs have changed since it was saved");
    uint8_t **changed = allocate(volume->drive_count * sizeof *changed);
    bool compared = true;
    for (unsigned pack = 0; compared && pack < volume->drive_count; pack++) {
        changed[pack] = compare_pack(volume, pack, next_state(&stamp), err);
        compared = changed[pack];
    }
    bool caught_up = compared && volume_rebuild_spans(volume, changed, err);
    for (unsigned pack = 0; pack < volume->drive_count; pack++)
        free(changed[pack]);
    free(changed);
    return caught_up;
}

static MAY_YIELD bool use_saved_catalog(struct volume *volume, struct reader now, struct error *err)
{
    struct catalog *catalog = volume->catalog;
    if (!catalog_open_saved(catalog, err))
        return false;
    struct writer closed = writer_growing(); /* empty if it was saved while in use */
    catalog_take_stamp(catalog, &closed);
    bool has_digests = drop_stale_digests(catalog, reader_over(closed.bytes, closed.length));
    bool is_current = now.at && stamp_still_holds(&closed, now);
    free(closed.bytes);
    if (!is_current && !catch_up(volume, now, err))
        return false;
    if (!catalog_trust(catalog))
        return error_set(err, FAULT_DAMAGED, "it cannot be read");
    if (volume->ledger.number == 0) /* release 2.0 took its generations from the clock */
        generations_skip_past(volume, catalog_highest_generation(catalog));
    volume_uptime_skip_to(volume, catalog_saved_uptime(catalog));
    if (!has_digests)
        catalog_saving_request(volume);
    return true;
}

bool volume_open_catalog(struct volume *volume, struct error *err)
{
    struct writer stamp = writer_growing();
    bool is_stamped = volume_take_stamp(volume, &stamp, err);
    bool is_open =
        is_stamped && use_saved_catalog(volume, reader_over(stamp.bytes, stamp.length), err);
    free(stamp.bytes);
    /* If tridentd has died or the server is stopping, the saved catalog may serve next time. */
    if (is_open || !is_stamped || err->fault == FAULT_TRANSIENT)
        return is_open;
    log_info("rebuilding the catalog: %s", err->text);
    return volume_rebuild(volume, err);
}
