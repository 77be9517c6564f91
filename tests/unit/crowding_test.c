/* Many stores of unknown size at once, on small packs. */
#include "base/parallel.h"
#include "fs/files/modify.h"
#include "fs/files/store.h"
#include "support/scratch_fs.h"
#include "support/support.h"

enum { STORES = 24, PIECE_BYTES = 50000, LARGEST_FILE = 4 << 20 };

static uint8_t noise[LARGEST_FILE + STORES];

struct crowd {
    size_t sizes[STORES];
    unsigned started, refused;
};

static const char *name_of(unsigned index)
{
    static char name[NAME_SIZE];
    text_format(name, sizeof name, "<System>f%u", index);
    return name;
}

static MAY_YIELD void store_one(void *argument)
{
    struct crowd *crowd = argument;
    unsigned index = crowd->started++;
    struct file_spec spec = spec_of(name_of(index), VERSION_NEXT);
    struct error err;
    struct store *store = store_open(&test_operator, &spec,
                                     &(struct content_attributes){.created = TIME_UNSET}, 0, &err);
    bool sound = store;
    for (size_t done = 0; sound && done < crowd->sizes[index]; done += PIECE_BYTES)
        sound = store_write(store, noise + index + done,
                            MIN(PIECE_BYTES, crowd->sizes[index] - done), &err);
    if (!sound || !store_commit(store, &err)) {
        test_error = err;
        crowd->refused++;
    }
    if (store)
        store_close(store);
}

static void store_check_and_delete(void)
{
    struct crowd crowd = {.started = 0};
    for (unsigned i = 0; i < STORES; i++)
        crowd.sizes[i] = LARGEST_FILE / 4 + random_below(LARGEST_FILE / 4 * 3);
    run_in_parallel(STORES, store_one, &crowd);
    assert_done(crowd.refused == 0);
    for (unsigned i = 0; i < STORES; i++) {
        assert_done(holds_bytes(&test_operator, name_of(i), noise + i, crowd.sizes[i]));
        struct file_info file = info_of(name_of(i));
        assert_done(file_delete(&test_operator, &file, &test_error));
    }
}

/* The second round finds the packs full of deleted files. */
static void no_store_is_refused_while_there_is_room(void **state)
{
    seed_random(5);
    fill_randomly(noise, sizeof noise);
    test_options.most_packs = 128;
    scratch_fs_reopen(false);
    for (int round = 0; round < 2; round++)
        store_check_and_delete();
}

TEST_MAIN(UNDELETE_TEST(no_store_is_refused_while_there_is_room))
