/* The pages of small files travel in their log record, so that a commit flushes only the log.
 * They are written to their places too, but only a checkpoint makes sure of those. So after a crash
 * the log's copies are kept here, and stand in for the places until they are written again. */
#pragma once

#include "trident/pack/pack.h"

/* Keeps a page that a replayed record carried. Beyond `length` it is zeros. */
void carried_keep(struct pack *pack, uint32_t sector, const uint8_t *bytes, size_t length);
void carried_drop(struct pack *pack, struct run run);

/* Puts those in the run over `data`, which is what their places hold. */
void carried_lay_over(const struct pack *pack, struct run run, uint8_t *data);

/* Writes them all to their places, with no flush. If the host refuses, they are all still kept. */
bool carried_put_in_place(struct pack *pack, struct error *err);
