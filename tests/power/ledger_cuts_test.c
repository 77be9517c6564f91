/* The power is cut while the ledger is saved and packs are added. No cut may make a pack seem older
 * than its fellows, which would keep the server from starting, or give a generation twice. */
#include "../unit/support/scratch_fs.h"
#include "../unit/support/support.h"
#include "fs/accounts/fs_handle.h"
#include "fs/files/modify.h"
#include "fs/packs.h"
#include "fs/volume/state.h"
#include "fs/volume/unit.h"
#include "rig.h"

enum { LIVES = 6, CUTS_IN_ONE_LIFE = 40, PACKS = 3 };

/* The file is freed again, so that only the ledger remembers its generation. */
static bool take_a_generation(uint64_t *highest)
{
    struct file_info file;
    if (!put_text(&test_operator, "<System>f!1", "text") ||
        !find_named(&test_operator, "<System>f!1", &file))
        return false;
    assert_true(file.generation > *highest);
    *highest = file.generation;
    return file_delete(&test_operator, &file, &test_error);
}

static bool change_the_ledger(uint64_t *highest)
{
    uint32_t choice = random_below(8);
    if (choice == 0 && fs_pack_count(test_fs) < PACKS)
        return fs_extend(&test_operator, fs_pack_count(test_fs), &test_error);
    if (choice == 1) /* as if all that were reserved had been used */
        generations_skip_past(test_fs->volume, test_fs->volume->reserved_generation);
    return choice < 6 ? take_a_generation(highest) : ledger_save(test_fs->volume, &test_error);
}

static void survive_cuts(bool cut_is_an_error)
{
    uint64_t highest = 0;
    *plan = (struct plan){.seed = random_below(UINT32_MAX), .cut_is_an_error = cut_is_an_error};
    scratch_fs_set_up(NULL);
    while (plan->cuts < CUTS_IN_ONE_LIFE || fs_pack_count(test_fs) < PACKS) {
        assert_true(plan->cuts < 50 * CUTS_IN_ONE_LIFE);
        plan->steps_left = 1 + random_below(random_below(4) ? 20 : 200);
        for (uint32_t cuts = plan->cuts; plan->cuts == cuts && change_the_ledger(&highest);)
            continue;
        plan->steps_left = random_below(2) ? 0 : 1 + random_below(12); /* in the stop, too */
        bool is_open = scratch_fs_try_reopening();
        plan->steps_left = 0;
        assert_done(is_open || scratch_fs_try_reopening());
        assert_true(volume_counts(test_fs->volume).last_generation >= highest);
    }

    scratch_fs_tear_down(NULL);
}

static void no_cut_ages_a_pack_or_repeats_a_generation(void **state)
{
    for (int life = 0; life < LIVES; life++)
        survive_cuts(life % 3 == 2);
}

TEST_MAIN(POWER_TEST(no_cut_ages_a_pack_or_repeats_a_generation))
