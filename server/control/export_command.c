/* Sends ifsadm a parcel for each file, and its contents as a reply that may fail. */
#include "fs/access.h"
#include "fs/folders.h"
#include "fs/listing.h"
#include "fs/parcel.h"
#include "fs/retrieve.h"
#include "server/control/commands.h"

static MAY_YIELD void send_file(struct order *order, struct parcel *parcel)
{
    struct error err;
    parcel->is_plain = file_newer_versions(order->user, &parcel->file, 1) == 0 &&
                       !file_has_folders_name(order->user, parcel->file.name);
    struct retrieval *retrieval = retrieval_open(order->user, &parcel->file, &err);
    parcel_write(order->stream, parcel);
    bool read = retrieval;
    if (retrieval) {
        retrieval_keep_read_date(retrieval);
        const uint8_t *bytes;
        for (size_t length; !stream_failed(order->stream) &&
                            (read = retrieval_next(retrieval, &bytes, &length, &err)) &&
                            length > 0;)
            control_write_output(order->stream, bytes, length);
        retrieval_close(retrieval);
    }
    control_write_outcome(order->stream, read ? NULL : &err);
}

bool control_export(struct order *order, struct error *err)
{
    struct file_spec spec;
    struct listing listing;
    struct parcel parcel = {.has_protection = true};
    if (!order_pattern(order, &spec, err) || !listing_start(&listing, order->user, &spec, err) ||
        !listing_next(&listing, &parcel.file, err))
        return false;
    const char *close = memrchr(spec.stem, '>', strcspn(spec.stem, "*"));
    parcel.base_length = close ? (uint32_t)(close + 1 - spec.stem) : 1;
    order_go_ahead(order);
    do {
        if (!access_is_reserved(parcel.file.name))
            send_file(order, &parcel);
    } while (listing_next(&listing, &parcel.file, err) && !stream_failed(order->stream));
    parcel_write(order->stream, &(struct parcel){0});
    return stream_failed(order->stream) ? stream_error(order->stream, err)
                                        : err->fault == FAULT_NONE;
}
