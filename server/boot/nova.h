/* Just enough of an assembler for the Alto's instruction set, which is the Nova's. A program is a
 * function that emits its words, and is run twice so that labels can be used before they are set.
 */
#pragma once

#include "base/bytes.h"

enum { NOVA_LABELS = 64 };

struct nova {
    struct writer out;
    int address; /* at which the next word will run */
    int labels[NOVA_LABELS];
    bool is_final;
};

enum nova_register { AC0, AC1, AC2, AC3 };

/* Each of these takes a memory operand. INDIRECT may be added. */
enum nova_reference {
    JMP = 0,
    JSR = 004000,
    ISZ = 010000, /* add one, and skip if that gives zero */
    DSZ = 014000,
    LDA0 = 020000,
    LDA1 = 024000,
    LDA2 = 030000,
    LDA3 = 034000,
    STA0 = 040000,
    STA1 = 044000,
    STA2 = 050000,
    STA3 = 054000,
    INDIRECT = 02000,
};

/* An operation on two registers, to which any of the rest may be added. */
enum nova_arithmetic {
    COM = 0100000,
    MOV = 0101000,
    INC = 0101400,
    ADC = 0102000, /* add the complement */
    SUB = 0102400,
    ADD = 0103000,
    AND = 0103400,

    ZL = 0120, /* clear the carry, and rotate the result left through it */
    ZR = 0220,
    SWAP = 0300,
    TEST = 010, /* keep nothing */
    SKIP_IF_NO_CARRY = 2,
    SKIP_IF_CARRY = 3,
    SKIP_IF_ZERO = 4,
    SKIP_IF_NOT_ZERO = 5,
};

enum nova_special {
    DIR = 061000,  /* disable interrupts */
    SIO = 061004,  /* start the devices in AC0, and get the host's number there */
    BLT = 061005,  /* copy -AC3 words, from after AC0, to end at AC1 */
    BLKS = 061006, /* the same, filling with AC0 */
};

void nova_word(struct nova *nova, int value);
void nova_label(struct nova *nova, int label);

/* The address must be in page zero, or within 127 words. */
void nova_reference(struct nova *nova, int instruction, int address);
void nova_indexed(struct nova *nova, int instruction, int offset, enum nova_register base);
void nova_arithmetic(struct nova *nova, int instruction, enum nova_register from,
                     enum nova_register to);
