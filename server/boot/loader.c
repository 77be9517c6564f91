/* Assembles the boot loader that the breath of life carries. The Alto puts this at address 3 and
 * jumps there. It asks for a file, and stores packet 1 at address 0 and each later packet k at 256
 * k; then it jumps indirectly through address 0.
 *
 * The file may fill all memory but page 1, so the loader has two parts. The first runs in page 0
 * until packet 1 has come. The second lives in page 1, which has no room for a packet buffer. So it
 * receives each packet 12 words below its place, and saves and restores the words that the packet's
 * header covers. Numbers are octal. */
#include "server/boot/loader.h"

#include "protocol/pup/pup.h"
#include "server/boot/nova.h"

#include <assert.h>

enum address {
    ENTRY = 03,
    RESIDENT = 0613,
    SAVED_WORDS = 0764, /* 12 of them, which is also where packet 2's header lands */
    FIRST_BUFFER = 02000,
    END_OF_MEMORY = 0177000,
    KEYBOARD = 0177035,

    /* The locations that the Alto's Ethernet microcode uses. */
    STATUS = 0600,
    BACK_OFF = 0603,
    INPUT_SIZE = 0604,
    INPUT_AT = 0605,
    OUTPUT_SIZE = 0606,
    OUTPUT_AT = 0607,
    OUR_HOST = 0610,
};

/* The words of a packet. */
enum { HOSTS = 0, TYPE = 3, ID_LOW = 5, TO = 6, FROM = 011, HEADER_WORDS = 014 };

enum {
    PAGE_WORDS = 0400,
    SHORT_PACKET = HEADER_WORDS + 1,
    FULL_PACKET = SHORT_PACKET + PAGE_WORDS
};

enum { INPUT_DONE = 0377, RESET = 3, TRIES = 30, EFTP_SOCKET = 020 };

enum label {
    /* The first part. */
    NEXT_BLOCK,
    ASK,
    AWAIT_FIRST,
    ASK_AGAIN,
    ACKNOWLEDGE_FIRST,
    AWAIT_SECOND,
    SEND,
    RECEIVE,
    POLL,
    ARRIVED,
    FILE_NUMBER,
    TRIES_LEFT,
    ROUNDS,
    BLOCKS,
    BLOCKS_LEFT,
    KEYBOARD_AT,
    PAGE_ONE_AT,
    PACKET_AT,
    BUFFER_AT,
    SERVER_AT,
    COPY_AT,
    INITIAL,
    K_377,
    K_RESET,
    K_DATA,
    K_ACK,
    RESIDENT_IMAGE,

    /* The second. */
    NEXT_PAGE,
    COPY,
    ACKNOWLEDGE,
    LISTEN,
    WAIT,
    CHECK,
    END,
    START,
    ENDS_LEFT,
    SERVER,
    PACKET,
    R_BEFORE_SAVED,
    R_LAST_SAVED,
    R_MINUS_HEADER,
    R_LAST_BUFFER,
    R_SHORT,
    R_377,
    R_NOT_2,
    R_DATA,
    RESIDENT_END,
    LABEL_COUNT
};

_Static_assert((int)LABEL_COUNT <= (int)NOVA_LABELS, "they fit");

#define AT(label) (n->labels[label])
#define LABEL(label) nova_label(n, label)
#define WORD(value) nova_word(n, value)
#define VARIABLE(label, value) (LABEL(label), WORD(value))
#define REF(instruction, label) nova_reference(n, instruction, AT(label))
#define MEM(instruction, address) nova_reference(n, instruction, address)
#define VIA(instruction, offset, base) nova_indexed(n, instruction, offset, base)
#define OP(instruction, from, to) nova_arithmetic(n, instruction, from, to)

/* The first part reaches the microcode's words from AC2, which holds 600. */
#define DEVICE(instruction, address) VIA(instruction, (address)-STATUS, AC2)

static void prepare(struct nova *n)
{
    REF(LDA0 | INDIRECT, KEYBOARD_AT); /* the keys held down are the file's number */
    OP(COM, AC0, AC0);
    REF(STA0, FILE_NUMBER); /* a Dolphin enters here, at 5, with it in AC0 */
    WORD(DIR);
    REF(LDA0, K_RESET);
    WORD(SIO);

    REF(LDA2, BLOCKS); /* each is AC0, AC1, AC3 and an instruction, which we plant and run */
    LABEL(NEXT_BLOCK);
    VIA(LDA0, 3, AC2);
    MEM(STA0, n->address + 4);
    VIA(LDA0, 0, AC2);
    VIA(LDA1, 1, AC2);
    VIA(LDA3, 2, AC2);
    WORD(0);
    for (int word = 0; word < 4; word++)
        OP(INC, AC2, AC2);
    REF(DSZ, BLOCKS_LEFT);
    REF(JMP, NEXT_BLOCK);

    REF(LDA2, PAGE_ONE_AT);
    OP(SUB, AC0, AC0);
    WORD(SIO); /* which starts nothing, and says who we are */
    REF(LDA1, K_377);
    OP(AND, AC1, AC0);
    DEVICE(STA0, OUR_HOST);
    REF(LDA3, PACKET_AT);
    VIA(STA0, HOSTS, AC3);
    VIA(STA0, FROM, AC3);
    REF(LDA0, FILE_NUMBER);
    VIA(STA0, ID_LOW, AC3);
}

static void ask_for_the_file(struct nova *n)
{
    LABEL(ASK);
    REF(JSR, SEND);
    LABEL(AWAIT_FIRST);
    REF(JSR, RECEIVE);
    REF(JMP, ASK_AGAIN);
    OP(MOV | SKIP_IF_ZERO, AC0, AC0);
    REF(JMP, AWAIT_FIRST);

    REF(LDA2, BUFFER_AT); /* packet 0, whose sender is now our server: the request becomes an Ack */
    REF(LDA3, PACKET_AT);
    VIA(STA0, ID_LOW, AC3);
    REF(STA1 | INDIRECT, SERVER_AT);
    OP(MOV | SWAP, AC1, AC1);
    VIA(STA1, HOSTS, AC3);
    REF(LDA0, K_ACK);
    VIA(STA0, TYPE, AC3);
    for (int word = 0; word < 3; word++) {
        VIA(LDA0, FROM + word, AC2);
        VIA(STA0, TO + word, AC3);
    }
    REF(LDA2, PAGE_ONE_AT);
    LABEL(ACKNOWLEDGE_FIRST);
    REF(JSR, SEND);
    LABEL(AWAIT_SECOND);
    REF(JSR, RECEIVE);
    REF(JMP, AWAIT_SECOND);
    REF(LDA3 | INDIRECT, SERVER_AT);
    OP(SUB | SKIP_IF_ZERO, AC3, AC1);
    REF(JMP, AWAIT_SECOND);
    OP(MOV | ZR | SKIP_IF_ZERO, AC0, AC0); /* only 0 and 1 pass, and the carry says which */
    REF(JMP, AWAIT_SECOND);
    OP(MOV | SKIP_IF_CARRY, AC0, AC0);
    REF(JMP, ACKNOWLEDGE_FIRST);

    MEM(LDA0, AT(INITIAL)); /* the second part copies packet 1 over us, as if it were restoring */
    REF(LDA1, K_377);
    MEM(LDA2, AT(INITIAL) + 1);
    OP(COM, AC1, AC3);
    REF(JMP | INDIRECT, COPY_AT);

    LABEL(ASK_AGAIN);
    REF(DSZ, TRIES_LEFT);
    REF(JMP, ASK);
    MEM(JMP, n->address);
}

static void subroutines(struct nova *n)
{
    LABEL(SEND);
    OP(SUB, AC0, AC0);
    DEVICE(STA0, STATUS);
    DEVICE(STA0, BACK_OFF);
    OP(INC, AC0, AC0);
    WORD(SIO);
    DEVICE(LDA0, STATUS);
    OP(MOV | SKIP_IF_NOT_ZERO, AC0, AC0);
    MEM(JMP, n->address - 2);
    VIA(JMP, 0, AC3);

    /* Skips when EFTP Data has come, with its number in AC0 and its hosts in AC1. */
    LABEL(RECEIVE);
    OP(SUB, AC0, AC0);
    DEVICE(STA0, STATUS);
    OP(INC | ZL, AC0, AC0);
    WORD(SIO);
    LABEL(POLL);
    DEVICE(LDA0, STATUS);
    OP(MOV | SKIP_IF_ZERO, AC0, AC0);
    REF(JMP, ARRIVED);
    REF(ISZ, ROUNDS); /* 65,536 times, which is about half a second, however many others speak */
    REF(JMP, POLL);
    REF(LDA0, K_RESET);
    WORD(SIO);
    VIA(JMP, 0, AC3);
    LABEL(ARRIVED);
    REF(LDA1, K_377);
    OP(SUB | SKIP_IF_ZERO, AC1, AC0);
    REF(JMP, RECEIVE);
    MEM(LDA0 | INDIRECT, AT(BUFFER_AT) + 1);
    OP(AND, AC1, AC0);
    REF(LDA1, K_DATA);
    OP(SUB | SKIP_IF_ZERO, AC1, AC0);
    REF(JMP, RECEIVE);
    MEM(LDA0 | INDIRECT, AT(BUFFER_AT) + 2);
    REF(LDA1 | INDIRECT, BUFFER_AT);
    VIA(JMP, 1, AC3);
}

static void block(struct nova *n, int instruction, int source, int first, int count)
{
    WORD(instruction == BLT ? source - 1 : source);
    WORD(first + count - 1);
    WORD(-count);
    WORD(instruction);
}

static void first_parts_data(struct nova *n)
{
    int resident_words = AT(RESIDENT_END) - RESIDENT;
    VARIABLE(BLOCKS, n->address + 1);
    block(n, BLT, 0, 0, END_OF_MEMORY); /* onto itself, which puts its parity right */
    block(n, BLKS, 0, 0400, 030);       /* page 1, but for the clock's words */
    block(n, BLKS, 0, 0431, 0137);
    block(n, BLKS, 0, STATUS, 0200);
    block(n, BLT, AT(RESIDENT_IMAGE), INPUT_SIZE, RESIDENT - INPUT_SIZE + resident_words);
    VARIABLE(BLOCKS_LEFT, 5);

    VARIABLE(FILE_NUMBER, 0);
    VARIABLE(TRIES_LEFT, TRIES);
    VARIABLE(ROUNDS, 0);
    VARIABLE(KEYBOARD_AT, KEYBOARD);
    VARIABLE(PAGE_ONE_AT, STATUS);
    VARIABLE(BUFFER_AT, FIRST_BUFFER);
    WORD(FIRST_BUFFER + TYPE);
    WORD(FIRST_BUFFER + ID_LOW);
    VARIABLE(SERVER_AT, AT(SERVER));
    VARIABLE(COPY_AT, AT(COPY));
    VARIABLE(INITIAL, FIRST_BUFFER + HEADER_WORDS - 1);
    WORD(PAGE_WORDS - HEADER_WORDS);
    VARIABLE(K_377, INPUT_DONE);
    VARIABLE(K_RESET, RESET);
    VARIABLE(K_DATA, PUP_EFTP_DATA);
    VARIABLE(K_ACK, PUP_EFTP_ACK);

    VARIABLE(RESIDENT_IMAGE, FULL_PACKET); /* from 604 on */
    WORD(FIRST_BUFFER);
    WORD(SHORT_PACKET);
    VARIABLE(PACKET_AT, AT(PACKET));
    for (int address = OUR_HOST; address < RESIDENT; address++)
        WORD(0);
}

/* Throughout, AC2 is where the packet that we expect will be received. */
static void move_to_the_next_page(struct nova *n)
{
    LABEL(NEXT_PAGE);
    REF(LDA0, R_BEFORE_SAVED); /* put back what the header covered */
    REF(LDA3, R_MINUS_HEADER);
    OP(MOV, AC2, AC1);
    OP(ADC, AC3, AC1);
    LABEL(COPY);
    WORD(BLT);
    REF(LDA0, ENDS_LEFT);
    OP(MOV | SKIP_IF_NOT_ZERO, AC0, AC0);
    MEM(JMP | INDIRECT, 0);

    REF(LDA0, R_LAST_BUFFER); /* beyond the end of memory we take only headers */
    REF(LDA1, R_377);
    OP(INC, AC1, AC1);
    OP(SUB | TEST | SKIP_IF_ZERO, AC0, AC2);
    OP(ADD, AC1, AC2);
    MEM(STA2, INPUT_AT);
    REF(LDA1, R_SHORT);
    OP(SUB | TEST | SKIP_IF_NOT_ZERO, AC0, AC2);
    MEM(STA1, INPUT_SIZE);

    OP(ADC, AC0, AC0); /* save what the next header will cover */
    OP(ADD, AC2, AC0);
    REF(LDA1, R_LAST_SAVED);
    REF(LDA3, R_MINUS_HEADER);
    WORD(BLT);
    MEM(ISZ, AT(PACKET) + ID_LOW);

    LABEL(ACKNOWLEDGE);
    OP(SUB, AC0, AC0);
    MEM(STA0, STATUS);
    MEM(STA0, BACK_OFF);
    OP(INC, AC0, AC0);
    WORD(SIO);
    MEM(LDA0, STATUS);
    OP(MOV | SKIP_IF_NOT_ZERO, AC0, AC0);
    MEM(JMP, n->address - 2);
}

static void receive_the_rest(struct nova *n)
{
    LABEL(LISTEN);
    OP(SUB, AC1, AC1);
    MEM(STA1, STATUS);
    OP(INC | ZL, AC1, AC0);
    WORD(SIO);
    LABEL(WAIT);
    MEM(LDA0, STATUS);
    OP(MOV | SKIP_IF_ZERO, AC0, AC0);
    REF(JMP, CHECK);
    OP(INC | SKIP_IF_ZERO, AC1, AC1);
    REF(JMP, WAIT);
    REF(LDA0, ENDS_LEFT); /* half a second has passed, which is enough for the second End */
    OP(MOV | ZR | SKIP_IF_CARRY, AC0, AC0);
    REF(JMP, WAIT);
    LABEL(END);
    REF(DSZ, ENDS_LEFT);
    REF(JMP, NEXT_PAGE);
    REF(LDA0, R_NOT_2); /* make 3, to reset the interface */
    OP(COM, AC0, AC0);
    OP(INC, AC0, AC0);
    WORD(SIO);
    REF(JMP, NEXT_PAGE);

    LABEL(CHECK);
    REF(LDA1, R_377); /* 377 is done, and 1377 is too long for the buffer: both will do */
    OP(SUB | SWAP, AC1, AC0);
    VIA(LDA3, TYPE, AC2); /* 30 is Data, and 32 is End */
    OP(AND, AC1, AC3);
    REF(LDA1, R_DATA);
    OP(SUB, AC1, AC3);
    REF(LDA1, R_NOT_2);
    OP(AND | TEST | SKIP_IF_NOT_ZERO, AC1, AC0);
    OP(AND | TEST | SKIP_IF_ZERO, AC1, AC3);
    REF(JMP, LISTEN);
    VIA(LDA0, HOSTS, AC2);
    REF(LDA1, SERVER);
    OP(SUB | SKIP_IF_ZERO, AC1, AC0);
    REF(JMP, LISTEN);
    VIA(LDA0, ID_LOW, AC2);
    MEM(LDA1, AT(PACKET) + ID_LOW);
    OP(SUB | SKIP_IF_NOT_ZERO, AC1, AC0);
    REF(JMP, ACKNOWLEDGE); /* the last one again */
    OP(MOV | ZR | SKIP_IF_ZERO, AC0, AC0);
    REF(JMP, LISTEN);
    OP(MOV | SKIP_IF_NOT_ZERO, AC3, AC3);
    REF(JMP, NEXT_PAGE);
    REF(JMP, END);
}

static void second_parts_data(struct nova *n)
{
    VARIABLE(ENDS_LEFT, 2);
    VARIABLE(SERVER, 0);
    VARIABLE(R_BEFORE_SAVED, SAVED_WORDS - 1);
    VARIABLE(R_LAST_SAVED, SAVED_WORDS + HEADER_WORDS - 1);
    VARIABLE(R_MINUS_HEADER, -HEADER_WORDS);
    VARIABLE(R_LAST_BUFFER, END_OF_MEMORY - HEADER_WORDS);
    VARIABLE(R_SHORT, SHORT_PACKET);
    VARIABLE(R_377, INPUT_DONE);
    VARIABLE(R_NOT_2, ~2);
    VARIABLE(R_DATA, PUP_EFTP_DATA);

    /* The request, broadcast and with no checksum; and later each Ack. */
    static const int request[SHORT_PACKET] = {
        0, FRAME_TYPE_PUP, 22, MISC_BOOT_FILE_REQUEST, 0, 0, 0, 0, SOCKET_MISC, 0,
        0, EFTP_SOCKET,    -1};
    LABEL(PACKET);
    for (size_t i = 0; i < COUNT_OF(request); i++)
        WORD(request[i]);
    LABEL(RESIDENT_END);
}

size_t loader_assemble(uint8_t bytes[2 * LOADER_MOST_WORDS])
{
    struct nova nova = {0}, *n = &nova;
    for (int pass = 0; pass < 2; pass++) {
        n->is_final = pass == 1;
        n->out = writer_over(bytes, (size_t)2 * LOADER_MOST_WORDS);
        n->address = ENTRY;
        prepare(n);
        ask_for_the_file(n);
        subroutines(n);
        first_parts_data(n);
        n->address = RESIDENT;
        move_to_the_next_page(n);
        receive_the_rest(n);
        second_parts_data(n);
    }
    assert(!n->out.failed && AT(RESIDENT_END) <= SAVED_WORDS);
    return n->out.length;
}
