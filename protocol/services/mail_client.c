/* Carries out the Mail Transfer Protocol's commands from the user's end. */
#include "protocol/services/mail_client.h"

#include "protocol/services/ftp_client.h"

#include <stdlib.h>

const char *next_name(struct reader *names)
{
    const uint8_t *end = names->left ? memchr(names->at, '\0', names->left) : NULL;
    return end ? (const char *)read_span(names, (size_t)(end + 1 - names->at)) : NULL;
}

const char *nth_name(struct reader names, size_t index)
{
    const char *name = next_name(&names);
    for (; name && index > 0; index--)
        name = next_name(&names);
    return name;
}

/* The text of an exception starts with the recipient's place in the list. */
static MAY_YIELD void read_exception(struct stream *stream, const struct outgoing_mail *mail)
{
    struct ftp_answer answer;
    ftp_read_answer(stream, &answer);
    char *reason;
    size_t place = strtoul(answer.text, &reason, 10);
    mail->refused(mail->argument, place - 1, answer.code, reason + strspn(reason, " "));
}

static MAY_YIELD bool read_verdict(struct stream *stream, const struct outgoing_mail *mail,
                                   struct error *err)
{
    uint8_t mark = 0;
    while (ftp_read_mark(stream, &mark) && mark == MARK_MAILBOX_EXCEPTION)
        read_exception(stream, mail);
    return ftp_finish_with(stream, mark, err);
}

bool mail_store(struct stream *stream, const struct outgoing_mail *mail, struct error *err)
{
    struct plist plist;
    plist_clear(&plist);
    plist_set(&plist, PROP_SENDER, "%s", mail->sender);
    if (mail->hops > 0)
        plist_set(&plist, PROP_HOPS, "%u", mail->hops);
    stream_write_mark(stream, MARK_STORE_MAIL);
    struct reader names = mail->recipients;
    for (const char *name; (name = next_name(&names)); plist_clear(&plist)) {
        plist_set(&plist, PROP_MAILBOX, "%s", name);
        plist_write(stream, &plist);
    }
    ftp_end_command(stream);
    if (!read_verdict(stream, mail, err))
        return false;
    stream_write_mark(stream, MARK_HERE_IS_FILE);
    if (mail->text.left > 0)
        stream_write(stream, mail->text.at, mail->text.left);
    ftp_write_answer(stream, MARK_YES, 0, "End of message");
    ftp_end_command(stream);
    return read_verdict(stream, mail, err);
}

bool mail_retrieve(struct stream *stream, const struct plist *request,
                   const struct mail_reader *reader, struct error *err)
{
    ftp_write_plist(stream, MARK_RETRIEVE_MAIL, request);
    ftp_end_command(stream);
    uint8_t mark = 0;
    struct ftp_visitor visitor = {.data = reader->data, .argument = reader->argument};
    while (ftp_read_mark(stream, &mark) &&
           (mark == MARK_HERE_IS_PLIST || mark == MARK_HERE_IS_FILE))
        if (mark == MARK_HERE_IS_FILE &&
            !(reader->start(reader->argument, err) && ftp_receive_data(stream, &visitor, err)))
            return false;
    return ftp_finish_with(stream, mark, err);
}

bool mail_flush(struct stream *stream, struct error *err)
{
    stream_write_mark(stream, MARK_FLUSH_MAILBOX);
    ftp_end_command(stream);
    uint8_t mark = 0;
    ftp_read_mark(stream, &mark);
    return ftp_finish_with(stream, mark, err);
}
