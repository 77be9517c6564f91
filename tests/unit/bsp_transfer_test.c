/* Two BSP ends on a simulated wire, with a simulated clock. */
#include "protocol/streams/bsp.h"
#include "support/support.h"

enum { MOST_IN_TRANSIT = 1024, MARK_EVERY = 4999 };
enum mishap { NONE, DROP, DOUBLE, DELAY };

#define LATENCY 100

struct end {
    struct bsp bsp;
    size_t written, read;
};

struct transit {
    micros arrives;
    struct end *to;
    struct pup pup;
    uint8_t data[PUP_MOST_DATA];
};

static struct {
    struct end ends[2];
    struct transit transit[MOST_IN_TRANSIT];
    size_t transit_count, size, longest;
    unsigned sent, victim, loss_percent;
    enum mishap mishap;
    micros now;
} wire;

static void put_on_wire(struct end *to, const struct pup *pup, micros delay)
{
    assert_true(wire.transit_count < MOST_IN_TRANSIT);
    struct transit *transit = &wire.transit[wire.transit_count++];
    *transit = (struct transit){wire.now + delay, to, *pup, {0}};
    if (pup->length)
        memcpy(transit->data, pup->data, pup->length);
}

static void send_pup(struct bsp *bsp, const struct pup *pup)
{
    struct end *to = &wire.ends[bsp == &wire.ends[0].bsp];
    enum mishap mishap = wire.sent++ == wire.victim ? wire.mishap : NONE;
    wire.longest = MAX(wire.longest, pup->length);
    if (mishap == DROP || random_below(100) < wire.loss_percent)
        return;
    put_on_wire(to, pup, mishap == DELAY ? (micros)LATENCY * (2 + wire.victim % 5) : LATENCY);
    if (mishap == DOUBLE)
        put_on_wire(to, pup, (micros)LATENCY * (1 + wire.victim % 4));
}

static uint8_t byte_at(size_t position)
{
    return (uint8_t)(position * 31 + position / 251);
}

static bool is_mark_at(size_t position)
{
    return position % MARK_EVERY < 2;
}

static void read_and_write(struct end *end)
{
    struct byte_queue *queue = &end->bsp.receiver.queue;
    while (queue_length(queue) > 0) {
        uint32_t length;
        bool is_mark;
        const uint8_t *bytes = queue_span(queue, queue->start, &length, &is_mark);
        for (uint32_t i = 0; i < length; i++, end->read++)
            if (bytes[i] != byte_at(end->read) || is_mark != is_mark_at(end->read))
                fail_msg("byte %zu is wrong", end->read);
        queue_drop(queue, length);
    }
    while (end->written < wire.size &&
           bsp_write(&end->bsp, &(uint8_t){byte_at(end->written)}, 1, is_mark_at(end->written)))
        end->written++;
    if (end->written == wire.size)
        bsp_push(&end->bsp);
    if (end->written == wire.size && end->read == wire.size &&
        (end == wire.ends || end->bsp.state == BSP_END_RECEIVED))
        bsp_close(&end->bsp);
}

static micros deliver(void)
{
    micros next = NEVER;
    size_t kept = 0;
    for (size_t i = 0; i < wire.transit_count; i++) { /* which grows as answers are sent */
        struct transit transit = wire.transit[i];
        transit.pup.data = transit.data;
        if (transit.arrives <= wire.now) {
            bsp_input(&transit.to->bsp, &transit.pup, wire.now);
        } else {
            wire.transit[kept++] = transit;
            next = MIN(next, transit.arrives);
        }
    }
    wire.transit_count = kept;
    return next;
}

static void prepare(size_t size, uint32_t id)
{
    static const struct port ports[2] = {{1, 042, 0x12345}, {1, 1, 0x54321}};
    memset(&wire, 0, sizeof wire);
    wire.size = size;
    wire.now = SECONDS(1);
    for (size_t i = 0; i < 2; i++) {
        wire.ends[i].bsp.send = send_pup;
        bsp_accept(&wire.ends[i].bsp, id, ports[i], ports[!i], wire.now);
    }
}

/* Sends the size each way and closes. */
static void transfer(void)
{
    while (wire.ends[0].bsp.state != BSP_CLOSED || wire.ends[1].bsp.state != BSP_CLOSED) {
        deliver();
        micros next = NEVER;
        for (size_t i = 0; i < 2; i++) {
            read_and_write(&wire.ends[i]);
            micros wake = bsp_poll(&wire.ends[i].bsp, wire.now);
            assert_true(wake > wire.now);
            next = MIN(next, wake);
        }
        micros arrival = deliver();
        wire.now = MIN(next, arrival);
    }
    for (size_t i = 0; i < 2; i++) {
        assert_string_equal(wire.ends[i].bsp.failure, "");
        assert_int_equal(wire.ends[i].read, wire.size);
        bsp_free(&wire.ends[i].bsp);
    }
}

static void any_one_pup_may_be_dropped_doubled_or_delayed(void **state)
{
    prepare(20000, 77);
    transfer();
    unsigned total = wire.sent;
    for (enum mishap mishap = DROP; mishap <= DELAY; mishap++)
        for (unsigned victim = 0; victim < total; victim++) {
            prepare(20000, 77);
            wire.mishap = mishap;
            wire.victim = victim;
            transfer();
            assert_true(wire.sent < total + total / 2); /* one mishap must not double the rest */
        }
}

static void a_fifth_of_all_pups_may_be_lost(void **state)
{
    for (uint64_t seed = 0; seed < 40; seed++) {
        seed_random(seed);
        prepare(100000, random_below(UINT32_MAX));
        wire.loss_percent = 20;
        transfer();
    }
}

static void a_receiver_may_grant_one_pup_of_100_bytes(void **state)
{
    for (unsigned loss = 0; loss <= 20; loss += 20) {
        prepare(30000, 5);
        wire.loss_percent = loss;
        for (size_t i = 0; i < 2; i++)
            wire.ends[i].bsp.receiver.most = (struct allocation){100, 1, 100};
        transfer();
        assert_int_equal(wire.longest, 100);
    }
}

static void byte_ids_wrap(void **state)
{
    static const uint32_t starts[] = {UINT32_MAX, UINT32_MAX - 1, UINT32_MAX - 70000,
                                      INT32_MAX - 3000};
    for (size_t i = 0; i < 2 * COUNT_OF(starts); i++) {
        prepare(150000, starts[i / 2]);
        wire.loss_percent = i % 2 ? 10 : 0;
        transfer();
    }
}

TEST_MAIN(cmocka_unit_test(any_one_pup_may_be_dropped_doubled_or_delayed),
          cmocka_unit_test(a_fifth_of_all_pups_may_be_lost),
          cmocka_unit_test(a_receiver_may_grant_one_pup_of_100_bytes),
          cmocka_unit_test(byte_ids_wrap))
