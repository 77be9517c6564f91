/* Store-Mail, which needs no login. */
#include "base/text.h"
#include "protocol/pup/origin.h"
#include "protocol/streams/connection.h"
#include "server/mail/mail_server.h"
#include "server/mail/post_office.h"
#include "server/mail/traffic.h"

#include <stdlib.h>

/* Anyone may send, and slowly, so one computer gets only enough for the largest message. */
enum { MOST_BYTES_ARRIVING = 64 << 20, MOST_FROM_ONE_COMPUTER = MOST_BYTES_ARRIVING / 8 };

struct arrival {
    struct exchange *x;
    struct server *server;
    struct envelope envelope;
    struct writer offered, accepted, text;
    size_t offered_count, accepted_count;
    LIST_ENTRY(arrival) link;
};

static LIST_HEAD(, arrival) arrivals; /* the messages that are being received */

/* Medley puts them all in one property, with commas between. */
static void take_properties(struct arrival *a, struct plist *plist)
{
    uint64_t hops = 0;
    if (!*a->envelope.sender)
        text_copy(a->envelope.sender, sizeof a->envelope.sender, plist->values[PROP_SENDER]);
    if (text_to_number(plist->values[PROP_HOPS], 10, UINT16_MAX, &hops))
        a->envelope.hops = (uint32_t)hops;
    char *rest = plist->values[PROP_MAILBOX];
    for (char *name; (name = strsep(&rest, ","));) {
        name += strspn(name, " ");
        while (text_ends_with(name, " "))
            name[strlen(name) - 1] = '\0';
        if (++a->offered_count <= MOST_RECIPIENTS)
            write_bytes(&a->offered, name, strlen(name) + 1);
    }
}

static MAY_YIELD bool read_recipients(struct arrival *a)
{
    struct exchange *x = a->x;
    struct error err;
    for (struct stream_input input; stream_peek(x->stream, &input) && !input.is_mark;) {
        if (!plist_read(x->stream, &x->request, &err)) {
            refuse_for(x, &err);
            ftp_skip_to_end_of_command(x->stream);
            return false;
        }
        take_properties(a, &x->request);
    }
    if (!read_end_of_command(x))
        return false;
    if (*a->envelope.sender && !address_is_legal(a->envelope.sender))
        return refuse(x, NO_BAD_SENDER, "The Sender must be printing characters");
    return a->offered_count <= MOST_RECIPIENTS ||
           refuse(x, NO_PERMANENT_FAILURE, "A message can have %d recipients", MOST_RECIPIENTS);
}

static MAY_YIELD bool screen_recipients(struct arrival *a)
{
    struct reader names = reader_over(a->offered.bytes, a->offered.length);
    size_t place = 1;
    for (const char *name; !stream_failed(a->x->stream) && (name = next_name(&names)); place++) {
        struct destination to = destination_verify(a->server, name);
        if (!to.refusal && spool_is_full(a->server, to.spool))
            to = (struct destination){.refusal = EXCEPTION_TRANSIENT,
                                      .reason = full_spool_reason(to.is_local)};
        char text[200];
        if (to.refusal && text_format(text, sizeof text, "%zu %s", place, to.reason))
            ftp_write_answer(a->x->stream, MARK_MAILBOX_EXCEPTION, (uint8_t)to.refusal, text);
        if (!to.refusal) {
            write_bytes(&a->accepted, name, strlen(name) + 1);
            a->accepted_count++;
        }
        coro_yield();
    }
    return a->accepted_count > 0 || refuse(a->x, NO_VALID_MAILBOX, "No valid mailbox");
}

static bool has_room_for(const struct arrival *a, size_t length, struct error *err)
{
    uint64_t computer = a->x->stream->origin;
    size_t all = length, its_own = length;
    const struct arrival *other;
    LIST_FOREACH (other, &arrivals, link) {
        all += other->text.length;
        its_own += other->x->stream->origin == computer ? other->text.length : 0;
    }
    if (its_own > MOST_FROM_ONE_COMPUTER && !computer_is_ours(computer))
        return error_set(err, FAULT_TRANSIENT,
                         "Too much mail is arriving from your computer; try again");
    return all <= MOST_BYTES_ARRIVING ||
           error_set(err, FAULT_TRANSIENT, "Too much mail is arriving at once; try again");
}

static MAY_YIELD bool receive_text(void *argument, const uint8_t *bytes, size_t length,
                                   struct error *err)
{
    struct arrival *a = argument;
    uint32_t limit_kb = a->server->settings.mail.message_kb;
    if (a->text.length + length > (size_t)limit_kb * 1024)
        return error_set(err, FAULT_REFUSED, "The message is too long: the limit is %u KB",
                         limit_kb);
    if (!has_room_for(a, length, err))
        return false;
    write_bytes(&a->text, bytes, length);
    return true;
}

static MAY_YIELD bool take_charge(struct arrival *a, struct error *err)
{
    struct port from = connection_remote(a->x->stream);
    a->envelope.from_net = from.net;
    a->envelope.from_host = from.host;
    struct message message = {a->envelope, reader_over(a->accepted.bytes, a->accepted.length),
                              reader_over(a->text.bytes, a->text.length)};
    if (!spools_have_room(a->server->fs, a->text.length, a->accepted_count, err) ||
        !mail_accept(a->server, &message, err))
        return false;
    traffic_note(MAIL_RECIPIENTS, (int64_t)a->accepted_count);
    return true;
}

void mail_store_command(struct exchange *x)
{
    struct arrival a = {.x = x,
                        .server = x->session->server,
                        .offered = writer_growing(),
                        .accepted = writer_growing(),
                        .text = writer_growing()};
    LIST_INSERT_HEAD(&arrivals, &a, link);
    if (read_recipients(&a) && screen_recipients(&a)) {
        x->stream->expires_at = 0; /* a sender never logs in, and an Alto is slow */
        agree(x, "Ready for the message");
        ftp_end_command(x->stream);
        struct error err;
        if (receive_file(x, receive_text, &a) && (take_charge(&a, &err) || refuse_for(x, &err)))
            agree(x, "Message accepted");
    }
    LIST_REMOVE(&a, link);
    free(a.offered.bytes);
    free(a.accepted.bytes);
    free(a.text.bytes);
}
