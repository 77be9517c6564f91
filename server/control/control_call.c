/* Prints to ifsadm, and reads what its commands have in common. */
#include "server/control/control_call.h"

#include "base/socket_stream.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

bool control_print_line(void *call, const char *line)
{
    char text[600];
    text_copy(text, sizeof text, line);
    text_defuse(text);
    fprintf(((struct control_call *)call)->out, "%s\n", text);
    return true;
}

void call_flush(struct control_call *call)
{
    fflush(call->out);
    char *text = memcpy(allocate(call->length + 1), call->output, call->length);
    size_t length = call->length;
    rewind(call->out); /* a trace adds to it while this waits */
    control_write_output(call->stream, text, length);
    free(text);
}

void call_go_ahead(struct control_call *call)
{
    call->stream->idle_limit = 0; /* the host's files may be slow */
    stream_expect_bulk(call->stream);
    control_write_outcome(call->stream, NULL);
}

bool call_pattern(const struct control_call *call, struct file_spec *spec, struct error *err)
{
    const char *given = control_get(&call->request, "name");
    char text[2 * NAME_SIZE];
    text_copy(text, sizeof text, given ? given : "");
    text_append(text, sizeof text, "%s", !*text || text_ends_with(text, ">") ? "*" : "");
    return spec_parse(text, "<*>", (struct version){VERSION_ALL, 0}, spec, err);
}
