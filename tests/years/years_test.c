/* An operator's years, drawn from a seed and checked against a model after every step. IFS_SEED and
 * IFS_STEPS ask for another run, and IFS_TRACE prints each step as it is taken. */
#include "steps.h"

enum {
    USUAL_STEPS = 3000,
    STEPS_WITH_SANITIZERS = 600,
    STEPS_IN_ONE_LIFE = 4000,
    MOST_CARDS = 600
};

#define KIND(name, cards)            \
    {                                \
#name, step_##name, cards, 0 \
    }

/* The steps are dealt from a shuffled deck, so that even a short run has every kind. */
static struct kind {
    const char *name;
    void (*take)(void);
    unsigned cards, taken;
} kinds[] = {
    KIND(store, 120),
    KIND(store_large, 8),
    KIND(overwrite, 70),
    KIND(leaf_write, 70),
    KIND(rename, 80),
    KIND(delete, 45),
    KIND(undelete, 30),
    KIND(expunge, 30),
    KIND(night, 12),
    KIND(busy_night, 4),
    KIND(idle_weeks, 1),
    KIND(verify, 2),
    KIND(read_back, 2),
    KIND(restore_by_run, 2),
    KIND(restore_by_date, 2),
    KIND(restore_into, 2),
    KIND(restore_newest, 3),
    KIND(reload, 2),
    KIND(reload_chosen, 1),
    KIND(scrub, 2),
    KIND(scavenge, 2),
    KIND(accept, 1),
    KIND(check_health, 10),
    KIND(follow_advice, 7),
    KIND(restart, 3),
    KIND(crash, 4),
    KIND(change_clock, 4),
    KIND(begin_trouble, 7),
    KIND(stop_while_reads_fail, 1),
    KIND(ruin_page, 4),
    KIND(ruin_leader, 1),
    KIND(copy_data, 1),
    KIND(put_back_data, 1),
    KIND(put_back_pack, 1),
    KIND(lose_pack, 1),
    KIND(lose_data, 1),
    KIND(rot_copy, 3),
    KIND(rot_manifest, 1),
    KIND(copy_backup_pack, 1),
    KIND(put_back_backup_pack, 1),
    KIND(lose_backup_pack, 1),
};

static struct kind *draw(void)
{
    static struct kind *deck[MOST_CARDS];
    static uint32_t left;
    if (left == 0)
        for (struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
            for (unsigned i = 0; i < kind->cards && left < MOST_CARDS; i++)
                deck[left++] = kind;
    uint32_t place = random_below(left);
    struct kind *drawn = deck[place];
    deck[place] = deck[--left];
    return drawn;
}

static uint32_t number_from_environment(const char *name, uint32_t fallback)
{
    const char *text = getenv(name);
    return text ? (uint32_t)strtoul(text, NULL, 10) : fallback;
}

static void take_step(uint32_t seed, uint32_t step)
{
    struct kind *kind = draw();
    journal_begin_step(seed, step, kind->name);
    model_pass_time(2L * MINUTE);
    kind->take();
    kind->taken++;
    check_files();
    if (model.trouble != NO_TROUBLE && model.trouble_steps-- == 0)
        trouble_end();
}

static void end_life(void)
{
    step_follow_advice();
    check_every_file();
    check_listed_runs();
    read_back_every_night();
    site_destroy();
    model_reset();
}

/* Chance may keep an outcome away for a while, so a run of the usual length goes on until it has
 * seen them all, within reason. */
static bool is_over(uint32_t step, uint32_t steps)
{
    return step >= steps &&
           (steps < USUAL_STEPS || !outcome_never_seen() || step >= steps + 4 * USUAL_STEPS);
}

static void nothing_is_lost_or_falsified_in_an_operators_years(void **state)
{
    uint32_t seed = number_from_environment("IFS_SEED", 1), step = 0,
             steps = number_from_environment("IFS_STEPS",
                                             HAS_SANITIZER ? STEPS_WITH_SANITIZERS : USUAL_STEPS);
    int64_t seconds = 0;
    seed_random(seed);
    setenv("TZ", "UTC", 1);
    model_reset();
    while (!is_over(step, steps)) {
        int64_t born = model.now;
        site_create();
        do
            take_step(seed, ++step);
        while (step % STEPS_IN_ONE_LIFE != 0 && !is_over(step, steps));
        seconds += model.now - born;
        end_life();
    }
    printf("# %u steps, over %lld days\n", step, (long long)(seconds / DAY));
    print_outcomes();
    for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++) {
        printf("# %7u  %s\n", kind->taken, kind->name);
        demand(kind->taken > 0 || steps < MOST_CARDS, "%s was never tried", kind->name);
    }
    demand(steps < USUAL_STEPS || !outcome_never_seen(), "never seen: %s", outcome_never_seen());
}

TEST_MAIN(cmocka_unit_test(nothing_is_lost_or_falsified_in_an_operators_years))
