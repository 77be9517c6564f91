/* Writes a retrieved file as a draft, and keeps it unless --update finds that nothing changed. */
#include "admin/client/download.h"

#include "admin/client/compare.h"
#include "base/host_text.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "protocol/services/ftp_date.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct download *download_new(const struct client *client, const struct transfer *transfer)
{
    struct download *d = reallocate(NULL, 1, sizeof *d);
    memset(d, 0, offsetof(struct download, bytes));
    d->client = client;
    d->transfer = transfer;
    return d;
}

void download_free(struct download *d)
{
    download_drop(d);
    free(d);
}

static MAY_YIELD bool is_here_already(struct download *d, const struct digest *digest)
{
    if (!d->has_digested_here)
        d->here = local_digest(d->path, d->client->text);
    d->has_digested_here = true;
    return digests_agree(digest, &d->here);
}

bool download_begin(struct download *d, const struct plist *file, const char *path, bool *is_wanted,
                    struct error *err)
{
    d->path = path;
    d->arrival = (struct arrival){.name = remote_name_in(file)};
    d->buffered = 0;
    d->has_digested_here = false;
    d->progress = (struct progress){.name = d->arrival.name.text};
    text_to_number(file->values[PROP_SIZE], 10, UINT64_MAX, &d->progress.total);
    if (!ftp_date_parse(file->values[PROP_CREATION_DATE], &d->created))
        d->created = INT64_MAX;
    struct digest offered = offered_digest(file);
    *is_wanted = !d->client->updates || !*offered.hex || !is_here_already(d, &offered);
    if (!*is_wanted)
        return true;
    if (path && !draft_open(&d->draft, path, err))
        return *is_wanted = false;
    d->file = path ? local_file_on(d->draft.fd, path)
                   : local_file_on(STDOUT_FILENO, "to standard output");
    /* The offer cannot always tell: it may have no digest, or be of a text that has LFs in it. */
    if (d->client->updates && (!*offered.hex || d->client->text))
        d->digester = digester_new();
    return true;
}

static MAY_YIELD bool write_buffered(struct download *d, struct error *err)
{
    size_t length = d->buffered;
    d->buffered = 0;
    if (d->client->text)
        text_from_alto(d->bytes, length);
    if (d->transfer)
        transfer_add_progress(d->transfer, &d->progress, length);
    else
        progress_add(&d->progress, length);
    if (!local_write(&d->file, d->bytes, length, err))
        return false;
    if (d->digester)
        digest_local_bytes(d->digester, d->bytes, length, d->client->text);
    return true;
}

bool download_add(struct download *d, const uint8_t *bytes, size_t length, struct error *err)
{
    while (length > 0) {
        size_t part = MIN(length, sizeof d->bytes - d->buffered);
        memcpy(d->bytes + d->buffered, bytes, part);
        d->buffered += part;
        bytes += part;
        length -= part;
        if (d->buffered == sizeof d->bytes && !write_buffered(d, err))
            return false;
    }
    return true;
}

bool download_complete(struct download *d, struct error *err)
{
    if (!write_buffered(d, err))
        return false;
    if (d->created != INT64_MAX)
        draft_set_date(&d->draft, d->created);
    return true;
}

static MAY_YIELD bool publish_if_changed(struct download *d, struct error *err)
{
    if (d->digester) {
        struct digest received = digester_finish(d->digester);
        d->digester = NULL;
        if (is_here_already(d, &received))
            return true;
    }
    struct stat old;
    d->arrival.replaced_later =
        stat(d->path, &old) == 0 && S_ISREG(old.st_mode) && old.st_mtime > d->created;
    return d->arrival.is_news = draft_publish(&d->draft, false, err);
}

bool download_keep(struct download *d, struct error *err)
{
    bool is_kept = !d->draft.is_open || (d->client->updates ? publish_if_changed(d, err)
                                                            : draft_publish(&d->draft, false, err));
    download_drop(d);
    return is_kept;
}

void download_drop(struct download *d)
{
    progress_end(&d->progress);
    draft_discard(&d->draft);
    if (d->digester)
        digester_finish(d->digester);
    d->digester = NULL;
}

void arrival_report(const struct arrival *arrival, const char *path)
{
    if (!arrival->is_news)
        return;
    if (arrival->replaced_later) /* cp and rsync would have spared it, given the same option */
        log_warning("%s has been replaced, though it was dated later than %s", path,
                    arrival->name.text);
    puts(arrival->name.text);
    process_flush_output();
}
