/* The body of a group record. A commit and a recovery put it into effect by the same code. */
#pragma once

#include "base/bytes.h"
#include "trident/pack/transaction.h"

/* Beyond this, writing pages twice costs more than flushing their places. */
enum { MOST_CARRIED_SECTORS = 32 };

/* True if the record has the new pages themselves, so that their places need no flush. */
bool group_add(struct writer *record, const struct transaction *t, bool may_carry);

/* Finds whether every sector that the group brings to life reached the disk. */
bool group_check_landed(struct pack *pack, struct reader body, bool *landed, struct error *err);

bool group_apply(struct pack *pack, struct reader body, struct error *err);

/* The same after a crash, when the pages that it carries may not be in their places. */
bool group_replay(struct pack *pack, struct reader body, struct error *err);

/* For one that did not land: the sectors that it would have brought to life are free. */
void group_drop(struct pack *pack, struct reader body);

/* Whether it leaves a checkpoint any block to write. */
bool group_has_entries(const struct pack *pack, struct reader body);
