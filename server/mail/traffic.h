/* Statistics of the mail that passes through, which are kept from one start to the next. */
#pragma once

#include "fs/queues/mail_statistics.h"
#include "server/core/jobs.h"

#include <stdio.h>

MAY_YIELD void traffic_load(struct server *server);

/* Each note means that mail has moved, so it wakes this job. NULL is none. */
void traffic_wakes(struct job *job);

void traffic_note(enum mail_item item, int64_t value);
void traffic_note_discarded(void);

bool traffic_is_unsaved(void);
MAY_YIELD void traffic_save(struct server *server); /* if it is unsaved; a failure is logged */
MAY_YIELD bool traffic_reset(struct server *server, struct error *err);

void traffic_print(FILE *out);
