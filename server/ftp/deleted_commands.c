/* Our own commands, for deleted files. They go as Enumerate and Delete do. */
#include "base/text.h"
#include "fs/files/deleted.h"
#include "protocol/services/ftp_date.h"
#include "server/ftp/properties.h"

#include <inttypes.h>

static void describe_deleted(const struct exchange *x, const struct file_info *file,
                             struct plist *plist)
{
    char date[FTP_DATE_SIZE];
    describe_file(x, file, plist);
    if (ftp_date_format(file->deleted_at, date))
        plist_set(plist, PROP_DELETION_DATE, "%s", date);
    plist_set(plist, PROP_DELETION_ID, "%" PRIu64, file->generation);
}

static MAY_YIELD void undelete(struct exchange *x, struct listing *listing, struct file_info *file)
{
    struct error err;
    char text[NAME_SIZE + sizeof FTP_UNDELETED_AS];
    deleted_listing_skip_namesakes(listing, file);
    if (!file_undelete(x->user, file, &err)) {
        refuse_for(x, &err);
        return;
    }
    text_format(text, sizeof text, FTP_UNDELETED_AS "%s", file->name);
    agree(x, text);
}

static MAY_YIELD void offer(struct exchange *x, struct listing *listing, struct file_info *file)
{
    struct plist plist;
    struct error err;
    describe_deleted(x, file, &plist);
    if (x->command == MARK_ENUMERATE_DELETED)
        ftp_write_plist(x->stream, MARK_HERE_IS_PLIST, &plist);
    else if (!client_accepts(x, &plist))
        return;
    else if (x->command == MARK_UNDELETE)
        undelete(x, listing, file);
    else if (file_expunge(x->user, file, &err) || refuse_for(x, &err))
        agree(x, "File expunged");
}

void ftp_visit_deleted_files(struct exchange *x)
{
    struct file_spec spec;
    struct listing listing;
    struct file_info file;
    struct error err;
    if (!read_request(x, NULL) || !spec_from_properties(x, &x->request, VERSION_ALL, &spec))
        return;
    uint64_t id;
    bool has_started = deleted_listing_start(&listing, x->user, &spec, &err);
    if (has_started && text_to_number(x->request.values[PROP_DELETION_ID], 10, UINT64_MAX, &id))
        deleted_listing_narrow(&listing, id);
    while (has_started && deleted_listing_next(&listing, &file, &err)) {
        offer(x, &listing, &file);
        if (x->broken || stream_failed(x->stream))
            return;
    }
    if (err.fault != FAULT_NONE)
        refuse_for(x, &err);
}
