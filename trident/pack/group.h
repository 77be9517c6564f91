/* The body of a group record. A commit and a recovery put it into effect by the same code. */
#pragma once

#include "base/bytes.h"
#include "trident/pack/transaction.h"

void group_add(struct writer *record, const struct transaction *t);

/* Finds whether every sector that the group brings to life reached the disk. */
bool group_check_landed(struct pack *pack, struct reader body, bool *landed, struct error *err);

bool group_apply(struct pack *pack, struct reader body, struct error *err);

/* For one that did not land: the sectors that it would have brought to life are free. */
void group_drop(struct pack *pack, struct reader body);

/* Whether it leaves a checkpoint any block to write. */
bool group_has_entries(const struct pack *pack, struct reader body);
