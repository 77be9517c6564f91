/* Sends the numbered replies of Internet FTP. */
#include "base/text.h"
#include "server/internet_ftp/caller.h"

#include <stdarg.h>

void reply(struct caller *caller, int code, const char *format, ...)
{
    char text[2 * PATH_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_defuse(text);
    stream_print(caller->session->stream, "%d %s\r\n", code, text);
    stream_flush(caller->session->stream);
}

void reply_failure(struct caller *caller, const struct error *err)
{
    static const short codes[FAULT_COUNT] = {
        [FAULT_USAGE] = 501,     [FAULT_USER_REQUIRED] = 530, [FAULT_BAD_USER] = 530,
        [FAULT_BAD_NAME] = 553,  [FAULT_BAD_PASSWORD] = 530,  [FAULT_BAD_VERSION] = 553,
        [FAULT_BUSY] = 450,      [FAULT_FULL] = 552,          [FAULT_DAMAGED] = 451,
        [FAULT_TRANSIENT] = 451, [FAULT_HOST] = 451,          [FAULT_CONNECTION] = 426};
    reply(caller, codes[err->fault] ? codes[err->fault] : 550, "%s", err->text);
}
