/* BSP and Sequin. Two honest ends talk over a wire on which the input loses, repeats and reorders
 * packets, and what arrives must be what was sent. Once it forges one, they need only survive. */
#include "fuzz.h"

#include "protocol/streams/bsp.h"
#include "protocol/streams/sequin.h"

enum { WIRE_SLOTS = 256 };
enum step { DELIVER, REPEAT, LOSE, FORGE, WRITE, READ, WAIT, UNUSUAL, STEP_KINDS };

struct packet {
    unsigned to;
    struct pup pup;
    uint8_t data[PUP_MOST_DATA];
};

static struct {
    struct packet packets[WIRE_SLOTS];
    size_t first, count;
    bool is_honest;
    uint32_t written[2], read[2]; /* each byte or packet holds its own number */
    micros now;
} wire;

static struct bsp bsps[2];
static struct sequin sequins[2];

static void put_on_wire(unsigned to, const struct pup *pup)
{
    assert(pup->length <= PUP_MOST_DATA);
    if (wire.count == WIRE_SLOTS)
        return;
    struct packet *packet = &wire.packets[(wire.first + wire.count++) % WIRE_SLOTS];
    packet->to = to;
    packet->pup = *pup;
    if (pup->length > 0)
        memcpy(packet->data, pup->data, pup->length);
}

/* One of the first few, which a forgery then changes. False if nothing is to arrive. */
static bool take_from_wire(enum step step, struct reader *input, struct packet *packet)
{
    if (wire.count == 0)
        return false;
    struct packet *taken =
        &wire.packets[(wire.first + read_u8(input) % MIN(wire.count, 8)) % WIRE_SLOTS];
    *packet = *taken;
    packet->pup.data = packet->data;
    if (step == DELIVER || step == LOSE) {
        *taken = wire.packets[wire.first++ % WIRE_SLOTS];
        wire.count--;
    }
    if (step == FORGE) {
        wire.is_honest = false;
        packet->pup.type ^= read_u8(input);
        packet->pup.id += read_be32(input);
        packet->pup.length = read_be16(input) % (PUP_MOST_DATA + 1);
        read_bytes(input, packet->data, MIN(input->left, 6));
    }
    return step != LOSE;
}

static void clear_wire(void)
{
    wire.first = wire.count = 0;
    wire.written[0] = wire.written[1] = wire.read[0] = wire.read[1] = 0;
    wire.is_honest = true;
    wire.now = SECONDS(1);
}

static void send_bsp(struct bsp *bsp, const struct pup *pup)
{
    put_on_wire(bsp == bsps, pup);
}

static void write_bsp(unsigned end, size_t length)
{
    uint8_t bytes[4096];
    length %= sizeof bytes;
    for (size_t i = 0; i < length; i++)
        bytes[i] = (uint8_t)((wire.written[end] + i) % 251);
    if (!bsp_is_over(&bsps[end]) && !bsps[end].closing && length > 0)
        wire.written[end] += (uint32_t)bsp_write(&bsps[end], bytes, length, length == 1);
    if (length % 2)
        bsp_push(&bsps[end]);
}

static void read_bsp(unsigned end)
{
    struct byte_queue *queue = &bsps[end].receiver.queue;
    for (uint32_t length; queue_length(queue) > 0; queue_drop(queue, length)) {
        const uint8_t *bytes = queue_span(queue, queue->start, &length, &(bool){false});
        assert(length > 0);
        for (uint32_t i = 0; i < length; i++, wire.read[end]++)
            assert(bytes[i] == wire.read[end] % 251 || !wire.is_honest);
    }
    assert(wire.read[end] <= wire.written[!end] || !wire.is_honest);
}

static void open_bsps(uint32_t id)
{
    const struct port user = {1, 2, 100}, server = {1, 1, 200};
    uint8_t port[PORT_BYTES];
    bsps[0] = bsps[1] = (struct bsp){.send = send_bsp};
    bsp_connect(&bsps[0], id, user, server, wire.now);
    bsp_accept(&bsps[1], id, server, user, wire.now);
    port_encode(server, port);
    put_on_wire(0, &(struct pup){PUP_RFC, id, user, server, port, sizeof port, 0});
}

void fuzz_bsp(struct reader input)
{
    clear_wire();
    open_bsps(read_be32(&input));
    while (input.left > 0) {
        unsigned choice = read_u8(&input), end = choice / STEP_KINDS % 2;
        enum step step = choice % STEP_KINDS;
        struct packet packet;
        if (step <= FORGE && take_from_wire(step, &input, &packet))
            bsp_input(&bsps[packet.to], &packet.pup, wire.now);
        else if (step == WRITE)
            write_bsp(end, read_be16(&input));
        else if (step == READ)
            read_bsp(end);
        else if (step == WAIT)
            wire.now += (micros)1 << read_u8(&input) % 28;
        else if (step == UNUSUAL)
            (choice & 0x80 ? bsp_close : bsp_interrupt)(&bsps[end]);
        bsp_poll(&bsps[0], wire.now);
        bsp_poll(&bsps[1], wire.now);
    }
    bsp_free(&bsps[0]);
    bsp_free(&bsps[1]);
}

static void send_sequin(struct sequin *sequin, uint32_t id, const uint8_t *data, size_t length)
{
    put_on_wire(sequin == sequins, &(struct pup){.id = id, .data = data, .length = length});
}

static void write_sequin(unsigned end)
{
    uint8_t number[4];
    if (sequins[end].state != SEQUIN_LIVE || !sequin_may_send(&sequins[end]))
        return;
    put_be32(number, wire.written[end]++);
    sequin_send(&sequins[end], number, sizeof number);
}

static void read_sequin(unsigned end)
{
    for (const struct sequin_packet *packet; (packet = sequin_next(&sequins[end]));) {
        assert(get_be32(packet->data) == wire.read[end]++ || !wire.is_honest);
        sequin_take(&sequins[end]);
    }
    sequin_acknowledge(&sequins[end]);
}

void fuzz_sequin(struct reader input)
{
    clear_wire();
    sequins[0] = sequins[1] = (struct sequin){.transmit = send_sequin};
    sequins[0].is_client = true;
    while (input.left > 0) {
        unsigned choice = read_u8(&input), end = choice / STEP_KINDS % 2;
        enum step step = choice % STEP_KINDS;
        struct packet packet;
        if (step <= FORGE && take_from_wire(step, &input, &packet))
            sequin_input(&sequins[packet.to], packet.pup.id, packet.data, packet.pup.length);
        else if (step == WRITE)
            write_sequin(end);
        else if (step == READ)
            read_sequin(end);
        else if (step == WAIT)
            sequin_prod(&sequins[0]);
        else if (step == UNUSUAL && sequins[end].state == (end ? SEQUIN_ENDING : SEQUIN_LIVE))
            sequin_end(&sequins[end]);
    }
}
