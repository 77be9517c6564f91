#include "base/log.h"
#include "base/text.h"
#include "server/control/commands.h"

static void flip(const struct order *order, const char *on, const char *off, uint8_t *value)
{
    if (control_get(&order->request, on))
        *value = true;
    if (control_get(&order->request, off))
        *value = false;
}

bool control_drive(struct order *order, struct error *err)
{
    struct fs *fs = order->server->fs;
    const char *text = control_get(&order->request, "name");
    uint64_t drive;
    if (!text || !text_to_number(text, 10, fs_pack_count(fs) - 1, &drive))
        return error_set(err, FAULT_INVALID, "the drives are numbered from 0 to %u",
                         fs_pack_count(fs) - 1);
    if (!order->server->node)
        return error_set(err, FAULT_INVALID, "switches last only while the server runs; start it");
    struct drive_switches switches = *fs_switches(fs, (unsigned)drive);
    flip(order, "timing", "no-timing", &switches.timed);
    flip(order, "read-only", "no-read-only", &switches.read_only);
    flip(order, "off-line", "on-line", &switches.off_line);
    if (control_get(&order->request, "no-bad-spots"))
        switches.spot_count = 0;
    for (const char *spot = NULL; (spot = control_next(&order->request, "bad-spot", spot));)
        if (!switches_add_bad_spot(&switches, spot, err))
            return false;
    if (!fs_set_switches(order->user, (unsigned)drive, &switches, err))
        return false;
    char line[120];
    text_format(line, sizeof line, "Drive %s is %s line, %s, at %s speed, with %u bad spot%s.",
                text, switches.off_line ? "off" : "on",
                switches.read_only ? "read-only" : "writable",
                switches.timed ? "a real drive's" : "full", switches.spot_count,
                plural(switches.spot_count));
    log_info("%s", line);
    return control_print_line(order, line);
}
