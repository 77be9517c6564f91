/* Mending a disk, with consent and a copy if that discards anything. */
#include "admin/tfu/original.h"
#include "admin/tfu/tfu.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "fs/alto/inventory.h"
#include "fs/alto/repair.h"

static void print_finding(void *count, const char *line)
{
    char text[400];
    text_copy(text, sizeof text, line);
    text_defuse(text);
    puts(text);
    ++*(unsigned *)count;
}

static bool keep_original(const struct tfu *tfu, struct discards discards, struct error *err)
{
    struct disk_files files = disk_files_of(tfu->path), copies;
    char name[2 * PATH_MAX] = "", loss[80];
    text_format(loss, sizeof loss, "%u file%s and %u page%s of data", discards.files,
                plural(discards.files), discards.pages, plural(discards.pages));
    if (!tfu->yes && !tfu_has_terminal())
        return error_set(err, FAULT_REFUSED,
                         "scavenging would discard %s; nothing was changed. Add --yes to go ahead "
                         "and keep the original beside %s",
                         loss, tfu->path);
    for (unsigned i = 0; i < files.count; i++) {
        if (!original_choose_name(files.paths[i], copies.paths[i], err))
            return false;
        text_append(name, sizeof name, "%s%s", i > 0 ? "," : "", copies.paths[i]);
    }
    if (!tfu_confirm(tfu, err, "Discard %s, and keep the original as %s?", loss, name))
        return false;
    for (unsigned i = 0; i < files.count; i++)
        if (!original_keep(files.paths[i], copies.paths[i], err))
            return error_prefix(err, "the original could not be kept, so nothing was changed");
    process_flush_output();
    log_info("discarding %s; the original is kept as %s", loss, name);
    return true;
}

static MAY_YIELD bool save_repair(struct tfu *tfu, struct discards discards, struct error *err)
{
    return disk_check_reads(tfu->disk, err) &&
           (discards.files + discards.pages == 0 || keep_original(tfu, discards, err)) &&
           disk_save(tfu->disk, err);
}

bool tfu_scavenge(struct tfu *tfu, struct error *err)
{
    if (tfu->dump && tfu->check)
        return error_set(err, FAULT_USAGE, "--check and --dump do not go together");
    if (tfu->dump)
        return tfu_dump_leaders(tfu, err);
    if (region_is_ifs(&tfu->region))
        return error_set(err, FAULT_DENIED,
                         "%s is a server's pack, and is mended with the rest by ifsadm scavenge",
                         tfu->path);
    unsigned faults = 0;
    struct discards discards;
    if (tfu->disk->may_have_lost)
        print_finding(&faults,
                      "The pack was salvaged, or its log was damaged; recent changes may be lost");
    if (!region_repair(&tfu->region, print_finding, &faults, &discards, err) ||
        (!tfu->check && faults > 0 && !save_repair(tfu, discards, err)))
        return false;
    printf("%s %u fault%s.\n", tfu->check || faults == 0 ? "Found" : "Dealt with", faults,
           plural(faults));
    return !tfu->check || faults == 0 ||
           error_set(err, FAULT_DAMAGED, "%s needs scavenging; nothing was changed", tfu->path);
}
