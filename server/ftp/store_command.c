/* Store and New-Store, which differ only in how the server says "go ahead". */
#include "base/text.h"
#include "fs/store.h"
#include "server/ftp/properties.h"

static MAY_YIELD struct store *open_store(struct exchange *x)
{
    struct file_spec spec;
    struct content_attributes content;
    if (!read_request(x, NULL) || !spec_from_properties(x, &x->request, VERSION_NEXT, &spec) ||
        !content_from_properties(x, &content))
        return NULL;
    uint64_t size = 0; /* only a hint, so a bad one is no error */
    text_to_number(x->request.values[PROP_SIZE], 10, UINT64_MAX, &size);
    struct error err;
    struct store *store = store_open(x->user, &spec, &content, size, &err);
    if (!store)
        refuse_for(x, &err);
    return store;
}

static MAY_YIELD void invite(struct exchange *x, const struct store *store)
{
    struct plist plist;
    describe_file(x, store_file(store), &plist);
    if (x->command == MARK_NEW_STORE)
        ftp_write_plist(x->stream, MARK_HERE_IS_PLIST, &plist);
    else
        agree(x, "File open, ready for data");
    ftp_end_command(x->stream);
}

/* Stops at the first failure. The client cannot be interrupted, so the rest is then skipped. */
static MAY_YIELD bool receive_data(struct exchange *x, struct store *store, struct error *err)
{
    for (struct stream_input input; stream_peek(x->stream, &input) && !input.is_mark;) {
        if (!store_write(store, input.bytes, input.length, err))
            return false;
        stream_consume(x->stream, input.length);
    }
    return true;
}

void ftp_store_file(struct exchange *x)
{
    struct store *store = open_store(x);
    if (!store)
        return;
    invite(x, store);
    uint8_t mark = 0;
    struct error err;
    bool has_file = ftp_read_mark(x->stream, &mark) && mark == MARK_HERE_IS_FILE;
    bool sound = !has_file || receive_data(x, store, &err);
    if (!sound) /* so that its pages are free while the rest goes by */
        store_close(store);
    if (has_file && !ftp_read_mark(x->stream, &mark))
        mark = 0;

    bool confirmed = has_file && mark == MARK_YES;
    bool in_step = confirmed || mark == MARK_NO ? read_end_of_command(x) : out_of_step(x, mark);
    bool stored = in_step && confirmed && sound && store_commit(store, &err);
    if (sound)
        store_close(store);
    if (stored)
        agree(x, "Store completed");
    else if (in_step && confirmed)
        refuse_for(x, &err);
    else if (in_step)
        refuse(x, NO_STORE_NOT_COMPLETED, "Store not completed");
}
