/* The job that sends queued Press files to their printers, and tries again when one fails. */
#include "server/printing/printing.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/accounts/parameters.h"
#include "fs/files/retrieve.h"
#include "fs/queues/spool.h"
#include "protocol/pup/inquiry.h"
#include "protocol/services/press.h"
#include "protocol/streams/eftp.h"
#include "server/core/jobs.h"
#include "server/network/host_table.h"
#include "server/printing/host_printer.h"
#include "server/printing/own_printer.h"

#include <stdlib.h>
#include <string.h>

#define STATUS_PATIENCE SECONDS(2)
#define SENDING_PATIENCE SECONDS(30) /* Spruce may be clearing room on its disk */

/* Why each printer last failed. Its later requests wait, and so keep their order. */
struct printer_trouble {
    char printer[ACCOUNT_NAME_SIZE];
    struct error why;
    micros retry_at;
    LIST_ENTRY(printer_trouble) sibling;
};

static struct printing {
    struct job *job;
    uint64_t sending;   /* the generation of the request that is being sent, or 0 */
    bool is_broken_off; /* that request has been cancelled, or the server is stopping */
    LIST_HEAD(, printer_trouble) troubles;
} printing;

static MAY_YIELD bool find_printer(struct server *server, const char *name, struct port *port,
                                   struct error *err)
{
    struct addresses addresses;
    if (!name_resolve(server, name, &addresses, err) || addresses.ports[0].host == 0)
        return error_set(err, FAULT_INVALID,
                         "There is no printing server %s; give a name or net#host#", name);
    *port = addresses.ports[0];
    return !port_is_ours(server, *port) || print_server_is_on(server) ||
           error_set(err, FAULT_INVALID, "%s is this server, whose printer is switched off", name);
}

bool printer_check(struct server *server, const struct print_request *request, struct error *err)
{
    const struct printer_setting *printer = settings_printer(&server->settings, request->printer);
    if (!printer)
        return find_printer(server, request->printer, &(struct port){0}, err);
    if (*request->password)
        return error_set(err, FAULT_INVALID, "%s cannot hold a document for a password",
                         request->printer);
    return host_printer_can_draw(printer, err);
}

/* The tray needs to know only that there was a password, so the user's is not stored. */
static MAY_YIELD void note_if_for_tray(struct server *server, struct print_request *request)
{
    struct port port;
    request->is_for_tray = !settings_printer(&server->settings, request->printer) &&
                           find_printer(server, request->printer, &port, &(struct error){0}) &&
                           port_is_ours(server, port);
    if (request->is_for_tray && *request->password)
        text_format(request->password, sizeof request->password, "%011u", random_u32());
}

bool printing_request(struct server *server, const struct user *user, struct file_info *file,
                      struct print_request *request, struct error *err)
{
    struct writer contents = writer_growing();
    note_if_for_tray(server, request);
    bool is_queued =
        retrieve_whole(user, file, PRESS_MOST_BYTES + 1, &contents, err) &&
        press_check(reader_over(contents.bytes, contents.length), &request->pages, err) &&
        print_queue_add(user, file, request, err);
    free(contents.bytes);
    job_wake(printing.job);
    return is_queued;
}

bool printing_cancel(struct server *server, const struct print_request *request, struct error *err)
{
    if (!print_queue_remove(server->fs, request, err))
        return false;
    if (printing.sending == request->entry.generation) {
        printing.sending = 0;
        printing.is_broken_off = true;
        if (printing.job->eftp)
            eftp_cancel(printing.job->eftp);
    }
    return true;
}

static struct printer_trouble *trouble_with(const char *printer)
{
    struct printer_trouble *trouble;
    LIST_FOREACH (trouble, &printing.troubles, sibling)
        if (text_same(trouble->printer, printer))
            break;
    return trouble;
}

const char *printing_status(const struct print_request *request)
{
    const struct printer_trouble *trouble = trouble_with(request->printer);
    bool is_sending = printing.sending == request->entry.generation;
    return is_sending && printing.job->eftp ? "being sent"
           : trouble && trouble->retry_at   ? trouble->why.text
                                            : "pending";
}

static MAY_YIELD bool ask(const struct eftp *to, uint8_t type, struct answer *answer)
{
    struct pup question = {type,
                           .destination = {to->peer.net, to->peer.host, SOCKET_PRINTER_STATUS},
                           .data = (const uint8_t *)""};
    return inquire(to->node, &to->origin, &question, 1, STATUS_PATIENCE, answer) &&
           answer->type == type + 1;
}

/* Spruce stalls for a minute if a file starts while it prints, and with its spooler off it refuses
 * one to no address at all. A printer that gives no status is simply tried. */
static MAY_YIELD bool learn_abilities(const struct eftp *to, const struct print_request *request,
                                      bool *takes_parameters, struct error *err)
{
    struct answer answer;
    if (!ask(to, SPRUCE_STATUS_REQUEST, &answer) || answer.length < 2)
        return (!request->is_duplex && !*request->password) ||
               error_set(err, FAULT_CONNECTION, "the printer does not answer");
    if (get_be16(answer.data) != SPRUCE_IDLE)
        return error_set(err, FAULT_CONNECTION, "the printer is %s",
                         get_be16(answer.data) == SPRUCE_BUSY ? "busy" : "not taking files");
    *takes_parameters = ask(to, SPRUCE_CAPABILITIES_REQUEST, &answer) &&
                        press_takes_parameters(reader_over(answer.data, answer.length));
    return *takes_parameters || !*request->password ||
           error_set(err, FAULT_REFUSED, "the printer cannot hold a document for a password");
}

/* `contents` has room for a record of parameters before the file. */
static MAY_YIELD bool send_to_spruce(struct job *job, struct port port,
                                     const struct print_request *request,
                                     const struct press_options *options, struct writer *contents,
                                     struct error *err)
{
    struct eftp eftp = {job->server->node, .peer = port, .patience = SENDING_PATIENCE};
    bool takes_parameters = false;
    if (!node_route(eftp.node, eftp.peer, &eftp.origin))
        return error_set(err, FAULT_CONNECTION, "there is no way to its net");
    if (!learn_abilities(&eftp, request, &takes_parameters, err))
        return false;
    if (printing.is_broken_off)
        return error_set(err, FAULT_CONNECTION, "it was broken off");
    press_write_parameters(options, contents->length - PRESS_RECORD, contents->bytes);
    size_t start = takes_parameters ? 0 : PRESS_RECORD;
    eftp.peer.socket = SOCKET_EFTP;
    job->eftp = &eftp;
    bool is_sent =
        eftp_send(&eftp, reader_over(contents->bytes + start, contents->length - start), err);
    job->eftp = NULL;
    if (!is_sent && err->fault == FAULT_REFUSED) /* Spruce's own text is whatever it last showed */
        error_format(err, FAULT_REFUSED,
                     "the printer refuses it, perhaps as too long for its spool");
    return is_sent;
}

static MAY_YIELD bool send_to_tray(const struct print_request *request, struct reader file,
                                   struct error *err)
{
    if (!request->is_for_tray) /* which everyone can read */
        return error_set(err, FAULT_REFUSED,
                         "it was for another printer of that name, not for the tray");
    struct tray_job job = {request->printed_by, request->name, *request->password != '\0', file};
    if (own_printer_print(&job, &(struct file_info){0}, err))
        return true;
    if (err->fault == FAULT_INVALID) /* too long, but others may fit */
        err->fault = FAULT_REFUSED;
    return false;
}

static MAY_YIELD bool deliver(struct job *job, const struct print_request *request,
                              const struct press_options *options, struct writer *contents,
                              struct reader file, struct error *err)
{
    struct server *server = job->server;
    const struct printer_setting *printer = settings_printer(&server->settings, request->printer);
    struct port port;
    if (printer)
        return host_printer_send(server, printer, request, file, &printing.is_broken_off, err);
    if (!find_printer(server, request->printer, &port, err))
        return false;
    return port_is_ours(server, port) ? send_to_tray(request, file, err)
                                      : send_to_spruce(job, port, request, options, contents, err);
}

/* FAULT_NOT_FOUND means that it can never be printed, and FAULT_REFUSED that others may be. */
static MAY_YIELD bool send_request(struct job *job, const struct print_request *request,
                                   struct error *err)
{
    struct press_options options = {request->copies, request->is_duplex, "", ""};
    text_copy(options.printed_by, sizeof options.printed_by, request->printed_by);
    text_copy(options.password, sizeof options.password, request->password);
    struct writer contents = writer_growing();
    write_zeros(&contents, PRESS_RECORD);
    bool is_sent = print_queue_read_file(job->server->fs, request, &contents, err);
    struct reader file = reader_over(contents.bytes + PRESS_RECORD, contents.length - PRESS_RECORD);
    if (is_sent && !(is_sent = press_check(file, &(uint32_t){0}, err)))
        err->fault = FAULT_NOT_FOUND;
    if (is_sent) {
        press_stamp(contents.bytes, contents.length, &options);
        is_sent = deliver(job, request, &options, &contents, file, err);
    }
    free(contents.bytes);
    return is_sent;
}

static void note_trouble(struct server *server, const struct print_request *request,
                         const struct error *why)
{
    struct printer_trouble *trouble = trouble_with(request->printer);
    if (!trouble) {
        trouble = allocate(sizeof *trouble);
        text_copy(trouble->printer, sizeof trouble->printer, request->printer);
        LIST_INSERT_HEAD(&printing.troubles, trouble, sibling);
    }
    if (strcmp(trouble->why.text, why->text) != 0)
        log_warning("%s must wait for the printer %s: %s", request->name, request->printer,
                    why->text);
    trouble->why = *why;
    trouble->retry_at =
        clock_monotonic() +
        (why->fault == FAULT_REFUSED ? 0 : SECONDS(server->settings.press.retry_seconds));
}

/* Tries to print a request, and returns true if it has left the queue. */
static MAY_YIELD bool deal_with(struct job *job, const struct print_request *request)
{
    struct server *server = job->server;
    struct printer_trouble *trouble = trouble_with(request->printer);
    struct error err = {FAULT_NONE, ""};
    bool is_sent = false;
    if (!trouble || clock_monotonic() >= trouble->retry_at) {
        printing.sending = request->entry.generation;
        printing.is_broken_off = server->stopping;
        is_sent = send_request(job, request, &err);
        if (!printing.sending)
            return true;
        printing.sending = 0;
        if (!is_sent && err.fault != FAULT_NOT_FOUND)
            note_trouble(server, request, &err);
        else if (trouble)
            trouble->retry_at = 0;
    }
    uint32_t hours = server->settings.press.give_up_hours;
    if (is_sent)
        log_info("sent %s to the printer %s for %s", request->name, request->printer,
                 request->requester);
    else if (err.fault == FAULT_NOT_FOUND)
        log_warning("%s will not be printed: %s", request->name, err.text);
    else if (clock_seconds() - request->asked_at >= (int64_t)hours * 3600 && !server->stopping)
        log_warning("%s will not be printed: it has waited %u hours", request->name, hours);
    else
        return false;
    return print_queue_remove(server->fs, request, &err);
}

static bool has_retry_come_since(micros then)
{
    const struct printer_trouble *trouble;
    LIST_FOREACH (trouble, &printing.troubles, sibling)
        if (trouble->retry_at >= then && trouble->retry_at <= clock_monotonic())
            return true;
    return false;
}

static MAY_YIELD void keep_printing(struct job *job)
{
    struct server *server = job->server;
    struct user ourselves = user_operator(server->fs);
    struct file_info last_waiting = {0};
    for (micros next = 0, started_afresh = 0; job_sleep_until(job, next);) {
        /* A new request is no reason to read again those that wait for their printers. */
        if (!*last_waiting.name || !spool_still_has(server->fs, &last_waiting) ||
            clock_monotonic() >= next || has_retry_come_since(started_afresh)) {
            *last_waiting.name = '\0';
            started_afresh = clock_monotonic();
        }
        struct error err = {FAULT_NOT_FOUND, ""};
        for (struct print_request request = {.entry = last_waiting};
             !server->stopping && facility_is_on(server->fs, FACILITY_PRESS_PRINTING) &&
             print_queue_next(&ourselves, &request, &err);)
            if (!deal_with(job, &request))
                last_waiting = request.entry;
        next = !*last_waiting.name && err.fault == FAULT_NOT_FOUND
                   ? NEVER
                   : clock_monotonic() + SECONDS(server->settings.press.retry_seconds);
    }
    for (struct printer_trouble *trouble = LIST_FIRST(&printing.troubles), *next; trouble;
         trouble = next) {
        next = LIST_NEXT(trouble, sibling);
        free(trouble);
    }
    printing = (struct printing){0};
}

static bool start(struct server *server, struct error *err)
{
    if (!host_printers_check(server, err))
        return false;
    own_printer_start(server);
    printing.job = job_start(server, keep_printing, NULL);
    return true;
}

static void wake(void)
{
    job_wake(printing.job);
}

static void stop(struct server *server)
{
    printing.is_broken_off = true;
}

const struct service printing_service = {
    .name = "Printing",
    .start = start,
    .facilities_changed = wake,
    .stop = stop,
};
