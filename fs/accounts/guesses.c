/* Charges each try at a password to its computer and its account, and makes it wait its turn. */
#include "fs/accounts/guesses.h"

#include "base/crc32c.h"
#include "fs/accounts/state.h"

#include <ctype.h>

#define LONGEST_WAIT SECONDS(10)

struct rule {
    bool by_origin, by_account;
    struct rate rate;
};

/* The first lane depends only on what the same origin has done, so a stranger cannot close it. The
 * second is for those who have used that up, and keeps them all to a fifth of the hashing thread.
 */
static const struct rule lanes[2][GUESS_LIMITS] = {
    {{true, true, {5, SECONDS(15)}}, {true, false, {20, SECONDS(15)}}},
    {{true, false, {1, SECONDS(2)}},
     {false, true, {1, SECONDS(1)}},
     {false, false, {1, MILLISECONDS(250)}}}};

static uint64_t party_for(const struct rule *rule, uint32_t rule_number, uint64_t origin,
                          const char *account)
{
    uint32_t name = rule_number + 1;
    for (; rule->by_account && *account; account++)
        name = crc32c(name, &(uint8_t){(uint8_t)tolower((unsigned char)*account)}, 1);
    return (rule->by_origin ? origin * 0x9E3779B97F4A7C15 : 0) + name;
}

/* Returns when it will be open. */
static micros choose_lane(struct guess *guess, size_t lane, uint64_t origin, const char *account)
{
    micros due = 0;
    guess->count = 0;
    for (size_t i = 0; i < GUESS_LIMITS && lanes[lane][i].rate.burst; i++, guess->count++) {
        guess->charges[i].party =
            party_for(&lanes[lane][i], (uint32_t)(lane * GUESS_LIMITS + i), origin, account);
        guess->charges[i].rate = lanes[lane][i].rate;
        micros next = rate_limit_due(&guess->fs->accounts->guesses.limits, guess->charges[i].party,
                                     lanes[lane][i].rate);
        due = MAX(due, next);
    }
    return due;
}

static void charge(const struct guess *guess, int count)
{
    for (size_t i = 0; i < guess->count; i++)
        rate_limit_take(&guess->fs->accounts->guesses.limits, guess->charges[i].party,
                        guess->charges[i].rate, count, clock_monotonic());
}

bool guess_begin(struct guess *guess, const struct user *user, const char *account,
                 struct error *err)
{
    struct fs *fs = guess->fs = user->fs;
    for (micros give_up = clock_monotonic() + LONGEST_WAIT;;) {
        micros soonest = give_up;
        for (size_t lane = 0; lane < COUNT_OF(lanes); lane++) {
            micros due = choose_lane(guess, lane, user->origin, account);
            if (due <= clock_monotonic()) {
                charge(guess, 1);
                return true;
            }
            soonest = MIN(soonest, due);
        }
        if (fs->accounts->guesses.is_over || clock_monotonic() >= give_up)
            return error_set(err, FAULT_TRANSIENT, "Too many wrong passwords; try in a minute");
        waiters_wait_until(&fs->accounts->guesses.waiters, soonest);
    }
}

void guess_end(struct guess *guess, bool was_wrong)
{
    if (was_wrong)
        return;
    charge(guess, -1);
    waiters_wake(&guess->fs->accounts->guesses.waiters);
}

void guesses_end_waiting(struct fs *fs)
{
    fs->accounts->guesses.is_over = true;
    waiters_wake(&fs->accounts->guesses.waiters);
}
