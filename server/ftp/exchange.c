/* The steps that FTP's commands share: reading requests, logging in, and saying Yes or No. */
#include "server/ftp/exchange.h"

#include "base/text.h"

#include <stdarg.h>
#include <string.h>

bool refuse(struct exchange *x, enum ftp_code code, const char *format, ...)
{
    char text[sizeof(struct ftp_answer)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_append(text, sizeof text, ".");
    ftp_write_answer(x->stream, MARK_NO, (uint8_t)code, text);
    return false;
}

bool refuse_for(struct exchange *x, const struct error *err)
{
    return refuse(x, ftp_code_for(err->fault), "%s", err->text);
}

bool out_of_step(struct exchange *x, uint8_t mark)
{
    x->broken = true;
    return refuse(x, NO_OUT_OF_PLACE, "Mark %#o is out of place", mark);
}

void agree(struct exchange *x, const char *text)
{
    ftp_write_answer(x->stream, MARK_YES, 0, text);
}

bool read_end_of_command(struct exchange *x)
{
    uint8_t mark = 0;
    return (ftp_read_mark(x->stream, &mark) && mark == MARK_END_OF_COMMAND) || out_of_step(x, mark);
}

bool client_accepts(struct exchange *x, const struct plist *offered)
{
    ftp_write_plist(x->stream, MARK_HERE_IS_PLIST, offered);
    ftp_end_command(x->stream);
    uint8_t mark = 0;
    if (!ftp_read_mark(x->stream, &mark) || (mark != MARK_YES && mark != MARK_NO))
        return out_of_step(x, mark);
    return read_end_of_command(x) && mark == MARK_YES;
}

/* There is no login command: every request says who it is from. */
bool authenticate(struct exchange *x)
{
    const struct plist *request = &x->request;
    struct error err;
    if (!session_login(x->session, request->values[PROP_USER_NAME],
                       request->values[PROP_USER_PASSWORD], &err))
        return refuse_for(x, &err);
    x->session->user.enabled = true; /* FTP has no Enable, so a wheel always is */
    return !plist_has(request, PROP_CONNECT_NAME) ||
           session_connect(x->session, request->values[PROP_CONNECT_NAME],
                           request->values[PROP_CONNECT_PASSWORD], &err) ||
           refuse_for(x, &err);
}

bool read_properties(struct exchange *x, struct plist *second)
{
    struct error err;
    if (plist_read(x->stream, &x->request, &err) &&
        (!second || plist_read(x->stream, second, &err)))
        return read_end_of_command(x);
    refuse_for(x, &err);
    ftp_skip_to_end_of_command(x->stream);
    return false;
}

bool read_request(struct exchange *x, struct plist *second)
{
    return read_properties(x, second) && authenticate(x);
}

/* The client cannot be interrupted, so after a failure the rest is skipped. */
bool receive_file(struct exchange *x, data_taker *take, void *argument)
{
    uint8_t mark = 0;
    struct error err;
    bool has_file = ftp_read_mark(x->stream, &mark) && mark == MARK_HERE_IS_FILE, sound = true;
    for (struct stream_input input;
         has_file && sound && stream_peek(x->stream, &input) && !input.is_mark;)
        if ((sound = take(argument, input.bytes, input.length, &err)))
            stream_consume(x->stream, input.length);
    if (has_file && !ftp_read_mark(x->stream, &mark))
        mark = 0;
    bool confirmed = has_file && mark == MARK_YES;
    if (!confirmed && mark != MARK_NO)
        return out_of_step(x, mark);
    return read_end_of_command(x) &&
           (confirmed || refuse(x, NO_STORE_NOT_COMPLETED, "Store not completed")) &&
           (sound || refuse_for(x, &err));
}
