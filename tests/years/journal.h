/* What the simulation has done and seen: the last steps, for a failure, and a count of outcomes. */
#pragma once

#include "../unit/support/support.h"
#include "fs/backup/backup.h"

void journal_begin_step(uint32_t seed, uint32_t step, const char *kind);
void note(const char *format, ...) PRINTF_LIKE(1, 2);

/* Notes each line, and keeps those of the latest command. */
extern const struct reporter listener;
void forget_reports(void);
bool was_reported(const char *text);

/* Prints the seed, the step and the last notes, and ends the program. */
_Noreturn void broken(const char *format, ...) PRINTF_LIKE(1, 2);

#define demand(condition, ...) ((condition) ? (void)0 : broken(__VA_ARGS__))
#define demand_done(call) demand(call, "%s: %s", #call, test_error.text)

void saw(const char *outcome);
const char *outcome_never_seen(void); /* or NULL */
void print_outcomes(void);
