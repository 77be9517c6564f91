/* Finds runs of free host blocks, and gives freed ones back. */
#include "trident/pack/allocator.h"

#include "trident/pack/bad_pages.h"
#include "trident/pack/host.h"

#include <stdlib.h>

/* A run this long is worth taking without looking for a longer one. */
enum { LONG_ENOUGH_BLOCKS = 64 };

struct allocator {
    struct pack *pack;
    uint8_t *available;      /* by host block */
    uint16_t *cylinder_room; /* available blocks that start on each cylinder */
    uint32_t unit_room[MOST_UNITS_PER_PACK];
    uint32_t rover[MOST_UNITS_PER_PACK]; /* the block after the last run given out */
};

/* The host blocks that lie wholly in a unit. */
static struct run unit_blocks(const struct model *model, unsigned unit)
{
    struct run sectors = model_unit(model, unit);
    uint32_t first = DIVIDE_UP(sectors.first, SECTORS_PER_BLOCK);
    return (struct run){first, (sectors.first + sectors.count) / SECTORS_PER_BLOCK - first};
}

static uint32_t cylinder_of(const struct allocator *allocator, uint32_t block)
{
    return block * SECTORS_PER_BLOCK / model_cylinder_sectors(allocator->pack->model);
}

static void set_available(struct allocator *allocator, uint32_t block, bool available)
{
    if (bit_get(allocator->available, block) == available)
        return;
    bit_put(allocator->available, block, available);
    uint16_t *cylinder = &allocator->cylinder_room[cylinder_of(allocator, block)];
    uint32_t *unit =
        &allocator->unit_room[model_unit_of(allocator->pack->model, block * SECTORS_PER_BLOCK)];
    *cylinder = (uint16_t)(available ? *cylinder + 1 : *cylinder - 1);
    *unit = available ? *unit + SECTORS_PER_BLOCK : *unit - SECTORS_PER_BLOCK;
}

static bool is_unused(const struct pack *pack, uint32_t block)
{
    for (uint32_t i = 0; i < SECTORS_PER_BLOCK; i++) {
        uint32_t sector = block * SECTORS_PER_BLOCK + i;
        if (sector >= pack->sectors || bit_get(pack->live, sector))
            return false;
    }
    return true;
}

static bool is_usable(const struct pack *pack, uint32_t block)
{
    uint32_t first = block * SECTORS_PER_BLOCK, last = first + SECTORS_PER_BLOCK - 1;
    return model_unit_of(pack->model, first) == model_unit_of(pack->model, last) &&
           !bad_pages_include(pack, first) && !bad_pages_include(pack, last);
}

static uint32_t end_block(struct run run)
{
    return DIVIDE_UP(run.first + run.count, SECTORS_PER_BLOCK);
}

bool allocator_manages(const struct allocator *allocator, uint32_t sector)
{
    uint32_t block = sector / SECTORS_PER_BLOCK;
    return is_unused(allocator->pack, block) && is_usable(allocator->pack, block);
}

void allocator_release(struct allocator *allocator, struct run run)
{
    for (uint32_t block = run.first / SECTORS_PER_BLOCK; block < end_block(run); block++)
        if (allocator_manages(allocator, block * SECTORS_PER_BLOCK))
            set_available(allocator, block, true);
}

void pack_punch_unused(const struct pack *pack, struct run run)
{
    for (uint32_t block = run.first / SECTORS_PER_BLOCK; block < end_block(run); block++) {
        uint32_t first = block;
        while (block < end_block(run) && is_unused(pack, block))
            block++;
        if (block > first)
            host->punch(pack->fd, pack_data_at(pack->model, first * SECTORS_PER_BLOCK),
                        (off_t)(block - first) * BLOCK_BYTES);
    }
}

struct allocator *allocator_new(struct pack *pack)
{
    struct allocator *allocator = allocate(sizeof *allocator);
    allocator->pack = pack;
    allocator->available = allocate(DIVIDE_UP(pack->sectors, 8));
    allocator->cylinder_room = allocate(pack->model->cylinders * sizeof(uint16_t));
    allocator_release(allocator, (struct run){0, pack->sectors});
    return allocator;
}

void allocator_free(struct allocator *allocator)
{
    if (!allocator)
        return;
    free(allocator->available);
    free(allocator->cylinder_room);
    free(allocator);
}

uint32_t allocator_room(const struct allocator *allocator, unsigned unit)
{
    return allocator->unit_room[unit];
}

static struct run run_at(const struct allocator *allocator, uint32_t block, uint32_t end,
                         uint32_t most)
{
    struct run run = {block, 0};
    while (run.count < most && block + run.count < end &&
           bit_get(allocator->available, block + run.count))
        run.count++;
    return run;
}

/* The first run between two blocks that is long enough, or else the longest, counting `best`. */
static struct run search(const struct allocator *allocator, uint32_t block, uint32_t end,
                         uint32_t enough, struct run best)
{
    uint32_t per_cylinder = model_cylinder_sectors(allocator->pack->model);
    while (block < end && best.count < enough) {
        uint32_t cylinder = cylinder_of(allocator, block);
        if (allocator->cylinder_room[cylinder] == 0) {
            block = DIVIDE_UP((cylinder + 1) * per_cylinder, SECTORS_PER_BLOCK);
            continue;
        }
        struct run run = run_at(allocator, block, end, enough);
        if (run.count > best.count)
            best = run;
        block += run.count + 1;
    }
    return best;
}

struct run allocator_take(struct allocator *allocator, uint32_t near, uint32_t wanted)
{
    const struct model *model = allocator->pack->model;
    unsigned unit = model_unit_of(model, near);
    struct run blocks = unit_blocks(model, unit);
    uint32_t end = blocks.first + blocks.count, most = DIVIDE_UP(wanted, SECTORS_PER_BLOCK);
    bool anywhere = near == model_unit(model, unit).first;
    uint32_t start =
        MAX(anywhere ? allocator->rover[unit] : near / SECTORS_PER_BLOCK, blocks.first);

    struct run found = run_at(allocator, start, end, 1);
    if (anywhere || found.count == 0) {
        uint32_t enough = MIN(most, LONG_ENOUGH_BLOCKS);
        found = search(allocator, start, end, enough, found);
        found = search(allocator, blocks.first, end, enough, found);
    }
    found = run_at(allocator, found.first, end, most);
    for (uint32_t i = 0; i < found.count; i++)
        set_available(allocator, found.first + i, false);
    allocator->rover[unit] = found.first + found.count;
    return (struct run){found.first * SECTORS_PER_BLOCK, found.count * SECTORS_PER_BLOCK};
}
