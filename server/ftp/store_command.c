/* Store and New-Store, which differ only in how the server says "go ahead". */
#include "base/text.h"
#include "fs/files/store.h"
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

/* A store that fails is closed at once, so that its pages are free while the rest goes by. */
static MAY_YIELD bool take_data(void *argument, const uint8_t *bytes, size_t length,
                                struct error *err)
{
    struct store **store = argument;
    if (store_write(*store, bytes, length, err))
        return true;
    store_close(*store);
    *store = NULL;
    return false;
}

void ftp_store_file(struct exchange *x)
{
    struct store *store = open_store(x);
    if (!store)
        return;
    invite(x, store);
    store_prepare(store);
    struct error err;
    bool received = receive_file(x, take_data, &store),
         stored = received && store_commit(store, &err);
    if (store)
        store_close(store);
    if (stored)
        agree(x, "Store completed");
    else if (received)
        refuse_for(x, &err);
}
