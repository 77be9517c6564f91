/* The controller's own job: reading, checking and writing the blocks of a run of sectors. */
#pragma once

#include "trident/interface/ring.h"
#include "trident/pack/transaction.h"

struct transfer {
    struct dcb *dcb;
    struct pack *pack;
    struct transaction *transaction; /* or NULL */
    struct run run;
    uint8_t *buffers[BLOCK_COUNT];
};

/* Returns the part of the shared buffers that a block names, or NULL if it is not all there. */
uint8_t *shared_span(struct shared *shared, const struct dcb_block *block, uint32_t sectors);

/* Sets the status and ECC words, and `done`. A read that checks labels also stops, with no error,
 * where the chain of pages leaves the run. */
bool transfer_run(struct transfer *transfer, struct shared *shared, struct error *err);
