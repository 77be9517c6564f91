/* Assembles Nova instructions, and resolves their labels. */
#include "server/boot/nova.h"

#include <assert.h>

enum { PAGE_ZERO_WORDS = 0400, RELATIVE = 1, MODE_SHIFT = 8 };

void nova_word(struct nova *nova, int value)
{
    write_be16(&nova->out, (uint16_t)value);
    nova->address++;
}

void nova_label(struct nova *nova, int label)
{
    nova->labels[label] = nova->address;
}

void nova_reference(struct nova *nova, int instruction, int address)
{
    int distance = address - nova->address;
    assert(!nova->is_final || address < PAGE_ZERO_WORDS || (distance >= -0200 && distance < 0200));
    nova_word(nova, address < PAGE_ZERO_WORDS
                        ? instruction | address
                        : instruction | RELATIVE << MODE_SHIFT | (distance & 0377));
}

void nova_indexed(struct nova *nova, int instruction, int offset, enum nova_register base)
{
    nova_word(nova, instruction | (int)base << MODE_SHIFT | (offset & 0377));
}

void nova_arithmetic(struct nova *nova, int instruction, enum nova_register from,
                     enum nova_register to)
{
    nova_word(nova, instruction | (int)from << 13 | (int)to << 11);
}
