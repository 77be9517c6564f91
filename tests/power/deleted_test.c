/* Deletes, overwrites, undeletes and expunges on a pack so full that deleted files keep giving up
 * their room, with the power cut during each. Every file must be live, deleted or gone as it was
 * before the operation or after it. IFS_CUTS and IFS_SEED ask for a longer or another run. */
#include "../unit/support/scratch_fs.h"
#include "../unit/support/support.h"
#include "fs/files/deleted.h"
#include "fs/files/modify.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/record_file.h"
#include "rig.h"

enum { NAMES = 4, MOST_LIVE = 7, MOST_FILES = 600, LARGEST_FILE = 20000, ROOM_PAGES = 110 };

enum standing { GONE, LIVE, DELETED };

/* A file is known by its size, which is never used twice. */
struct world {
    enum standing standing[MOST_FILES];
    struct file_info files[MOST_FILES];
    unsigned live, deleted;
    uint32_t pages; /* free or some file's, which must never change */
};

struct life {
    struct world before, expected, seen;
    unsigned stored, reclaimed;
    bool may_reclaim;
};

static uint8_t noise[LARGEST_FILE + MOST_FILES];

static size_t size_of(unsigned number)
{
    return number + (size_t)MOST_FILES * (number * 7 % (LARGEST_FILE / MOST_FILES));
}

static unsigned number_of(const struct file_info *file)
{
    return file->size % MOST_FILES;
}

static bool note(struct world *world, const struct file_info *file, enum standing standing)
{
    unsigned number = number_of(file);
    struct writer contents = writer_growing();
    bool is_sound = world->standing[number] == GONE &&
                    file_read_whole(test_fs->volume, file, &contents, &test_error) &&
                    contents.length == size_of(number) &&
                    memcmp(contents.bytes, noise + number, contents.length) == 0;
    free(contents.bytes);
    world->standing[number] = standing;
    world->files[number] = *file;
    ++*(standing == LIVE ? &world->live : &world->deleted);
    world->pages += ROUND_UP(pages_for_size(file->size), 2);
    return is_sound;
}

static bool observe(struct world *world)
{
    struct file_spec all = spec_of("*", VERSION_ALL);
    struct listing listing;
    struct file_info file;
    memset(world, 0, sizeof *world);
    bool sound = listing_start(&listing, &test_operator, &all, &test_error);
    while (sound && listing_next(&listing, &file, &test_error))
        sound = note(world, &file, LIVE);
    sound = sound && deleted_listing_start(&listing, &test_operator, &all, &test_error);
    while (sound && deleted_listing_next(&listing, &file, &test_error))
        sound = note(world, &file, DELETED);
    world->pages += unit_room(volume_unit(test_fs->volume, 0));
    return sound && volume_counts(test_fs->volume).unreadable_leaders == 0 &&
           !volume_counts(test_fs->volume).has_leftovers;
}

static struct file_info pick(const struct world *world, enum standing standing)
{
    unsigned skip = random_below(standing == LIVE ? world->live : world->deleted), number = 0;
    while (world->standing[number] != standing || skip-- > 0)
        number++;
    return world->files[number];
}

static bool store(struct life *life)
{
    char name[NAME_SIZE];
    text_format(name, sizeof name, "f%u!1", random_below(NAMES));
    struct file_info replaced;
    if (find_named(&test_operator, name, &replaced))
        life->expected.standing[number_of(&replaced)] = DELETED;
    unsigned number = ++life->stored;
    life->expected.standing[number] = LIVE;
    life->may_reclaim = true;
    return put_bytes(&test_operator, name, noise + number, size_of(number), random_below(2));
}

/* Does one thing, notes what should come of it, and says whether it was acknowledged. */
static bool operate(struct life *life)
{
    const struct world *now = &life->before;
    uint32_t choice = now->live >= MOST_LIVE ? 0 : random_below(12);
    struct file_info file;
    life->expected = *now;
    life->may_reclaim = false;
    if (choice < 2 && now->live > 0) {
        file = pick(now, LIVE);
        life->expected.standing[number_of(&file)] = DELETED;
        return file_delete(&test_operator, &file, &test_error);
    }
    if (choice > 5 || now->deleted == 0)
        return store(life);
    file = pick(now, DELETED);
    if (choice == 5 && random_below(3) == 0) {
        life->may_reclaim = true;
        return deleted_give_up_host_room(test_fs->volume, 1 + random_below(LARGEST_FILE));
    }
    life->expected.standing[number_of(&file)] = choice < 4 ? LIVE : GONE;
    return choice < 4 ? file_undelete(&test_operator, &file, &test_error)
                      : file_expunge(&test_operator, &file, &test_error);
}

/* An operation that wants room may also have given up deleted files, but only the oldest. */
static bool matches(struct life *life, const struct world *model)
{
    uint64_t newest_given_up = 0, oldest_kept = UINT64_MAX;
    for (unsigned i = 0; i < MOST_FILES; i++) {
        uint64_t generation = life->before.files[i].generation;
        bool was_deleted = life->before.standing[i] == DELETED;
        if (was_deleted && life->may_reclaim && life->seen.standing[i] == GONE)
            newest_given_up = MAX(newest_given_up, generation);
        else if (life->seen.standing[i] != model->standing[i])
            return false;
        else if (was_deleted)
            oldest_kept = MIN(oldest_kept, generation);
    }
    life->reclaimed += newest_given_up > 0;
    return newest_given_up < oldest_kept && life->seen.pages == life->before.pages;
}

static bool survives_one_cut(struct life *life)
{
    plan->steps_after_cut = plan->cut_is_an_error || random_below(3) ? 0 : 1 + random_below(10);
    plan->steps_left = random_below(3) ? 0 : 1 + random_below(12); /* or it would never fill */
    uint32_t cuts = plan->cuts;
    bool acknowledged = operate(life);
    if (plan->cuts == cuts)
        plan->steps_left = plan->steps_after_cut = 0;
    /* With no cut, a refusal can only mean that a deleted file stood in the way. */
    if (!acknowledged && plan->cuts == cuts)
        return false;
    bool is_open = plan->cuts == cuts || scratch_fs_try_reopening();
    plan->steps_left = plan->steps_after_cut = 0;
    if (!(is_open || scratch_fs_try_reopening()) || !observe(&life->seen))
        return false;
    bool is_right =
        matches(life, &life->expected) || (!acknowledged && matches(life, &life->before));
    life->before = life->seen;
    return is_right;
}

static void start_life(struct life *life)
{
    memset(life, 0, sizeof *life);
    fill_randomly(noise, sizeof noise);
    scratch_fs_set_up_keeping_deleted(NULL);
    make_user("Ada", 0, 0);
    size_t size = (size_t)(unit_room(volume_unit(test_fs->volume, 0)) - ROOM_PAGES) * PAGE_BYTES;
    uint8_t *filler = allocate(size);
    assert_done(put_bytes(&test_operator, "<System>filler", filler, size, true));
    free(filler);
    test_options.most_packs = 1;
    scratch_fs_reopen(false);
    assert_done(observe(&life->before));
}

static bool survives(uint32_t cuts, struct plan how)
{
    static struct life life;
    bool sound = true;
    unsigned reclaimed = 0;
    for (uint32_t done = 0; sound && done < cuts; done += plan->cuts) {
        *plan =
            (struct plan){.seed = random_below(UINT32_MAX), .cut_is_an_error = how.cut_is_an_error};
        start_life(&life);
        plan->forgets_flushes = how.forgets_flushes;
        while (sound && done + plan->cuts < cuts && life.stored < MOST_FILES - 1)
            sound = survives_one_cut(&life);
        reclaimed += life.reclaimed;
        scratch_fs_tear_down(NULL);
    }
    assert_true(!sound || reclaimed > cuts / 20);
    return sound;
}

static void each_file_is_live_deleted_or_gone_as_promised_after_a_power_cut(void **state)
{
    assert_done(survives(number_from_environment("IFS_CUTS", 250), (struct plan){0}));
}

static void a_failed_write_or_flush_is_never_acknowledged(void **state)
{
    assert_done(survives(60, (struct plan){.cut_is_an_error = true}));
}

static void the_test_notices_when_flushes_do_nothing(void **state)
{
    assert_false(survives(100, (struct plan){.forgets_flushes = true}));
}

TEST_MAIN(POWER_TEST(each_file_is_live_deleted_or_gone_as_promised_after_a_power_cut),
          POWER_TEST(a_failed_write_or_flush_is_never_acknowledged),
          POWER_TEST(the_test_notices_when_flushes_do_nothing))
