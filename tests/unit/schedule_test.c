#include "server/backup/backup_schedule.h"
#include "server/scrub/scrub_schedule.h"
#include "support/support.h"

#include <time.h>

enum { HOUR = 3600, DAY = 24 * HOUR, NEW_YEAR_2026 = 1767225600 };

static const struct backup_parameters nightly = {.start_minute = 120, .interval_hours = 24};

static void set_zone(const char *zone)
{
    setenv("TZ", zone, 1);
    tzset();
}

/* In both zones, 02:00 is skipped in spring; in Europe it also comes twice in autumn. */
static void summer_time_neither_skips_nor_doubles_a_run(void **state)
{
    static const char *const zones[] = {"PST8PDT,M3.2.0,M11.1.0", "CET-1CEST,M3.5.0,M10.5.0/3"};
    for (size_t i = 0; i < COUNT_OF(zones); i++) {
        set_zone(zones[i]);
        struct backup_parameters parameters = nightly;
        parameters.next_start = backup_start_after(&parameters, NEW_YEAR_2026);
        for (int day = 1; day <= 365; day++) {
            struct tm tm;
            assert_non_null(localtime_r(&(time_t){(time_t)parameters.next_start}, &tm));
            assert_int_equal(tm.tm_yday + 1, day);
            assert_in_range(tm.tm_hour, 2, 3);
            parameters.next_start = backup_start_after(&parameters, parameters.next_start + 60);
        }
    }
}

static void a_clock_that_is_set_neither_skips_nor_doubles_a_run(void **state)
{
    set_zone("UTC0");
    struct backup_parameters parameters = nightly;
    int64_t ran = NEW_YEAR_2026 + 2 * HOUR, tomorrow = ran + DAY;
    parameters.scheduled_at = ran;
    parameters.next_start = tomorrow;
    assert_int_equal(backup_due_at(&parameters, ran - HOUR), tomorrow);
    int64_t far = (int64_t)400 * DAY;
    assert_int_equal(backup_due_at(&parameters, ran + far + HOUR),
                     tomorrow); /* missed, so at once */
    assert_int_equal(backup_start_after(&parameters, ran + far + HOUR), tomorrow + far);
    assert_int_equal(backup_due_at(&parameters, ran - far + HOUR), tomorrow - far);
}

static void a_scrub_is_due_monthly_or_when_the_clock_goes_back(void **state)
{
    assert_false(scrub_is_due(NEW_YEAR_2026, NEW_YEAR_2026 + 29 * DAY));
    assert_true(scrub_is_due(NEW_YEAR_2026, NEW_YEAR_2026 + 30 * DAY));
    assert_false(scrub_is_due(NEW_YEAR_2026, NEW_YEAR_2026 - HOUR));
    assert_true(scrub_is_due(NEW_YEAR_2026, NEW_YEAR_2026 - 400 * DAY));
}

TEST_MAIN(cmocka_unit_test(a_scrub_is_due_monthly_or_when_the_clock_goes_back),
          cmocka_unit_test(summer_time_neither_skips_nor_doubles_a_run),
          cmocka_unit_test(a_clock_that_is_set_neither_skips_nor_doubles_a_run))
