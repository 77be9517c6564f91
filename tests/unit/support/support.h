/* What every unit test includes. */
#pragma once

#include "base/coro.h"
#include "base/error.h"
#include "base/text.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

extern struct error test_error;

/* For calls that take &test_error. */
#define assert_done(call)                               \
    do {                                                \
        if (!(call)) {                                  \
            fail_msg("%s: %s", #call, test_error.text); \
            abort();                                    \
        }                                               \
    } while (0)

#define assert_fault(call, expected)                  \
    do {                                              \
        assert_false(call);                           \
        assert_int_equal(test_error.fault, expected); \
    } while (0)

/* The tests run in a coroutine, so they may yield. With IFS_LIST_TESTS in the environment this only
 * prints their names, and with IFS_TEST it runs the one of that name. */
int run_tests_in_coroutine(const struct CMUnitTest *tests, size_t count);

#define TEST_MAIN(...)                                          \
    int main(void)                                              \
    {                                                           \
        static const struct CMUnitTest tests[] = {__VA_ARGS__}; \
        return run_tests_in_coroutine(tests, COUNT_OF(tests));  \
    }

void seed_random(uint64_t seed);
uint32_t random_below(uint32_t limit);
void fill_randomly(uint8_t *bytes, size_t size);

/* Reference data that is not ours to ship. Without it the test is skipped, or in CI fails. */
FILE *open_reference(const char *name);

/* A new folder, which replaces the last one and is removed at the end. */
const char *scratch_folder(void);
void scratch_folder_remove(void);
