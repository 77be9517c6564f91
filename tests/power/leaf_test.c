/* A file is changed at random through a handle, with the power cut at random. Afterwards it is as
 * it was at the last save that succeeded, or at the one that was cut off. */
#include "../unit/support/scratch_fs.h"
#include "../unit/support/support.h"
#include "fs/files/handles.h"
#include "fs/files/retrieve.h"
#include "rig.h"

#include <stdlib.h>

enum { CUTS = 300, CUTS_IN_ONE_LIFE = 100, LARGEST = 200000, LONGEST_WRITE = 5000 };

static struct contents {
    uint8_t bytes[LARGEST + LONGEST_WRITE];
    uint32_t size;
} saved, working;

static bool change_and_compare(struct handle *handle)
{
    uint8_t bytes[LONGEST_WRITE];
    uint32_t position = random_below(LARGEST), length = 1 + random_below(LONGEST_WRITE);
    bool is_end = random_below(8) == 0;
    fill_randomly(bytes, length);
    if (!handle_write(handle, position, reader_over(bytes, length), is_end, &test_error))
        return false;
    memset(working.bytes + working.size, 0, sizeof working.bytes - working.size);
    memcpy(working.bytes + position, bytes, length);
    working.size = is_end ? position + length : MAX(working.size, position + length);
    position = random_below(working.size);
    length = MIN(length, working.size - position);
    assert_int_equal(handle_file(handle)->size, working.size);
    if (!handle_read(handle, position, bytes, length, &test_error))
        return false;
    assert_memory_equal(bytes, working.bytes + position, length);
    return true;
}

static bool was_cut_since(uint32_t cuts)
{
    return plan->cuts > cuts && test_error.fault == FAULT_TRANSIENT;
}

/* Even a read may meet the cut, since tridentd takes its checkpoints between saves. */
static void change_until_the_cut(void)
{
    struct holder holder = {0};
    struct file_spec spec = spec_of("<System>a", VERSION_HIGHEST);
    struct handle *handle =
        handle_open(&holder, &test_operator, &spec, HANDLE_WRITES | HANDLE_RESIZES, &test_error);
    assert_non_null(handle);
    plan->steps_left = 1 + random_below(25);
    for (uint32_t cuts = plan->cuts; plan->cuts == cuts; saved = working) {
        for (uint32_t count = 1 + random_below(10); count > 0 && plan->cuts == cuts; count--)
            assert_done(change_and_compare(handle) || was_cut_since(cuts));
        if (!handle_save(handle, &test_error)) {
            assert_done(was_cut_since(cuts));
            break;
        }
    }
    holder_close_all(&holder);
}

static bool file_is(const struct contents *expected)
{
    struct file_info file = info_of("<System>a");
    struct writer found = writer_growing();
    assert_done(retrieve_whole(&test_operator, &file, SIZE_MAX, &found, &test_error));
    bool is_same = found.length == expected->size &&
                   (!found.length || memcmp(found.bytes, expected->bytes, found.length) == 0);
    free(found.bytes);
    return is_same;
}

static void a_saved_file_is_whole(void **state)
{
    for (uint32_t done = 0; done < CUTS; done += plan->cuts) {
        *plan = (struct plan){.seed = random_below(UINT32_MAX)};
        scratch_fs_set_up(NULL);
        assert_done(put_text(&test_operator, "<System>a", ""));
        for (saved.size = 0; plan->cuts < CUTS_IN_ONE_LIFE;) {
            working = saved;
            change_until_the_cut();
            plan->steps_left = 0;
            scratch_fs_reopen(false);
            if (file_is(&working))
                saved = working;
            assert_true(file_is(&saved));
            assert_string_equal(list_names(&test_operator, "<System>a"), "<System>a!1");
        }
        scratch_fs_tear_down(NULL);
    }
}

TEST_MAIN(POWER_TEST(a_saved_file_is_whole))
