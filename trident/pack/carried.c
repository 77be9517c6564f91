/* Keeps the pages that replayed log records carried, until they are in their places. */
#include "trident/pack/carried.h"

#include "trident/pack/host.h"

#include <stdlib.h>

struct carried_page {
    SLIST_ENTRY(carried_page) link;
    uint32_t sector;
    uint8_t data[PAGE_BYTES];
};

void carried_keep(struct pack *pack, uint32_t sector, const uint8_t *bytes, size_t length)
{
    struct carried_page *page = allocate(sizeof *page);
    page->sector = sector;
    memcpy(page->data, bytes, length);
    SLIST_INSERT_HEAD(&pack->carried, page, link);
}

void carried_drop(struct pack *pack, struct run run)
{
    for (struct carried_page **at = &SLIST_FIRST(&pack->carried), *page; (page = *at);)
        if (run_holds(run, page->sector)) {
            *at = SLIST_NEXT(page, link);
            free(page);
        } else {
            at = &SLIST_NEXT(page, link);
        }
}

void carried_lay_over(const struct pack *pack, struct run run, uint8_t *data)
{
    const struct carried_page *page;
    SLIST_FOREACH (page, &pack->carried, link)
        if (run_holds(run, page->sector))
            memcpy(data + (size_t)(page->sector - run.first) * PAGE_BYTES, page->data, PAGE_BYTES);
}

static bool write_page(const struct pack *pack, uint32_t sector, const uint8_t *data)
{
    return host->write(pack->fd, data, PAGE_BYTES, pack_data_at(pack->model, sector));
}

/* The cut may have left noise in the unused half of a block, and a salvage would keep that. */
static bool clear_unused_neighbour(const struct pack *pack, uint32_t sector)
{
    uint32_t other = sector ^ 1;
    return other >= pack->sectors || bit_get(pack->live, other) ||
           write_page(pack, other, (uint8_t[PAGE_BYTES]){0});
}

bool carried_put_in_place(struct pack *pack, struct error *err)
{
    const struct carried_page *page;
    SLIST_FOREACH (page, &pack->carried, link)
        if (!write_page(pack, page->sector, page->data) ||
            !clear_unused_neighbour(pack, page->sector))
            return pack_write_refused(pack, err);
    carried_drop(pack, (struct run){0, pack->sectors});
    return true;
}
