/* One BSP end, against what Xerox's own programs were recorded doing. */
#include "base/bytes.h"
#include "protocol/streams/bsp.h"
#include "support/support.h"

enum { ID = 1000 };

static const struct port alto = {1, 042, 0x12345}, ours = {1, 1, 0x54321};
static struct bsp bsp;
static micros now;
static char sent[4000]; /* such as "Data@0+532 AData@532+10" */

static void record(struct bsp *from, const struct pup *pup)
{
    static const char *const names[] = {[PUP_RFC] = "RFC",
                                        [PUP_ABORT] = "Abort",
                                        [PUP_END] = "End",
                                        [PUP_END_REPLY] = "EndReply",
                                        [PUP_DATA] = "Data",
                                        [PUP_ADATA] = "AData",
                                        [PUP_ACK] = "Ack",
                                        [PUP_MARK] = "Mark",
                                        [PUP_INTERRUPT] = "Interrupt",
                                        [PUP_INTERRUPT_REPLY] = "InterruptReply",
                                        [PUP_AMARK] = "AMark"};
    text_append(sent, sizeof sent, "%s%s@%u", *sent ? " " : "", names[pup->type], pup->id - ID);
    if (pup->type == PUP_ACK)
        text_append(sent, sizeof sent, "/%u", get_be16(pup->data + 2));
    else if (pup->length && pup->type >= PUP_DATA && pup->type != PUP_INTERRUPT)
        text_append(sent, sizeof sent, "+%zu", pup->length);
}

#define assert_sent(expected)                \
    do {                                     \
        bsp_poll(&bsp, now);                 \
        assert_string_equal(sent, expected); \
        *sent = '\0';                        \
    } while (0)

static void receive(uint8_t type, uint32_t offset, const void *data, size_t length)
{
    bsp_input(&bsp, &(struct pup){type, ID + offset, ours, alto, data, length, 0}, now);
}

static void ack(uint32_t offset, uint16_t bytes_per_pup, uint16_t pups)
{
    uint8_t words[6];
    put_be16(words, bytes_per_pup);
    put_be16(words + 2, pups);
    put_be16(words + 4, (uint16_t)(bytes_per_pup * pups));
    receive(PUP_ACK, offset, words, sizeof words);
}

static void error_pup(uint16_t code)
{
    uint8_t contents[PUP_HEADER_BYTES + 4] = {0};
    put_be16(contents + PUP_HEADER_BYTES, code);
    receive(PUP_ERROR, 0, contents, sizeof contents);
}

static void write_data(size_t length)
{
    static const uint8_t zeros[20000];
    assert_int_equal(bsp_write(&bsp, zeros, length, false), length);
    bsp_push(&bsp);
}

static int set_up(void **state)
{
    now = SECONDS(1);
    *sent = '\0';
    bsp.send = record;
    bsp_accept(&bsp, ID, ours, alto, now);
    return 0;
}

static int tear_down(void **state)
{
    bsp_free(&bsp);
    return 0;
}

static void it_asks_for_an_allocation_and_obeys_it(void **state)
{
    write_data(700);
    assert_sent("AData@0");
    ack(0, 282, 2);
    assert_sent("Data@0+282 AData@282+282");
    ack(564, 282, 2);
    assert_sent("AData@564+136");
}

static void allocation_zero_is_waited_out_before_probing(void **state)
{
    ack(0, 532, 0);
    write_data(10);
    assert_sent("");
    now += MILLISECONDS(249);
    assert_sent("");
    now += MILLISECONDS(1);
    assert_sent("AData@0");
    ack(0, 532, 0);
    assert_sent("");
    ack(0, 532, 1);
    assert_sent("AData@0+10");
}

static void an_unasked_ack_crossing_a_probe_causes_no_resend(void **state)
{
    ack(0, 532, 0);
    write_data(1064);
    assert_sent("");
    now += MILLISECONDS(250);
    assert_sent("AData@0");
    ack(0, 532, 1);
    assert_sent("AData@0+532");
    ack(0, 532, 1);
    assert_sent("");
    ack(532, 532, 1);
    assert_sent("AData@532+532");
}

static void a_lost_pup_is_resent_with_its_original_boundaries(void **state)
{
    ack(0, 200, 3);
    write_data(500);
    assert_sent("Data@0+200 Data@200+200 AData@400+100");
    write_data(50);
    ack(200, 532, 6);
    assert_sent("AData@200+200");
    ack(400, 532, 6);
    assert_sent("Data@400+100 AData@500+50");
}

static void error_3_narrows_the_burst_and_a_probe_recovers(void **state)
{
    ack(0, 532, 6);
    write_data(5000);
    assert_sent("Data@0+532 Data@532+532 AData@1064+532");
    error_pup(PUP_QUEUE_FULL);
    now += SECONDS(1);
    assert_sent("AData@1596");
    ack(1064, 532, 6);
    assert_sent("AData@1064+532");
    assert_int_equal(bsp.state, BSP_OPEN);
}

static void after_a_loss_a_slow_peer_gets_gaps_between_pups(void **state)
{
    ack(0, 532, 6);
    write_data(5000);
    assert_sent("Data@0+532 Data@532+532 AData@1064+532");
    now += MILLISECONDS(20);
    ack(1064, 532, 6);
    assert_sent("AData@1064+532");
    now += MILLISECONDS(20);
    ack(1596, 532, 6);
    assert_sent("Data@1596+532");
    now += MILLISECONDS(4);
    assert_sent("AData@2128+532");
}

static void data_is_taken_before_any_allocation_was_given(void **state)
{
    ack(0, 282, 5);
    receive(PUP_AMARK, 0, "\010", 1);
    assert_sent("Ack@1/60");
}

static void only_a_request_is_acknowledged_and_gaps_are_filled(void **state)
{
    receive(PUP_DATA, 2, "cd", 2);
    assert_sent("");
    receive(PUP_ADATA, 4, "ef", 2);
    receive(PUP_ADATA, 0, "ab", 2);
    receive(PUP_ADATA, 0, "ab", 2);
    receive(PUP_ADATA, 1U << 30, "zz", 2);
    assert_sent("Ack@0/60 Ack@6/60 Ack@6/60 Ack@6/60");
}

static void our_own_allocation_zero_ends_with_an_unasked_ack(void **state)
{
    for (uint32_t i = 0; i < 400; i++)
        receive(PUP_DATA, i * 532, (uint8_t[532]){0}, 532);
    receive(PUP_ADATA, 0, NULL, 0);
    assert_sent("Ack@130872/0");
    queue_drop(&bsp.receiver.queue, 130872);
    assert_sent("Ack@130872/60");
    assert_sent("");
}

static void a_missing_last_end_reply_is_outwaited(void **state)
{
    receive(PUP_END, 0, NULL, 0);
    bsp_close(&bsp);
    assert_sent("EndReply@0");
    receive(PUP_END, 0, NULL, 0);
    assert_sent("EndReply@0");
    now += SECONDS(10);
    assert_sent("");
    assert_int_equal(bsp.state, BSP_CLOSED);
    assert_string_equal(bsp.failure, "");
}

static void an_end_in_the_middle_of_a_file_is_answered(void **state)
{
    ack(0, 532, 0);
    write_data(1000);
    receive(PUP_END, 0, NULL, 0);
    now += SECONDS(2);
    assert_sent("EndReply@0");
}

static void interrupts_are_counted_once_and_repeated_until_answered(void **state)
{
    receive(PUP_INTERRUPT, 0, "\0", 2);
    receive(PUP_INTERRUPT, 0, "\0", 2);
    receive(PUP_INTERRUPT, 5, "\0", 2);
    assert_sent("InterruptReply@0 InterruptReply@0");
    assert_int_equal(bsp.interrupts_received, 1);
    bsp_interrupt(&bsp);
    assert_sent("Interrupt@0");
    now += SECONDS(1);
    assert_sent("Interrupt@0");
    receive(PUP_INTERRUPT_REPLY, 0, NULL, 0);
    now += SECONDS(1);
    assert_sent("");
}

static void silence_brings_a_probe_and_then_an_abort(void **state)
{
    now += SECONDS(20);
    assert_sent("AData@0");
    now += SECONDS(100);
    assert_sent("Abort@0");
}

static void only_the_partner_can_end_the_connection(void **state)
{
    receive(PUP_ABORT, 1, "\0\0no", 4);
    bsp_input(&bsp, &(struct pup){.type = PUP_ABORT, .id = ID, .source = {1, 042, 9}}, now);
    error_pup(PUP_BAD_CHECKSUM);
    assert_int_equal(bsp.state, BSP_OPEN);
    error_pup(PUP_NO_SUCH_PORT);
    assert_int_equal(bsp.state, BSP_CLOSED);
}

static void an_unanswered_rfc_is_repeated_and_then_given_up(void **state)
{
    bsp_free(&bsp);
    bsp_connect(&bsp, ID, ours, alto, now);
    assert_sent("RFC@0");
    now += SECONDS(1);
    assert_sent("RFC@0");
    now += SECONDS(30);
    assert_sent("Abort@0");
}

#define QUIRK(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

static void exchange_with_round_trip(micros round_trip)
{
    bsp.sender.round_trip = round_trip;
    ack(0, 532, 2);
    receive(PUP_AMARK, 0, "\6", 1);
}

static void an_altos_mark_is_acknowledged_at_once(void **state)
{
    exchange_with_round_trip(MILLISECONDS(3));
    assert_sent("Ack@1/60");
}

static void a_quick_peers_ack_leaves_with_the_reply_or_soon_without_one(void **state)
{
    exchange_with_round_trip(50);
    assert_sent("");
    write_data(10);
    assert_sent("Ack@1/60 AData@0+10");
    ack(10, 532, 2);
    receive(PUP_AMARK, 1, "\6", 1);
    now = bsp_poll(&bsp, now);
    assert_int_equal(now, SECONDS(1) + MILLISECONDS(2));
    assert_sent("Ack@2/60");
}

static void an_ack_is_not_held_after_a_loss_or_a_second_request(void **state)
{
    exchange_with_round_trip(50);
    receive(PUP_ADATA, 1, NULL, 0);
    assert_sent("Ack@1/60");
    receive(PUP_AMARK, 5, "\6", 1);
    assert_sent("Ack@1/60");
}

static void only_a_quick_peer_is_granted_a_wide_window(void **state)
{
    bsp.receiver.most.pups = BSP_MOST_PUPS;
    exchange_with_round_trip(MILLISECONDS(3));
    assert_sent("Ack@1/60");
    bsp.sender.round_trip = 50;
    receive(PUP_ADATA, 1, NULL, 0);
    assert_sent("Ack@1/120");
}

static void shedding_memory_keeps_what_came_early(void **state)
{
    receive(PUP_DATA, 3, "def", 3);
    bsp_shed(&bsp);
    assert_null(bsp.sender.queue.bytes);
    receive(PUP_DATA, 0, "abc", 3);
    bsp_shed(&bsp);
    uint32_t length;
    assert_memory_equal(queue_span(&bsp.receiver.queue, ID, &length, &(bool){false}), "abcdef", 6);
    queue_wipe(&bsp.receiver.queue, length);
    bsp_shed(&bsp);
    assert_null(bsp.receiver.queue.bytes);
}

TEST_MAIN(QUIRK(an_altos_mark_is_acknowledged_at_once),
          QUIRK(a_quick_peers_ack_leaves_with_the_reply_or_soon_without_one),
          QUIRK(an_ack_is_not_held_after_a_loss_or_a_second_request),
          QUIRK(only_a_quick_peer_is_granted_a_wide_window),
          QUIRK(shedding_memory_keeps_what_came_early),
          QUIRK(it_asks_for_an_allocation_and_obeys_it),
          QUIRK(allocation_zero_is_waited_out_before_probing),
          QUIRK(an_unasked_ack_crossing_a_probe_causes_no_resend),
          QUIRK(a_lost_pup_is_resent_with_its_original_boundaries),
          QUIRK(error_3_narrows_the_burst_and_a_probe_recovers),
          QUIRK(after_a_loss_a_slow_peer_gets_gaps_between_pups),
          QUIRK(data_is_taken_before_any_allocation_was_given),
          QUIRK(only_a_request_is_acknowledged_and_gaps_are_filled),
          QUIRK(our_own_allocation_zero_ends_with_an_unasked_ack),
          QUIRK(a_missing_last_end_reply_is_outwaited),
          QUIRK(an_end_in_the_middle_of_a_file_is_answered),
          QUIRK(interrupts_are_counted_once_and_repeated_until_answered),
          QUIRK(silence_brings_a_probe_and_then_an_abort),
          QUIRK(only_the_partner_can_end_the_connection),
          QUIRK(an_unanswered_rfc_is_repeated_and_then_given_up))
