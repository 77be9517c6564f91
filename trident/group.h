/* The body of a group record. A commit and a recovery put it into effect by the same code. */
#pragma once

#include "base/bytes.h"
#include "trident/transaction.h"

void group_add(struct writer *record, const struct transaction *t);

/* Whether every sector that the group brings to life reached the disk. */
bool group_landed(struct pack *pack, struct reader body);

bool group_apply(struct pack *pack, struct reader body, struct error *err);
