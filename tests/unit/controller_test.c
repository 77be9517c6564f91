/* DCBs sent to a real tridentd. */
#include "base/bytes.h"
#include "support/support.h"
#include "trident/client/drive.h"
#include "trident/pack/table.h"

#include <limits.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

static struct drive_handle drive;
static struct page_buffer *buffer;
static struct run file; /* two pages of serial 7 */
static bool is_doomed;  /* tridentd is about to be killed */

static void on_lost(void *argument)
{
    if (!is_doomed)
        fail_msg("tridentd died");
}

static void label_page(size_t index, uint32_t serial, uint32_t page, uint32_t next)
{
    label_encode(
        &(struct label){.serial = serial, .version = 1, .page = (uint16_t)page, .next = next},
        buffer->labels[index]);
}

static int set_up(void **state)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/test.pack", scratch_folder());
    drive =
        (struct drive_handle){.link = trident_link_new(on_lost, NULL, &test_error), .number = 2};
    assert_done(drive.link && trident_start(drive.link, &test_error) &&
                drive_create_pack(&drive, path, model_named("t80"), &test_error) &&
                drive_mount(&drive, path, 0, &test_error));
    buffer = buffer_take(drive.link, BUFFER_BRIEFLY);
    struct change_set changes = changes_begin(&drive, 0);
    assert_done(changes_allocate(&changes, 100, 2, &file, &test_error));
    label_page(0, 7, 0, model_address(drive.model, file.first + 1));
    label_page(1, 7, 1, 0);
    memset(buffer->data, 'a', sizeof buffer->data);
    struct request request;
    drive_start_write(&changes, (struct pages){buffer, 0, file}, &request);
    assert_done(request_wait(&request, &test_error) && changes_commit(&changes, &test_error));
    return 0;
}

static int tear_down(void **state)
{
    trident_link_free(drive.link);
    is_doomed = false;
    return 0;
}

static struct dcb send_dcb(struct dcb dcb)
{
    struct request request = {.dcb = dcb};
    trident_send(drive.link, &request);
    request_wait(&request, &test_error);
    return request.dcb;
}

static struct dcb plain_read(uint32_t sector)
{
    struct dcb dcb = {.drive = drive.number,
                      .seal = DCB_SEAL,
                      .sectors = 1,
                      .blocks = {{DO_READ, 2, buffer_offset(drive.link, buffer->headers), 0, 0},
                                 {DO_READ, 10, buffer_offset(drive.link, buffer->labels), 0, 0},
                                 {DO_READ, 1024, buffer_offset(drive.link, buffer->data), 0, 0}}};
    dcb_set_address(&dcb, model_address(drive.model, sector));
    return dcb;
}

static void reset(uint16_t command)
{
    struct dcb dcb = {
        .drive = drive.number, .seal = DCB_SEAL, .blocks[BLOCK_HEADER].command = command};
    assert_int_equal(send_dcb(dcb).fault, FAULT_NONE);
}

static uint8_t first_byte_of(uint32_t sector)
{
    assert_int_equal(send_dcb(plain_read(sector)).fault, FAULT_NONE);
    return buffer->data[0][0];
}

static void a_good_read_has_status_one_and_uses_up_the_seal(void **state)
{
    struct dcb done = send_dcb(plain_read(file.first));
    for (int block = 0; block < BLOCK_COUNT; block++) {
        assert_int_equal(done.blocks[block].status, 1);
        assert_int_equal(done.blocks[block].ecc, 0);
    }
    assert_int_equal(get_be32(buffer->headers[0]), 2 << 16 | 1 << 8 | 1); /* sector 100 of a T-80 */
    assert_int_equal(label_decode(buffer->labels[0]).serial, 7);
    assert_int_equal(send_dcb(done).abort, 022); /* Invalid Seal and Aborted */
}

static void bad_addresses_set_the_memos_bits(void **state)
{
    struct dcb dcb = plain_read(0);
    dcb.cylinder = 815;
    assert_int_equal(send_dcb(dcb).abort, 02002);
    reset(COMMAND_RE_ZERO);
    dcb = plain_read(0);
    dcb.sector = 9;
    assert_int_equal(send_dcb(dcb).abort, 03);
    dcb = plain_read(0);
    dcb.head = 5;
    assert_int_equal(send_dcb(dcb).blocks[0].status, 040001);
    dcb = plain_read(0);
    dcb.drive = 1;
    assert_int_equal(send_dcb(dcb).blocks[0].status, 06001);
    dcb = plain_read(0);
    dcb.blocks[BLOCK_DATA].buffer = sizeof((struct shared *)0)->buffers - 2;
    assert_int_equal(send_dcb(dcb).blocks[BLOCK_DATA].status, 01001);
}

/* Each dirties another block of the label table, faster than those can be flushed. */
static void scattered_writes_are_held_back_and_all_arrive(void **state)
{
    enum { COUNT = 3 * TABLE_DIRTY_HARD_LIMIT / 2, STRIDE = 150 };
    static struct request requests[COUNT];
    struct run runs[COUNT];
    struct change_set changes = changes_begin(&drive, 0);
    for (uint32_t i = 0; i < COUNT; i++)
        assert_done(changes_allocate(&changes, 1000 + i * STRIDE, 2, &runs[i], &test_error));
    for (size_t i = 0; i < COUNT; i++) {
        size_t index = 2 * i % BUFFER_PAGES;
        if (index == 0)
            buffer = buffer_take(drive.link, BUFFER_BRIEFLY);
        label_page(index, 8 + (uint32_t)i, 0, model_address(drive.model, runs[i].first + 1));
        label_page(index + 1, 8 + (uint32_t)i, 1, 0);
        memset(buffer->data[index], (int)i, PAGE_BYTES);
        drive_start_write(&changes, (struct pages){buffer, index, runs[i]}, &requests[i]);
    }
    for (size_t i = 0; i < COUNT; i++)
        assert_done(request_wait(&requests[i], &test_error));
    assert_done(changes_commit(&changes, &test_error));
    for (size_t i = 0; i < COUNT; i++)
        assert_int_equal(first_byte_of(runs[i].first), i);
}

static bool rewrite_as(uint32_t serial, struct request *request)
{
    struct change_set changes = changes_begin(&drive, 0);
    label_page(0, serial, 0, 0);
    buffer->data[0][0] = 'b';
    drive_start_rewrite(&changes, (struct pages){buffer, 0, {file.first, 1}}, request);
    request_wait(request, &test_error);
    return changes_commit(&changes, &test_error);
}

static void a_failed_label_check_inhibits_the_write(void **state)
{
    struct request request;
    assert_false(rewrite_as(8, &request));
    assert_int_equal(request.dcb.blocks[BLOCK_LABEL].status, 0101); /* Compare Error */
    assert_int_equal(first_byte_of(file.first), 'a');
    assert_done(rewrite_as(7, &request));
    assert_int_equal(first_byte_of(file.first), 'b');
}

static void a_new_page_cannot_land_on_a_live_or_unallocated_sector(void **state)
{
    for (uint32_t sector = file.first; sector <= file.first + 2; sector += 2) {
        struct change_set changes = changes_begin(&drive, 0);
        struct request request;
        buffer->data[0][0] = 'c';
        drive_start_write(&changes, (struct pages){buffer, 0, {sector, 1}}, &request);
        assert_false(request_wait(&request, &test_error));
        assert_false(changes_commit(&changes, &test_error));
        assert_int_not_equal(first_byte_of(sector), 'c');
    }
}

static void a_freed_page_reads_as_free_and_empty(void **state)
{
    struct change_set changes = changes_begin(&drive, 0);
    assert_done(changes_free_file(&changes, file.first, 7, &test_error) &&
                changes_commit(&changes, &test_error));
    assert_int_equal(first_byte_of(file.first + 1), 0);
    assert_int_equal(label_decode(buffer->labels[0]).serial, SERIAL_FREE);
}

static void more_requests_than_the_ring_holds_are_all_answered(void **state)
{
    static struct request requests[3 * RING_SLOTS];
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        requests[i] = (struct request){.dcb = plain_read(file.first)};
        trident_send(drive.link, &requests[i]);
    }
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        assert_done(request_wait(&requests[i], &test_error) && requests[i].dcb.done == 1);
}

static void garbled_commands_harm_nothing(void **state)
{
    seed_random(6);
    for (int trial = 0; trial < 5000; trial++) {
        struct dcb dcb = plain_read(random_below(200));
        dcb.transaction = random_below(3);
        for (uint32_t flips = 1 + random_below(4); flips > 0; flips--)
            ((uint8_t *)&dcb)[random_below(offsetof(struct dcb, message))] ^=
                (uint8_t)(1 << random_below(8));
        if (dcb.operation < DCB_CREATE || dcb.operation > DCB_DISMOUNT) /* which change packs */
            send_dcb(dcb);
    }
    assert_done(drive_inject(&drive, AILMENT_NONE, 0, &test_error));
    reset(COMMAND_RE_ZERO);
    assert_int_equal(first_byte_of(file.first + 1), 'a');
}

/* The link hears of it only when we next wait. */
static void kill_tridentd(void)
{
    char path[PATH_MAX], children[32];
    text_format(path, sizeof path, "/proc/self/task/%d/children", getpid());
    FILE *list = fopen(path, "re");
    assert_done(list && fgets(children, sizeof children, list));
    fclose(list);
    pid_t pid = (pid_t)strtol(children, NULL, 10);
    is_doomed = true;
    assert_done(pid > 0 && kill(pid, SIGKILL) == 0);
    waitid(P_PID, (id_t)pid, &(siginfo_t){0}, WEXITED | WNOWAIT);
}

static void only_a_commit_that_tridentd_dies_with_is_in_doubt(void **state)
{
    struct change_set sent = changes_begin(&drive, 0), unsent = changes_begin(&drive, 0);
    assert_done(changes_free_file(&sent, file.first, 7, &test_error));
    kill_tridentd();
    assert_fault(changes_commit(&sent, &test_error), FAULT_TRANSIENT);
    assert_non_null(strstr(test_error.text, OUTCOME_UNKNOWN));
    assert_fault(changes_commit(&unsent, &test_error), FAULT_TRANSIENT);
    assert_null(strstr(test_error.text, OUTCOME_UNKNOWN));
}

static void faults_stay_latched_until_the_right_command_clears_them(void **state)
{
    const struct kblk *kblk = &trident_memory(drive.link)->kblk;
    assert_done(drive_inject(&drive, AILMENT_FAILED_SEEK, 0, &test_error) &&
                drive_inject(&drive, AILMENT_DEVICE_CHECK, 0, &test_error));
    for (int again = 0; again < 2; again++)
        assert_int_equal(send_dcb(plain_read(file.first)).blocks[0].status, 0120001);
    assert_int_equal(kblk->abort, 02002);
    reset(COMMAND_DEVICE_CHECK_RESET);
    assert_int_equal(send_dcb(plain_read(file.first)).blocks[0].status, 0100001);
    assert_int_equal(kblk->status & ~017, 0100000);
    reset(COMMAND_RE_ZERO);
    assert_int_equal(kblk->cylinder, 0);

    struct dcb dcb = plain_read(file.first);
    dcb.offset = OFFSET_BACKWARD;
    assert_int_equal(send_dcb(dcb).fault, FAULT_NONE);
    assert_int_equal(kblk->drive, 2);
    assert_int_equal(kblk->cylinder, 2);
    assert_int_equal(kblk->status, 020 | 2); /* Offset, and the sector after the one that it read */
    assert_int_equal(first_byte_of(file.first), 'a');
    assert_int_equal(kblk->status, 2);
}

static void a_marginal_sector_yields_to_one_way_of_reading(void **state)
{
    static const uint16_t offsets[] = {0, 0, 0, OFFSET_FORWARD, OFFSET_BACKWARD},
                          strobes[] = {0, COMMAND_STROBE_EARLY, COMMAND_STROBE_LATE, 0, 0};
    for (enum ailment ailment = AILMENT_STROBE_EARLY; ailment <= AILMENT_OFFSET_BACKWARD;
         ailment++) {
        assert_done(drive_inject(&drive, ailment, file.first, &test_error));
        for (size_t way = 0; way < COUNT_OF(offsets); way++) {
            struct dcb dcb = plain_read(file.first);
            dcb.offset = offsets[way];
            dcb.blocks[BLOCK_DATA].command |= strobes[way];
            assert_int_equal(send_dcb(dcb).blocks[BLOCK_DATA].status, way == ailment ? 1 : 021);
        }
    }
}

static void an_abort_stops_a_chain_and_no_block_runs_twice(void **state)
{
    struct dcb *chain = trident_memory(drive.link)->chained + 100;
    struct dcb start = {
        .drive = drive.number, .next = 101, .seal = DCB_SEAL, .operation = DCB_START};
    for (uint16_t i = 0; i < 4; i++) {
        chain[i] = plain_read(file.first);
        chain[i].next = (uint16_t)(101 + (i + 1) % 4);
    }
    chain[1].head = 5; /* an error, but no abort */
    chain[2].sector = 9;
    assert_int_equal(send_dcb(start).abort, 03);
    for (int i = 0; i < 4; i++)
        assert_int_equal(chain[i].seal, i == 3 ? DCB_SEAL : 0);
    assert_int_equal(chain[0].blocks[BLOCK_DATA].status, 1);
    assert_int_equal(chain[1].blocks[BLOCK_HEADER].status, 040001);
    assert_int_equal(chain[3].blocks[BLOCK_DATA].status, 0);

    start.next = 104; /* which leads round to the first */
    assert_int_equal(send_dcb(start).abort, 022);
    assert_int_equal(chain[3].blocks[BLOCK_DATA].status, 1);
    assert_int_equal(trident_memory(drive.link)->kblk.abort, 022);
}

/* Another command may clear the fault between the write and its commit. */
static void a_commit_never_passes_a_write_that_is_to_be_sent_again(void **state)
{
    for (enum ailment ailment = AILMENT_FAILED_SEEK; ailment < AILMENT_COUNT; ailment++) {
        struct change_set changes = changes_begin(&drive, 0);
        struct run run;
        struct request write, clear = {.dcb = {.drive = drive.number,
                                               .seal = DCB_SEAL,
                                               .blocks[BLOCK_HEADER].command = COMMAND_RE_ZERO}};
        assert_done(changes_allocate(&changes, 200, 1, &run, &test_error) &&
                    drive_inject(&drive, ailment, 0, &test_error));
        label_page(0, 8, 0, 0);
        buffer->data[0][0] = 'b';
        drive_start_write(&changes, (struct pages){buffer, 0, {run.first, 1}}, &write);
        trident_send(drive.link, &clear);
        assert_done(changes_commit(&changes, &test_error) && request_wait(&write, &test_error) &&
                    request_wait(&clear, &test_error));
        assert_int_equal(first_byte_of(run.first), 'b');
    }
}

/* Of the three spans, the file lies in the second. */
static uint64_t digest_of_file(void)
{
    uint64_t digests[3];
    assert_done(drive_read_digests(&drive, (struct run){0, 2 * SPAN_SECTORS + 1},
                                   (uint8_t *)digests, &test_error));
    assert_true(digests[0] == 0 && digests[2] == 0);
    return digests[1];
}

static void a_digest_changes_with_each_commit_to_its_span(void **state)
{
    uint64_t before = digest_of_file();
    struct change_set changes = changes_begin(&drive, 0);
    struct request request;
    buffer->data[0][PAGE_BYTES - 1] ^= 1;
    drive_start_rewrite(&changes, (struct pages){buffer, 0, {file.first, 1}}, &request);
    assert_done(request_wait(&request, &test_error));
    assert_true(before != 0 && digest_of_file() == before);
    assert_done(changes_commit(&changes, &test_error));
    assert_true(digest_of_file() != before);
    changes = changes_begin(&drive, 0);
    assert_done(changes_free_file(&changes, file.first, 7, &test_error) &&
                changes_commit(&changes, &test_error));
    assert_true(digest_of_file() == 0);
    assert_false(drive_read_digests(&drive, (struct run){model_sectors(drive.model) - 1, 2},
                                    (uint8_t *)&before, &test_error));
}

#define DRIVE_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

TEST_MAIN(DRIVE_TEST(a_good_read_has_status_one_and_uses_up_the_seal),
          DRIVE_TEST(bad_addresses_set_the_memos_bits),
          DRIVE_TEST(scattered_writes_are_held_back_and_all_arrive),
          DRIVE_TEST(a_failed_label_check_inhibits_the_write),
          DRIVE_TEST(a_new_page_cannot_land_on_a_live_or_unallocated_sector),
          DRIVE_TEST(a_freed_page_reads_as_free_and_empty),
          DRIVE_TEST(more_requests_than_the_ring_holds_are_all_answered),
          DRIVE_TEST(only_a_commit_that_tridentd_dies_with_is_in_doubt),
          DRIVE_TEST(faults_stay_latched_until_the_right_command_clears_them),
          DRIVE_TEST(a_marginal_sector_yields_to_one_way_of_reading),
          DRIVE_TEST(an_abort_stops_a_chain_and_no_block_runs_twice),
          DRIVE_TEST(a_commit_never_passes_a_write_that_is_to_be_sent_again),
          DRIVE_TEST(a_digest_changes_with_each_commit_to_its_span),
          DRIVE_TEST(garbled_commands_harm_nothing))
