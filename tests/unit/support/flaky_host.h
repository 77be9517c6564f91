/* A host with one file, kept in memory, whose power can be cut. */
#pragma once

#include "base/util.h"

#include <sys/types.h>

void flaky_host_install(void); /* with no file */
void flaky_host_remove(void);

/* After that many more writes, punches and flushes, every call fails. */
void flaky_cut_power_after(unsigned operations);
bool flaky_power_is_off(void);

/* Each block written since the last flush is kept, dropped or scrambled, at random. */
void flaky_restore_power(void);

void flaky_set_full(bool full); /* refuses any block that does not exist yet */
void flaky_fail_reads(unsigned count);
void flaky_flip_bit(off_t byte, unsigned bit);
unsigned flaky_flush_count(void);
size_t flaky_blocks_in_use(void);
