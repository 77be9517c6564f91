/* What each power cut test begins and ends with. IFS_SEED asks for another run. */
#pragma once

#include "plan.h"

extern struct plan *plan;

int rig_set_up(void **state);
int rig_tear_down(void **state);
#define POWER_TEST(name) cmocka_unit_test_setup_teardown(name, rig_set_up, rig_tear_down)

uint32_t number_from_environment(const char *name, uint32_t fallback);
