/* Answers and refuses the op that a Leaf connection is carrying out. */
#include "server/leaf/leaf_client.h"

bool leaf_refuse(struct leaf_client *client, enum leaf_error code, const char *text)
{
    client->refusal = code;
    return error_set(&client->err, FAULT_REFUSED, "%s", text);
}

bool leaf_check_length(struct leaf_client *client)
{
    return !client->op.body.failed ||
           leaf_refuse(client, LEAF_NOT_IMPLEMENTED, "The op is malformed");
}

void leaf_answer(struct leaf_client *client, struct writer *answer)
{
    leaf_finish(answer, client->op.code, true);
    stream_write(client->session->stream, answer->bytes, answer->length);
}

bool leaf_answer_word(struct leaf_client *client, uint16_t word)
{
    uint8_t bytes[4];
    struct writer answer = leaf_begin(bytes, sizeof bytes);
    write_be16(&answer, word);
    leaf_answer(client, &answer);
    return true;
}
