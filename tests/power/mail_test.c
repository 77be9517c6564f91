/* Mail is posted with the power cut at random, often again in the recovery. Afterwards
 * an accepted message is in each of its mailboxes exactly once, and any other in all or in none. */
#include "../unit/support/scratch_fs.h"
#include "../unit/support/support.h"
#include "rig.h"
#include "server/mail/post_office.h"

#include <stdlib.h>

enum { CUTS = 400, CUTS_IN_ONE_LIFE = 100, LONGEST_TEXT = 9000 };

/* The last has no mailbox, so the message goes back to the first, who sends them all. */
static const char *const names[] = {"Ada", "Bob", "Cy", "Nobody"};
enum { BOXES = COUNT_OF(names) - 1, EVERYONE = (1 << COUNT_OF(names)) - 1 };

struct copies {
    unsigned of_message[BOXES], returned;
};

static struct server server;
static uint8_t text[LONGEST_TEXT];

static void start_afresh(void)
{
    post_office_close();
    server = (struct server){
        .fs = test_fs,
        .settings = {.pup.name = "IFS", .mail = {.message_kb = 1024, .mailbox_kb = 1024}}};
}

static bool post(unsigned recipients, size_t length)
{
    char list[64];
    struct writer w = writer_over(list, sizeof list);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (recipients >> i & 1)
            write_bytes(&w, names[i], strlen(names[i]) + 1);
    fill_randomly(text, length);
    struct message message = {
        {.sender = "Ada"}, reader_over(list, w.length), reader_over(text, length)};
    return mail_accept(&server, &message, &test_error);
}

/* Each copy must be whole. */
static struct copies empty_the_mailboxes(size_t length)
{
    struct copies copies = {0};
    struct writer storage = writer_growing();
    for (size_t box = 0; box < BOXES; box++) {
        char spool[NAME_SIZE];
        assert_true(mailbox_spool(test_fs, names[box], spool));
        for (struct file_info file = {0}; spool_next(test_fs, spool, &file, &test_error);) {
            struct message message;
            assert_done(spool_load(test_fs, &file, &storage, &message, &test_error));
            assert_true(message.text.left >= length);
            assert_memory_equal(message.text.at + message.text.left - length, text, length);
            ++*(message.envelope.kind == MESSAGE_ORIGINAL ? &copies.of_message[box]
                                                          : &copies.returned);
            assert_done(spool_remove(test_fs, &file, &test_error));
        }
    }
    free(storage.bytes);
    return copies;
}

static bool recover(void)
{
    if (!scratch_fs_try_reopening())
        return false;
    start_afresh();
    return mail_sort(&server);
}

static bool survives_one_cut(void)
{
    unsigned recipients = 1 + random_below(EVERYONE);
    size_t length = 1 + random_below(LONGEST_TEXT);
    plan->steps_left = 1 + random_below(30);
    plan->steps_after_cut = random_below(3) ? 0 : 1 + random_below(20);
    bool accepted = post(recipients, length), is_sorted = recover();
    plan->steps_left = plan->steps_after_cut = 0;
    if (!is_sorted)
        assert_done(recover());

    struct copies seen = empty_the_mailboxes(length), all = {.returned = recipients >> BOXES};
    for (size_t box = 0; box < BOXES; box++)
        all.of_message[box] = recipients >> box & 1;
    return memcmp(&seen, &all, sizeof seen) == 0 ||
           (!accepted && memcmp(&seen, &(struct copies){0}, sizeof seen) == 0);
}

static void an_accepted_message_arrives_exactly_once(void **state)
{
    for (uint32_t done = 0; done < CUTS; done += plan->cuts) {
        *plan = (struct plan){.seed = random_below(UINT32_MAX)};
        scratch_fs_set_up(NULL);
        for (size_t box = 0; box < BOXES; box++)
            make_user(names[box], ACCOUNT_MAIL, 0);
        start_afresh();
        while (plan->cuts < CUTS_IN_ONE_LIFE)
            assert_true(survives_one_cut());
        scratch_fs_tear_down(NULL);
    }
}

TEST_MAIN(POWER_TEST(an_accepted_message_arrives_exactly_once))
