#include "fs/names/fields.h"
#include "protocol/pup/pup.h"
#include "protocol/services/ftp_date.h"
#include "server/time/time_service.h"
#include "support/support.h"

#include <time.h>

static uint16_t checksum_as_xerox_did(const uint8_t *bytes, size_t words)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < words; i++) {
        sum += get_be16(bytes + 2 * i);
        sum = (sum & 0xFFFF) + (sum >> 16);
        sum = (sum << 1 | sum >> 15) & 0xFFFF;
    }
    return sum == 0xFFFF ? 0 : (uint16_t)sum;
}

static void the_fast_checksum_is_add_and_rotate(void **state)
{
    uint8_t bytes[554];
    seed_random(7);
    for (size_t words = 0; words <= 277; words++) {
        fill_randomly(bytes, sizeof bytes);
        assert_int_equal(pup_checksum(bytes, words), checksum_as_xerox_did(bytes, words));
        memset(bytes, 0xFF, sizeof bytes);
        assert_int_equal(pup_checksum(bytes, words), 0);
    }
}

static void a_frame_round_trips_and_no_shorter_one_decodes(void **state)
{
    uint8_t data[PUP_MOST_DATA], bytes[FRAME_MOST_BYTES];
    fill_randomly(data, sizeof data);
    for (size_t length = 0; length <= PUP_MOST_DATA; length += 19) {
        struct frame frame = {1, 042, {PUP_DATA, 7, {1, 1, 3}, {1, 042, 99}, data, length, 0}},
                     back;
        size_t size = frame_size(&frame.pup);
        frame_encode(&frame, bytes);
        assert_int_equal(frame_decode(bytes, size, &back), FRAME_GOOD);
        assert_int_equal(back.pup.length, length);
        assert_memory_equal(back.pup.data, data, length);
        for (size_t cut = 0; cut < size; cut++)
            assert_int_equal(frame_decode(bytes, cut, &back), FRAME_NOT_A_PUP);
    }
}

static void ports_are_written_in_octal(void **state)
{
    struct port port;
    assert_true(port_parse("1#42#17", &port) && port_equal(port, (struct port){1, 042, 017}));
    assert_true(port_parse("42#", &port) && port_equal(port, (struct port){0, 042, 0}));
    assert_true(port_parse("3##", &port) && port_equal(port, (struct port){3, 0, 0}));
    static const char *const bad[] = {"", "#", "8#", "400#", "1#1#1#1", "Ivy"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(port_parse(bad[i], &port));
}

static void set_zone(const char *zone)
{
    setenv("TZ", zone, 1);
    tzset();
}

static void dates_are_read_as_clients_write_them(void **state)
{
    set_zone("CET-1");
    enum { IN_COLUMNS = 4 }; /* the first few */
    static const char *const cases[][2] = {{" 8-Jan-83 17:57:37 CST", " 8-Jan-83 23:57:37 GMT"},
                                           {"04-Jul-76 00:00:00 PDT", " 4-Jul-76  7:00:00 GMT"},
                                           {"29-Feb-00 12:00:00 -1", "29-Feb-00 11:00:00 GMT"},
                                           {"31-Dec-36 12:00:00", "31-Dec-36 11:00:00 GMT"},
                                           {"1-feb-2026 1:02:03 +5:30", " 1-Feb-26  6:32:03 GMT"},
                                           {"21-Dec-26 10:00:00 UTC", "21-Dec-26 10:00:00 GMT"},
                                           {"21-Dec-126 10:00:00 GMT", "21-Dec-26 10:00:00 GMT"},
                                           {"2 September 1981 9:30", " 2-Sep-81  8:30:00 GMT"}};
    int64_t seconds;
    char text[FTP_DATE_SIZE];
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(ftp_date_parse(cases[i][0], &seconds) && ftp_date_format(seconds, text));
        assert_string_equal(text, cases[i][1]);
        assert_int_equal(ftp_date_is_portable(cases[i][0]), i < IN_COLUMNS);
    }
    assert_true(ftp_date_parse("1-Jan-37 0:00:00 GMT", &seconds) && seconds < 0);
    static const char *const bad[] = {
        "",         "yesterday",         "30-Feb-83 1:00:00",     "0-Jan-83",
        "1-Foo-83", "1-Jan-83 24:00:00", "1-Jan-83 1:00:00 PST x"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(ftp_date_parse(bad[i], &seconds));
}

static void every_date_round_trips(void **state)
{
    seed_random(8);
    for (int trial = 0; trial < 20000; trial++) {
        int64_t seconds = (int64_t)random_below(3150000000U) - 1040000000, back = 0;
        char text[FTP_DATE_SIZE];
        assert_true(ftp_date_format(seconds, text) && ftp_date_is_portable(text) &&
                    ftp_date_parse(text, &back));
        assert_int_equal(back, seconds);
    }
}

static void zones_are_given_as_an_alto_wants_them(void **state)
{
    static const struct {
        const char *name;
        struct alto_zone zone;
    } cases[] = {{"PST8PDT,M3.2.0,M11.1.0", {0x0800, 74, 312}},
                 {"PST8PDT,M4.5.0,M10.5.0", {0x0800, 121, 305}},
                 {"CET-1CEST,M3.5.0,M10.5.0/3", {0x8100, 91, 305}},
                 {"IST-5:30", {0x851E, 366, 366}},
                 {"UTC0", {0, 366, 366}},
                 {"AEST-10AEDT,M10.1.0,M4.1.0/3", {0x8B00, 366, 366}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        set_zone(cases[i].name);
        struct alto_zone zone = alto_zone_at(1797865200); /* in December 2026 */
        assert_memory_equal(&zone, &cases[i].zone, sizeof zone);
    }
}

struct sample {
    uint32_t number;
    char text[8];
};

static void an_older_release_keeps_the_fields_it_does_not_know(void **state)
{
    static const struct field fields[] = {FIELD(1, FIELD_NUMBER, struct sample, number),
                                          FIELD(2, FIELD_TEXT, struct sample, text)};
    const struct schema newer = {fields, 2}, older = {fields, 1};
    uint8_t first[40], second[40];
    struct writer w = writer_over(first, sizeof first);
    fields_encode(&w, &newer, &(struct sample){0x01020304, "kept"}, reader_over(NULL, 0));
    assert_memory_equal(first, "\0\1\1\0\4\1\2\3\4\2\0\4kept\0", w.length);

    struct reader old = reader_over(first, w.length);
    w = writer_over(second, sizeof second);
    fields_encode(&w, &older, &(struct sample){9, ""}, old);
    struct sample sample;
    assert_done(fields_decode(reader_over(second, w.length), &newer, &sample, &test_error));
    assert_int_equal(sample.number, 9);
    assert_string_equal(sample.text, "kept");

    assert_fault(fields_decode(reader_over(second, w.length - 2), &newer, &sample, &test_error),
                 FAULT_DAMAGED);
    second[1] = RECORD_FORMAT_VERSION + 1;
    assert_fault(fields_decode(reader_over(second, w.length), &newer, &sample, &test_error),
                 FAULT_INVALID);
}

TEST_MAIN(cmocka_unit_test(the_fast_checksum_is_add_and_rotate),
          cmocka_unit_test(a_frame_round_trips_and_no_shorter_one_decodes),
          cmocka_unit_test(ports_are_written_in_octal),
          cmocka_unit_test(dates_are_read_as_clients_write_them),
          cmocka_unit_test(every_date_round_trips),
          cmocka_unit_test(zones_are_given_as_an_alto_wants_them),
          cmocka_unit_test(an_older_release_keeps_the_fields_it_does_not_know))
