/* Reads and writes CopyDisk's blocks. */
#include "protocol/services/copydisk.h"

#include "base/text.h"
#include "protocol/services/ftp.h"

#include <stdarg.h>

enum { NO_NOT_READY = 1, NO_FORBIDDEN = 3 };

bool copydisk_read(struct stream *stream, struct copydisk_block *block)
{
    if (!stream_read_exactly(stream, block->bytes, COPYDISK_HEAD_BYTES))
        return false;
    block->size = (size_t)2 * get_be16(block->bytes);
    block->type = get_be16(block->bytes + 2);
    if (block->size < COPYDISK_HEAD_BYTES || block->size > COPYDISK_MOST_BYTES) {
        stream_abort(stream, "A CopyDisk block has an impossible length");
        return false;
    }
    uint8_t *body = block->bytes + COPYDISK_HEAD_BYTES;
    block->body = reader_over(body, block->size - COPYDISK_HEAD_BYTES);
    return stream_read_exactly(stream, body, block->body.left);
}

void copydisk_write(struct stream *stream, enum copydisk_type type, const void *body, size_t size)
{
    uint8_t head[COPYDISK_HEAD_BYTES];
    put_be16(head, (uint16_t)((sizeof head + size) / 2));
    put_be16(head + 2, (uint16_t)type);
    stream_write(stream, head, sizeof head);
    if (size > 0)
        stream_write(stream, body, size);
}

void copydisk_write_texts(struct stream *stream, enum copydisk_type type, int word, ...)
{
    uint8_t body[COPYDISK_MOST_BYTES - COPYDISK_HEAD_BYTES];
    struct writer w = writer_over(body, sizeof body);
    if (word >= 0)
        write_be16(&w, (uint16_t)word);
    va_list texts;
    va_start(texts, word);
    for (const char *text; (text = va_arg(texts, const char *));) {
        char cut[BCPL_STRING_SIZE];
        text_copy(cut, sizeof cut, text);
        write_bcpl(&w, cut, padded_bcpl_size(cut));
    }
    va_end(texts);
    copydisk_write(stream, type, body, w.length);
}

/* The codes for a failed login are FTP's, and make the client ask its user again. */
uint8_t copydisk_code_for(enum fault fault)
{
    if (fault >= FAULT_USER_REQUIRED && fault <= FAULT_BAD_CONNECT_PASSWORD)
        return (uint8_t)ftp_code_for(MAX(fault, FAULT_BAD_USER));
    return fault == FAULT_DENIED ? NO_FORBIDDEN : NO_NOT_READY;
}

enum fault copydisk_fault_for(uint16_t code)
{
    bool is_login = code >= NO_BAD_USER_NAME && code <= NO_BAD_CONNECT_PASSWORD;
    return is_login ? ftp_fault_for((uint8_t)code) : FAULT_REFUSED;
}
