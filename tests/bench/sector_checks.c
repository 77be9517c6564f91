/* Prints megabytes a second for sealing sectors, for copying them, and for the same two sums a byte
 * at a time. The sectors fill as much memory as the rings' buffers do. */
#include "base/bytes.h"
#include "base/clock.h"
#include "trident/interface/ring.h"
#include "trident/pack/sector.h"

#include <stdio.h>
#include <stdlib.h>

enum { SECTORS = BUFFER_COUNT * BUFFER_PAGES, ROUNDS = 5 };

static uint8_t sectors[SECTORS][PAGE_BYTES], copies[SECTORS][PAGE_BYTES];
static uint32_t fire_table[256], crc_table[256];

static void make_tables(void)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        fire_table[byte] = fire_check_bits(&(uint8_t){(uint8_t)byte}, 1);
        crc_table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            crc_table[byte] = crc_table[byte] >> 1 ^ (crc_table[byte] & 1 ? 0x82F63B78 : 0);
    }
}

static void seal(size_t sector)
{
    entry_seal((struct entry *)copies[sector], 0, sectors[0], sectors[sector]);
}

static void copy(size_t sector)
{
    static void *(*volatile const library)(void *, const void *, size_t) = memcpy;
    library(copies[sector], sectors[sector], PAGE_BYTES);
}

static void sum_by_table(size_t sector)
{
    uint32_t fire = 0, crc = UINT32_MAX;
    for (size_t i = 0; i < PAGE_BYTES; i++) {
        fire = fire << 8 ^ fire_table[fire >> 24 ^ sectors[sector][i]];
        crc = crc >> 8 ^ crc_table[(crc ^ sectors[sector][i]) & 0xFF];
    }
    put_be32(copies[sector], fire ^ crc);
}

static int ascending(const void *a, const void *b)
{
    return (*(const micros *)a > *(const micros *)b) - (*(const micros *)a < *(const micros *)b);
}

static double speed_of(void (*work)(size_t sector))
{
    micros times[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        micros start = clock_monotonic();
        for (size_t sector = 0; sector < SECTORS; sector++)
            work(sector);
        times[round] = clock_monotonic() - start;
    }
    qsort(times, ROUNDS, sizeof *times, ascending);
    micros median = times[ROUNDS / 2];
    return (double)sizeof sectors / (double)median;
}

int main(void)
{
    make_tables();
    random_bytes(sectors, sizeof sectors);
    printf("%f %f %f\n", speed_of(seal), speed_of(copy), speed_of(sum_by_table));
    return 0;
}
