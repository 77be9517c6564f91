/* Helpers that the commands of tfu share, for their arguments and their disk. */
#include "admin/tfu/tfu.h"

#include "admin/common/terminal.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"

#include <stdarg.h>
#include <unistd.h>

bool tfu_open(struct tfu *tfu, enum access access, struct error *err)
{
    tfu->disk = disk_open(tfu->path, access != READS && !tfu->check && !tfu->dump, err);
    if (!tfu->disk ||
        !region_of(tfu->disk, (unsigned)MAX(tfu->file_system, 0), &tfu->region, err) ||
        ((tfu->switches.timed || tfu->switches.spot_count) &&
         !disk_set_switches(tfu->disk, &tfu->switches, err)))
        return false;
    if (access != CHANGES_FILES)
        return true;
    if (region_is_ifs(&tfu->region))
        return error_set(err, FAULT_DENIED,
                         "%s is a server's pack, whose files tfu only reads; change them with ifs",
                         tfu->path);
    return alto_volume_open(&tfu->volume, &tfu->region, err) &&
           alto_volume_prepare(&tfu->volume, err);
}

void tfu_close(struct tfu *tfu)
{
    alto_volume_close(&tfu->volume);
    disk_close(tfu->disk);
    tfu->disk = NULL;
}

bool tfu_has_terminal(void)
{
    return isatty(STDIN_FILENO) && terminal_is_present();
}

bool tfu_confirm(const struct tfu *tfu, struct error *err, const char *format, ...)
{
    if (tfu->yes)
        return true;
    char question[sizeof err->text], answer[8] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(question, sizeof question, format, arguments);
    va_end(arguments);
    text_defuse(question);
    process_flush_output();
    if (tfu_has_terminal())
        return terminal_confirm(question) || error_set(err, FAULT_REFUSED, "nothing was changed");
    read_line(STDIN_FILENO, answer, sizeof answer, err);
    return text_has_word("y yes", answer) ||
           error_set(err, FAULT_REFUSED, "%s Add --yes to go ahead; nothing was changed", question);
}

bool tfu_number(const struct tfu *tfu, int index, const char *what, uint32_t most, uint32_t *number,
                struct error *err)
{
    uint64_t given = *number;
    if (index < tfu->argument_count &&
        (!text_to_number(tfu->arguments[index], 10, most, &given) || given == 0))
        return error_set(err, FAULT_USAGE, "'%s' is not a number of %s from 1 to %u",
                         tfu->arguments[index], what, most);
    *number = (uint32_t)given;
    return true;
}

void tfu_warn_if_no_drive(const struct tfu *tfu)
{
    if (!disk_is_pack(tfu->disk))
        log_warning("%s is an image, which tfu holds in memory, so no drive is tested", tfu->path);
}

bool tfu_save_volume(struct tfu *tfu, struct error *err)
{
    return alto_volume_write_back(&tfu->volume, err) && disk_save(tfu->disk, err);
}
