#include "base/bytes.h"
#include "base/crc32c.h"
#include "support/support.h"
#include "trident/ecc/fire.h"

enum { LONGEST_BLOCK = 2 * 2700 };

struct block {
    uint8_t bytes[LONGEST_BLOCK + FIRE_BYTES];
    size_t size;
};

static void make_block(const char *kind, size_t words, struct block *block)
{
    unsigned long lcg = strncmp(kind, "lcg:", 4) == 0 ? strtoul(kind + 4, NULL, 10) : 0;
    block->size = 2 * words;
    assert_true(block->size <= LONGEST_BLOCK);
    for (size_t i = 0; i < words; i++) {
        unsigned long word = strcmp(kind, "ones") == 0    ? 0xFFFF
                             : strcmp(kind, "count") == 0 ? i
                                                          : 0;
        if (strncmp(kind, "lcg:", 4) == 0)
            word = lcg = (25173 * lcg + 13849) % 65536;
        if (strncmp(kind, "hex:", 4) == 0) {
            char digits[5];
            text_from_bytes(digits, sizeof digits, kind + 4 + 4 * i, 4);
            word = strtoul(digits, NULL, 16);
        }
        put_be16(block->bytes + 2 * i, (uint16_t)word);
    }
    put_be32(block->bytes + block->size, fire_check_bits(block->bytes, block->size));
}

static void invert(struct block *block, unsigned long long pattern, size_t position)
{
    for (; pattern; pattern >>= 1, position++)
        block->bytes[block->size + FIRE_BYTES - 1 - position / 8] ^=
            (uint8_t)((pattern & 1) << position % 8);
}

static uint32_t two_words(char *const *columns)
{
    return (uint32_t)(strtoul(columns[0], NULL, 16) << 16 | strtoul(columns[1], NULL, 16));
}

static const char *outcome_of(enum fire_verdict verdict, bool restored)
{
    static const char *const right[] = {"clean", "corrected", "one-zero", "no-trap",
                                        "out-of-range"};
    if (restored || verdict > FIRE_CORRECTED)
        return right[verdict];
    return verdict == FIRE_CLEAN ? "undetected" : "miscorrected";
}

static void check_vector(char *const columns[14])
{
    static struct block sound, damaged, expected;
    make_block(columns[0], strtoul(columns[1], NULL, 10), &sound);
    assert_int_equal(get_be32(sound.bytes + sound.size), two_words(columns + 2));
    damaged = sound;
    for (char *rest = columns[4], *error; (error = strsep(&rest, ",")) && *error != '-';)
        invert(&damaged, strtoull(error, NULL, 16),
               strtoul(error + strcspn(error, "@") + 1, NULL, 10));
    uint8_t *check = damaged.bytes + damaged.size;
    assert_int_equal(fire_syndrome(damaged.bytes, damaged.size, check), two_words(columns + 5));

    expected = damaged;
    enum fire_verdict verdict = fire_correct(damaged.bytes, damaged.size, check);
    if (verdict == FIRE_CORRECTED)
        invert(&expected, strtoull(columns[11], NULL, 16), strtoul(columns[12], NULL, 10));
    assert_memory_equal(damaged.bytes, expected.bytes, sound.size + FIRE_BYTES);
    assert_string_equal(
        outcome_of(verdict, memcmp(damaged.bytes, sound.bytes, sound.size + FIRE_BYTES) == 0),
        columns[13]);
}

static void fire_code_matches_every_vector(void **state)
{
    FILE *vectors = open_reference("ecc-vectors.tsv");
    unsigned count = 0;
    for (char line[2000]; fgets(line, sizeof line, vectors);) {
        if (*line == '#' || strncmp(line, "block", 5) == 0)
            continue;
        char *columns[14], *rest = line;
        for (size_t i = 0; i < COUNT_OF(columns); i++)
            assert_done(columns[i] = strsep(&rest, "\t\n"));
        check_vector(columns);
        count++;
    }
    fclose(vectors);
    assert_true(count > 50);
}

static void fire_code_corrects_a_burst_at_every_position(void **state)
{
    static struct block sound, damaged;
    seed_random(4);
    make_block("lcg:5", 1024, &sound);
    damaged = sound;
    size_t bits = 8 * (sound.size + FIRE_BYTES);
    for (size_t position = 0; position < bits; position++) {
        invert(&damaged, random_below(1U << MIN(bits - position, FIRE_LONGEST_BURST)) | 1,
               position);
        assert_int_equal(fire_correct(damaged.bytes, damaged.size, damaged.bytes + damaged.size),
                         FIRE_CORRECTED);
        assert_true(memcmp(damaged.bytes, sound.bytes, sound.size + FIRE_BYTES) == 0);
    }
}

static void fire_code_agrees_with_its_portable_twin(void **state)
{
    uint8_t bytes[2200];
    seed_random(6);
    fill_randomly(bytes, sizeof bytes);
    for (size_t length = 0; length < sizeof bytes - 17; length++)
        assert_int_equal(fire_check_bits(bytes + length % 17, length),
                         fire_check_bits_portable(bytes + length % 17, length));
}

static void crc32c_agrees_with_its_standard_and_its_portable_twin(void **state)
{
    assert_int_equal(crc32c(0, "123456789", 9), 0xE3069283);
    uint8_t bytes[9000];
    seed_random(5);
    fill_randomly(bytes, sizeof bytes);
    for (size_t length = 0; length < sizeof bytes - 9; length++) {
        size_t start = length % 9, half = length / 2;
        assert_int_equal(
            crc32c(crc32c(0, bytes + start, half), bytes + start + half, length - half),
            crc32c_portable(0, bytes + start, length));
    }
}

TEST_MAIN(cmocka_unit_test(fire_code_matches_every_vector),
          cmocka_unit_test(fire_code_corrects_a_burst_at_every_position),
          cmocka_unit_test(fire_code_agrees_with_its_portable_twin),
          cmocka_unit_test(crc32c_agrees_with_its_standard_and_its_portable_twin))
