/* Caches the blocks of the sector table, and tracks which have changed. */
#include "trident/pack/table.h"

#include "trident/pack/host.h"

#include <stdlib.h>

enum { MOST_CLEAN_BLOCKS = 32 };

struct block {
    uint32_t number;
    bool dirty, saving;
    bool preallocated;
    TAILQ_ENTRY(block) link; /* while neither dirty nor saving */
    union {
        uint8_t bytes[BLOCK_BYTES];
        struct entry entries[ENTRIES_PER_BLOCK];
    };
};

struct table {
    struct pack *pack;
    TAILQ_HEAD(, block) clean; /* oldest first */
    size_t clean_count, dirty_count;
    uint32_t block_count;
    struct block *blocks[];
};

struct table *table_new(struct pack *pack)
{
    uint32_t count = DIVIDE_UP(pack->sectors, ENTRIES_PER_BLOCK);
    struct table *table = allocate(sizeof *table + count * sizeof(struct block *));
    table->pack = pack;
    table->block_count = count;
    TAILQ_INIT(&table->clean);
    return table;
}

void table_free(struct table *table)
{
    for (uint32_t i = 0; table && i < table->block_count; i++)
        free(table->blocks[i]);
    free(table);
}

static void leave_clean_list(struct table *table, struct block *block)
{
    TAILQ_REMOVE(&table->clean, block, link);
    table->clean_count--;
}

static void evict(struct table *table, struct block *block)
{
    leave_clean_list(table, block);
    table->blocks[block->number] = NULL;
    free(block);
}

static void join_clean_list(struct table *table, struct block *block)
{
    TAILQ_INSERT_TAIL(&table->clean, block, link);
    table->clean_count++;
}

static void trim(struct table *table)
{
    for (struct block *block = TAILQ_FIRST(&table->clean), *next;
         table->clean_count >= MOST_CLEAN_BLOCKS; block = next) {
        next = TAILQ_NEXT(block, link);
        evict(table, block);
    }
}

static struct block *load(struct table *table, uint32_t sector, struct error *err)
{
    uint32_t number = sector / ENTRIES_PER_BLOCK;
    if (table->blocks[number])
        return table->blocks[number];
    struct block *block = allocate(sizeof *block);
    if (!pack_read(table->pack, block->bytes, BLOCK_BYTES, pack_table_at(number), err)) {
        free(block);
        return NULL;
    }
    block->number = number;
    block->preallocated = !is_all_zeros(block->bytes, BLOCK_BYTES); /* so it is no hole */
    table->blocks[number] = block;
    trim(table);
    join_clean_list(table, block);
    return block;
}

const struct entry *table_get(struct table *table, uint32_t sector, struct error *err)
{
    struct block *block = load(table, sector, err);
    return block ? &block->entries[sector % ENTRIES_PER_BLOCK] : NULL;
}

struct entry *table_change(struct table *table, uint32_t sector, struct error *err)
{
    struct block *block = load(table, sector, err);
    if (!block)
        return NULL;
    if (!block->dirty && !block->saving)
        leave_clean_list(table, block);
    table->dirty_count += !block->dirty;
    block->dirty = true;
    return &block->entries[sector % ENTRIES_PER_BLOCK];
}

struct entry *table_claim(struct table *table, uint32_t sector, struct error *err)
{
    struct block *block = load(table, sector, err);
    if (!block)
        return NULL;
    if (!block->preallocated &&
        !host->preallocate(table->pack->fd, pack_table_at(block->number), BLOCK_BYTES)) {
        pack_write_refused(table->pack, err);
        return NULL;
    }
    block->preallocated = true;
    return table_change(table, sector, err);
}

void table_forget(struct table *table, uint32_t sector)
{
    struct block *block = table->blocks[sector / ENTRIES_PER_BLOCK];
    if (block && !block->dirty && !block->saving)
        evict(table, block);
}

bool table_is_dirty(const struct table *table, uint32_t sector)
{
    const struct block *block = table->blocks[sector / ENTRIES_PER_BLOCK];
    return block && block->dirty;
}

size_t table_dirty_count(const struct table *table)
{
    return table->dirty_count;
}

void table_collect(struct table *table, void (*take)(void *, off_t, const uint8_t *),
                   void *argument)
{
    for (uint32_t i = 0; i < table->block_count; i++) {
        struct block *block = table->blocks[i];
        if (block && block->dirty) {
            take(argument, pack_table_at(i), block->bytes);
            block->dirty = false;
            block->saving = true;
        }
    }
    table->dirty_count = 0;
}

void table_saved(struct table *table)
{
    for (uint32_t i = 0; i < table->block_count; i++) {
        struct block *block = table->blocks[i];
        if (block && block->saving) {
            block->saving = false;
            if (!block->dirty)
                join_clean_list(table, block);
        }
    }
    trim(table);
}
