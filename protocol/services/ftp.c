/* Reads and writes the marks, answers and property lists of Pup FTP. */
#include "protocol/services/ftp.h"

#include "base/text.h"

#include <string.h>

static const enum ftp_code codes[FAULT_COUNT] = {
    [FAULT_INVALID] = NO_MALFORMED_PLIST,
    [FAULT_USER_REQUIRED] = NO_USER_NAME_REQUIRED,
    [FAULT_BAD_USER] = NO_BAD_USER_NAME,
    [FAULT_BAD_PASSWORD] = NO_BAD_USER_PASSWORD,
    [FAULT_BAD_CONNECT_NAME] = NO_BAD_CONNECT_NAME,
    [FAULT_BAD_CONNECT_PASSWORD] = NO_BAD_CONNECT_PASSWORD,
    [FAULT_BAD_NAME] = NO_BAD_SERVER_FILENAME,
    [FAULT_BAD_DIRECTORY] = NO_BAD_DIRECTORY,
    [FAULT_BAD_VERSION] = NO_BAD_VERSION,
    [FAULT_NOT_FOUND] = NO_FILE_NOT_FOUND,
    [FAULT_EXISTS] = NO_TARGET_EXISTS,
    [FAULT_DENIED] = NO_ACCESS_DENIED,
    [FAULT_BUSY] = NO_FILE_BUSY,
    [FAULT_FULL] = NO_STORAGE_FULL,
    [FAULT_DAMAGED] = NO_FILE_DATA_ERROR,
    [FAULT_TRANSIENT] = NO_TRANSIENT_FAILURE,
};

enum ftp_code ftp_code_for(enum fault fault)
{
    return codes[fault] ? codes[fault] : NO_PERMANENT_FAILURE;
}

enum fault ftp_fault_for(uint8_t code)
{
    for (enum fault fault = FAULT_INVALID; code != 0 && fault < FAULT_COUNT; fault++)
        if (codes[fault] == code)
            return fault;
    return FAULT_REFUSED;
}

bool ftp_read_mark(struct stream *stream, uint8_t *mark)
{
    for (struct stream_input input; stream_peek(stream, &input);) {
        *mark = input.bytes[0];
        stream_consume(stream, input.length);
        if (input.is_mark && *mark != MARK_COMMENT)
            return true;
    }
    return false;
}

bool ftp_skip_to_end_of_command(struct stream *stream)
{
    for (uint8_t mark; ftp_read_mark(stream, &mark);)
        if (mark == MARK_END_OF_COMMAND)
            return true;
    return false;
}

void ftp_read_answer(struct stream *stream, struct ftp_answer *answer)
{
    *answer = (struct ftp_answer){0};
    stream_read_exactly(stream, &answer->code, 1);
    for (struct stream_input input; stream_peek(stream, &input) && !input.is_mark;) {
        size_t used = strlen(answer->text);
        text_from_bytes(answer->text + used, sizeof answer->text - used, input.bytes, input.length);
        stream_consume(stream, input.length);
    }
    text_defuse(answer->text);
}

void ftp_write_answer(struct stream *stream, uint8_t mark, uint8_t code, const char *text)
{
    uint8_t bytes[sizeof(struct ftp_answer)] = {code};
    size_t length = 1;
    for (; *text && length < sizeof bytes - 1; text++)
        bytes[length++] = *text >= ' ' && *text <= '~' ? (uint8_t)*text : '?';
    stream_write_mark(stream, mark);
    stream_write(stream, bytes, length);
}

void ftp_write_plist(struct stream *stream, uint8_t mark, const struct plist *plist)
{
    stream_write_mark(stream, mark);
    plist_write(stream, plist);
}

void ftp_end_command(struct stream *stream)
{
    stream_write_mark(stream, MARK_END_OF_COMMAND);
    stream_flush(stream);
}
