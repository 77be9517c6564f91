/* Accepts messages, sorts them into mailboxes and queues, and returns what cannot go. */
#include "server/mail/post_office.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/accounts/parameters.h"
#include "fs/fs.h"
#include "protocol/services/ftp_date.h"
#include "server/mail/traffic.h"

#include <stdlib.h>

static const char mailer[] = "Mailer";

static struct mutex sorting;
static bool is_sorted; /* the last sorting left nothing half done */

bool spool_is_full(struct server *server, const char *spool)
{
    struct usage usage;
    return spool_usage(server->fs, spool, &usage, &(struct error){0}) &&
           usage.pages * PAGE_BYTES >= (uint64_t)server->settings.mail.mailbox_kb * 1024;
}

const char *full_spool_reason(bool is_local)
{
    return is_local ? "The mailbox is full" : "Too much mail is waiting for that registry";
}

static MAY_YIELD bool take_in(struct server *server, struct message message, struct error *err)
{

    message.envelope.received = message.envelope.queued = clock_seconds();
    return spool_add(server->fs, SPOOL_NEW, &message, err);
}

bool mail_accept(struct server *server, const struct message *message, struct error *err)
{
    struct message accepted = *message;
    const char *sender = message->envelope.sender;
    if (text_starts_with(sender, mailer) && sender[strlen(mailer)] == '.')
        accepted.envelope.kind = MESSAGE_RETURNED; /* so it is never returned in its turn */
    random_bytes(&accepted.envelope.id, sizeof accepted.envelope.id);
    if (!take_in(server, accepted, err))
        return false;
    traffic_note(MAIL_LENGTH, (int64_t)message->text.left);
    mail_sort(server);
    return true;
}

static void write_text(struct writer *w, const char *text)
{
    write_bytes(w, text, strlen(text));
}

void add_reason(struct writer *reasons, const char *recipient, const char *reason)
{
    char line[600];
    text_format(line, sizeof line, "%s: %s", recipient, reason);
    text_defuse(line);
    write_text(reasons, line);
    write_u8(reasons, '\r');
}

/* The message is cut short if it must be, so that the next server will take it. */
static void compose_return(const struct server *server, const struct message *original,
                           const char *from, const char *to, const struct writer *reasons,
                           struct writer *text)
{
    char head[600], date[FTP_DATE_SIZE] = "";
    ftp_date_format(clock_seconds(), date);
    text_format(head, sizeof head,
                "Date: %s\rFrom: %s\rTo: %s\rSubject: Undeliverable mail\r\r"
                "The message below could not be delivered to:\r\r",
                date + (*date == ' '), from, to);
    write_text(text, head);
    write_bytes(text, reasons->bytes, reasons->length);
    write_text(text, "\r----------------\r");
    write_bytes(text, original->text.at, original->text.left);
    text->length =
        MIN(text->length, MAX((size_t)server->settings.mail.message_kb * 1024, sizeof head));
}

static MAY_YIELD bool waits_to_be_sorted(struct fs *fs, uint64_t id)
{
    struct writer storage = writer_growing();
    struct message message;
    struct error ignored;
    bool is_found = false;
    for (struct file_info file = {0}; !is_found && spool_next(fs, SPOOL_NEW, &file, &ignored);)
        is_found = spool_load(fs, &file, &storage, &message, &ignored) && message.envelope.id == id;
    free(storage.bytes);
    return is_found;
}

bool mail_return(struct server *server, const struct message *message, const struct writer *reasons,
                 struct error *err)
{
    /* Its identity follows from the original's, so that a crash does not send it back twice. */
    struct message back = {
        .envelope = {.id = message->envelope.id + 1, .kind = message->envelope.kind + 1}};
    if (!is_sorted && waits_to_be_sorted(server->fs, back.envelope.id))
        return true;
    char to[ADDRESS_SIZE];
    if (!*message->envelope.sender)
        back.envelope.kind = MAX(back.envelope.kind, MESSAGE_DEAD_LETTER);
    text_copy(to, sizeof to,
              back.envelope.kind == MESSAGE_RETURNED ? message->envelope.sender
              : back.envelope.kind == MESSAGE_DEAD_LETTER
                  ? fs_parameters(server->fs)->mail.dead_letter
                  : "");
    if (!*to) {
        log_error(
            "a message is discarded: it could not be delivered or returned, and neither could "
            "it go to a Dead-letter name");
        traffic_note_discarded();
        return true;
    }
    text_format(back.envelope.sender, ADDRESS_SIZE, "%s.%s", mailer, our_registry(server));
    struct writer text = writer_growing();
    compose_return(server, message, back.envelope.sender, to, reasons, &text);
    back.recipients = reader_over(to, strlen(to) + 1);
    back.text = reader_over(text.bytes, text.length);
    bool returned = take_in(server, back, err);
    free(text.bytes);
    return returned;
}

/* One copy goes to each spool, for all the recipients that it serves. */
struct parcel {
    struct destination destination;
    struct writer recipients;
};

struct sorting {
    struct parcel *parcels;
    size_t count;
    struct writer reasons;
};

static void plan(struct server *server, struct reader recipients, struct sorting *s)
{
    for (const char *name; (name = next_name(&recipients));) {
        struct destination destination = destination_of(server, name);
        size_t i = 0;
        while (i < s->count && !text_same(s->parcels[i].destination.spool, destination.spool))
            i++;
        if (destination.refusal) {
            add_reason(&s->reasons, name, destination.reason);
            continue;
        }
        if (i == s->count) {
            s->parcels = reallocate(s->parcels, ++s->count, sizeof *s->parcels);
            s->parcels[i] = (struct parcel){destination, writer_growing()};
        }
        char whole[ADDRESS_SIZE];
        address_qualify(server, name, whole);
        write_bytes(&s->parcels[i].recipients, whole, strlen(whole) + 1);
    }
}

/* Messages are sorted one at a time, so a copy made before a crash is its spool's newest. */
static MAY_YIELD bool look_for_copy(struct fs *fs, const char *spool, uint64_t id, bool *is_there,
                                    struct error *err)
{
    struct file_info file;
    struct message newest;
    struct writer storage = writer_growing();
    bool loaded =
        spool_newest(fs, spool, &file, err) && spool_load(fs, &file, &storage, &newest, err);
    *is_there = loaded && newest.envelope.id == id;
    free(storage.bytes);
    return loaded || err->fault == FAULT_NOT_FOUND || err->fault == FAULT_DAMAGED;
}

static MAY_YIELD bool deliver(struct server *server, struct message copy,
                              const struct parcel *parcel, struct writer *reasons,
                              struct error *err)
{
    const char *spool = parcel->destination.spool;
    bool is_there = false;
    if (!is_sorted && !look_for_copy(server->fs, spool, copy.envelope.id, &is_there, err))
        return false;
    copy.recipients = reader_over(parcel->recipients.bytes, parcel->recipients.length);
    if (is_there)
        return true;
    if (spool_is_full(server, spool)) {
        for (const char *name; (name = next_name(&copy.recipients));)
            add_reason(reasons, name, full_spool_reason(parcel->destination.is_local));
        return true;
    }
    copy.envelope.queued = clock_seconds();
    if (!spool_add(server->fs, spool, &copy, err))
        return false;
    traffic_note(MAIL_SORT_DELAY, copy.envelope.queued - copy.envelope.received);
    return true;
}

static MAY_YIELD bool sort_one(struct server *server, const struct message *message,
                               struct error *err)
{
    struct sorting s = {.reasons = writer_growing()};
    plan(server, message->recipients, &s);
    bool sorted = true;
    for (size_t i = 0; i < s.count; i++) {
        sorted = sorted &&
                 (!server->stopping || error_set(err, FAULT_TRANSIENT, "the server is stopping")) &&
                 deliver(server, *message, &s.parcels[i], &s.reasons, err);
        free(s.parcels[i].recipients.bytes);
    }
    sorted = sorted && (s.reasons.length == 0 || mail_return(server, message, &s.reasons, err));
    free(s.parcels);
    free(s.reasons.bytes);
    return sorted;
}

/* Version numbers start again when the spool empties, so each search starts from the beginning. */
static MAY_YIELD bool sort_all(struct server *server, struct error *err)
{
    struct fs *fs = server->fs;
    struct writer storage = writer_growing();
    struct file_info passed = {0};
    for (struct file_info file = passed;
         fs_wait_until_ready(fs, err) && spool_next(fs, SPOOL_NEW, &file, err); file = passed) {
        struct message message;
        if (!spool_load(fs, &file, &storage, &message, err)) {
            if (err->fault != FAULT_DAMAGED)
                break;
            log_error("cannot sort %s", err->text);
            passed = file;
        } else if (!sort_one(server, &message, err) || !spool_remove(fs, &file, err)) {
            break;
        }
    }
    free(storage.bytes);
    return err->fault == FAULT_NOT_FOUND;
}

bool mail_sort(struct server *server)
{
    struct error err;
    mutex_lock(&sorting);
    bool sorted = is_sorted = sort_all(server, &err);
    mutex_unlock(&sorting);
    if (!sorted && !server->stopping)
        log_warning("some mail waits to be sorted: %s", err.text);
    return sorted;
}

bool mail_is_sorted(void)
{
    return is_sorted;
}

void post_office_close(void)
{
    is_sorted = false;
}
