/* A test's one pack, on the flaky host, and the usual things to do with it. */
#pragma once

#include "flaky_host.h"
#include "support.h"
#include "toy_files.h"

#define TOY_PACK_PATH "/secret/folder/toy.pack"

extern struct pack *pack; /* NULL while it is not open */

int toy_pack_set_up(void **state);
int toy_pack_tear_down(void **state);
#define TOY_PACK_TEST(name) \
    cmocka_unit_test_setup_teardown(name, toy_pack_set_up, toy_pack_tear_down)

bool try_to_open(void);
void close_pack(void);
void reopen(void);

/* Closes it as a kill would: all that was written stays, and nothing more is. */
void kill_pack(void);

struct toy store(uint32_t serial, uint32_t pages);
bool try_to_store(struct toy *toy);
bool rewrite_toy(struct toy *toy); /* to its next edition, if that is acknowledged */
bool delete_toy(const struct toy *toy);
