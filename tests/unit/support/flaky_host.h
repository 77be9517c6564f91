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
void flaky_drop_unflushed(off_t from); /* all of those from there on */

void flaky_set_full(bool full); /* refuses any block that does not exist yet */
void flaky_fail_reads(unsigned count);
void flaky_fail_reads_of(off_t at, off_t size);   /* all that touch those bytes; size 0 ends it */
void flaky_fail_reads_at_random(unsigned one_in); /* a few in a row each time; 0 ends it */

/* After that many more writes, punches and flushes, `failures` of them fail, and no more. */
void flaky_stumble_after(unsigned operations, unsigned failures);
unsigned flaky_change_count(void); /* writes, punches and flushes so far */

void flaky_set_size(off_t size);
void flaky_flip_bit(off_t byte, unsigned bit);
unsigned flaky_flush_count(void);
size_t flaky_blocks_in_use(void);
