/* Names the commands and the status bits. */
#include "trident/client/dcb_text.h"

struct bit_name {
    uint16_t bits;
    const char *name;
};

static const struct bit_name drive_bits[] = {{STATUS_SEEK_INCOMPLETE, "seek-incomplete"},
                                             {STATUS_HEAD_OVERFLOW, "head-overflow"},
                                             {STATUS_DEVICE_CHECK, "device-check"},
                                             {STATUS_NOT_SELECTED, "not-selected"},
                                             {STATUS_NOT_ON_LINE, "not-on-line"},
                                             {STATUS_NOT_READY, "not-ready"},
                                             {STATUS_SECTOR_OVERFLOW, "sector-overflow"},
                                             {STATUS_COMPARE_ERROR, "compare-error"},
                                             {STATUS_READ_ONLY, "read-only"},
                                             {0}};

static const struct bit_name abort_bits[] = {{ABORT_SEEK_INCOMPLETE, "seek-incomplete"},
                                             {ABORT_INVALID_SEAL, "invalid-seal"},
                                             {ABORT_INVALID_SECTOR, "invalid-sector"},
                                             {0}};

static const struct bit_name command_bits[] = {{COMMAND_READ | COMMAND_CHECK, "check"},
                                               {COMMAND_READ, "read"},
                                               {COMMAND_WRITE, "write"},
                                               {COMMAND_STROBE_EARLY, "strobe-early"},
                                               {COMMAND_STROBE_LATE, "strobe-late"},
                                               {COMMAND_DEVICE_CHECK_RESET, "device-check-reset"},
                                               {COMMAND_RE_ZERO, "re-zero"},
                                               {0}};

static void print_names(uint16_t word, const struct bit_name *names, FILE *out)
{
    for (; names->name; names++)
        if ((word & names->bits) == names->bits) {
            fprintf(out, " %s", names->name);
            word &= (uint16_t)~names->bits;
        }
}

static void print_status(uint16_t status, const char *bit_11, FILE *out)
{
    fprintf(out, "status %o", status);
    print_names(status, drive_bits, out);
    if (status & STATUS_ECC_ERROR)
        fprintf(out, " %s", bit_11);
}

static void print_abort(uint16_t abort, FILE *out)
{
    fprintf(out, "abort %o", abort);
    print_names(abort, abort_bits, out);
}

static void print_blocks(const struct dcb *dcb, FILE *out)
{
    static const char *const names[BLOCK_COUNT] = {"header", "label", "data"};
    for (int i = 0; i < BLOCK_COUNT; i++) {
        const struct dcb_block *block = &dcb->blocks[i];
        if (!block->command && !block->status)
            continue;
        fprintf(out, "; %s", names[i]);
        print_names(block->command, command_bits, out);
        fputs(", ", out);
        print_status(block->status, "ecc-error", out);
    }
}

void dcb_describe(const struct dcb *dcb, FILE *out)
{
    static const char *const operations[DCB_OPERATION_COUNT] = {
        [DCB_TRANSFER] = "transfer", [DCB_ALLOCATE] = "allocate",
        [DCB_FREE] = "free-file",    [DCB_FREE_RUN] = "free",
        [DCB_MEND] = "mend",         [DCB_COMMIT] = "commit",
        [DCB_DISCARD] = "discard",   [DCB_CREATE] = "create",
        [DCB_MOUNT] = "mount",       [DCB_MOUNT_TO_READ] = "mount-to-read",
        [DCB_DISMOUNT] = "dismount", [DCB_STATUS] = "status",
        [DCB_SWITCH] = "switch",     [DCB_INJECT] = "inject",
        [DCB_START] = "start",       [DCB_DIGEST] = "digest",
        [DCB_SHED] = "shed"};
    fprintf(out, "drive %u %s", dcb->drive,
            dcb_is_reset(dcb)                      ? "reset"
            : dcb->operation < DCB_OPERATION_COUNT ? operations[dcb->operation]
                                                   : "unknown");
    if (dcb->sectors > 0)
        fprintf(out, " %u/%u/%u, %u of %u", dcb->cylinder, dcb->head, dcb->sector,
                dcb->operation <= DCB_ALLOCATE || dcb->fault ? dcb->done : dcb->sectors,
                dcb->sectors);
    if (dcb->transaction)
        fprintf(out, ", transaction %u", dcb->transaction);
    if (dcb->retry)
        fprintf(out, ", retry %u", dcb->retry);
    if (dcb->offset & OFFSET_OFF_TRACK)
        fprintf(out, ", off-track %s", dcb->offset & OFFSET_DIRECTION ? "backward" : "forward");
    print_blocks(dcb, out);
    if (dcb->abort) {
        fputs("; ", out);
        print_abort(dcb->abort, out);
    }
    if (dcb->fault)
        fputs("; failed", out);
}

void kblk_describe(const struct kblk *kblk, FILE *out)
{
    fprintf(out, "KBLK: drive %u, cylinder %u, ", kblk->drive, kblk->cylinder);
    print_status(kblk->status, "offset", out);
    fputs(", last ", out);
    print_abort(kblk->abort, out);
}
