#include "base/text.h"
#include "server/boot/boot_files.h"
#include "server/control/commands.h"

#include <inttypes.h>

static bool choose_number(const struct order *order, const char *given, uint16_t *number,
                          char name[NAME_SIZE], struct error *err)
{
    const char *chosen = control_get(&order->request, "number"), *rest = given;
    bool has_number = boot_number_in_name(given, number, &rest);
    uint16_t usual;
    uint64_t value;
    /* The museum's downloads end with a version. */
    if (!text_from_bytes(name, NAME_SIZE, rest, strcspn(rest, "!")))
        return error_set(err, FAULT_BAD_NAME, "its name is too long");
    if (boot_number_by_convention(name, &usual, name) && !has_number) {
        *number = usual;
        has_number = true;
    }
    if (chosen && !text_to_number(chosen, 8, UINT16_MAX, &value))
        return error_set(err, FAULT_USAGE, "--number takes an octal number up to 177777");
    if (chosen)
        *number = (uint16_t)value;
    return chosen || has_number ||
           error_set(
               err, FAULT_INVALID,
               "that name has no conventional number; give one with --number, such as 100000");
}

bool control_boot_add(struct order *order, struct error *err)
{
    const struct writer *contents = &order->request.attached;
    const char *given = control_get(&order->request, "file");
    char name[NAME_SIZE];
    uint16_t number = 0;
    struct file_info stored;
    if (!choose_number(order, given ? given : "", &number, name, err))
        return false;
    if (contents->length < (size_t)2 * BOOT_PAGE_BYTES)
        return error_set(err, FAULT_INVALID, "it is too short to be a boot file");
    return boot_file_store(order->server, number, name,
                           reader_over(contents->bytes, contents->length), &stored, err) &&
           control_print_line(order, stored.name);
}

static void print_boot_file(const struct order *order, const struct boot_file *boot)
{
    char name[NAME_SIZE];
    boot_file_name(boot, name);
    if (!order->json) {
        fprintf(order->out, "%6o  %-24s %8" PRIu32 "  %s\n", boot->number, name, boot->file.size,
                boot->date ? format_date(boot->date + ALTO_EPOCH, "%Y-%m-%d").text : "-");
        return;
    }
    fprintf(order->out, "{\"number\": \"%o\", \"name\": ", boot->number);
    text_print_json(order->out, name);
    fputs(", \"file\": ", order->out);
    text_print_json(order->out, boot->file.name);
    fprintf(order->out, ", \"size\": %" PRIu32 ", \"created\": ", boot->file.size);
    if (boot->date)
        fprintf(order->out, "%" PRId64 "}", (int64_t)(boot->date + ALTO_EPOCH));
    else
        fputs("null}", order->out);
}

bool control_boot_list(struct order *order, struct error *err)
{
    const struct boot_state *boot = &order->server->boot;
    if (!boot_files_refresh(order->server))
        return error_set(err, FAULT_TRANSIENT, "the file system is busy; try again");
    fputs(order->json   ? "["
          : boot->count ? "Number  Name                        Bytes  Built\n"
                        : "There are no boot files; ifsadm boot add supplies them.\n",
          order->out);
    for (unsigned i = 0, rows = 0; i < boot->count; i++) {
        if (order->json)
            next_row(order, &rows);
        print_boot_file(order, &boot->files[i]);
    }
    fputs(order->json ? "]\n" : "", order->out);
    return true;
}
