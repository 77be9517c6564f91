#include "support/support.h"
#include "trident/interface/switches.h"

static void it_matches_the_trident_manual(void **state)
{
    const struct model *t80 = model_named("t80");
    struct arm arm = {0};
    micros track = arm_transfer(&arm, t80, (struct run){0, 9}, 0);
    assert_in_range(track, 16600, 16700);
    assert_int_equal(arm_transfer(&arm, t80, (struct run){9, 9}, 0), 2 * track); /* it queues */

    enum { READS = 4000 };
    seed_random(3);
    micros start = arm.busy_until;
    for (int i = 0; i < READS; i++) {
        micros before = arm.busy_until;
        arm_transfer(&arm, t80, (struct run){random_below(model_sectors(t80)), 1}, before);
        assert_in_range(arm.busy_until - before, track / 9, MILLISECONDS(55) + track + track / 9);
    }
    /* 30 ms to seek, 8.3 to turn and 1.85 to read. */
    assert_in_range((arm.busy_until - start) / READS, MILLISECONDS(37), MILLISECONDS(42));
}

TEST_MAIN(cmocka_unit_test(it_matches_the_trident_manual))
