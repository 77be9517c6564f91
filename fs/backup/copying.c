/* Reads a file through, checking its checksum, and hands its bytes on. */
#include "fs/backup/copying.h"

#include "fs/volume/page_reader.h"
#include "fs/volume/patch.h"

/* Copies are made many at once to share flushes. Only so many move pages at a time, since each of
 * those holds up to four buffers. */
enum { LANES = 16 };

/* A sink that works out the checksum anyway saves doing that twice. */
static MAY_YIELD bool pour(struct volume *from, const struct file_info *file, struct sink sink,
                           const struct checksum *sinks_checksum, bool *source_failed,
                           struct error *err)
{
    struct page_reader reader;
    *source_failed = true;
    if (!volume_wait_until_ready(from, err) || !page_reader_open(&reader, from, file, err))
        return false;
    struct checksum checksum = {0};
    const uint8_t *bytes;
    size_t length;
    bool read, taken = true;
    while (taken && (read = page_reader_next(&reader, &bytes, &length, err)) && length > 0) {
        if (!sinks_checksum)
            checksum_add(&checksum, bytes, length);
        taken = !sink.take || sink.take(sink.argument, bytes, length, err);
    }
    page_reader_close(&reader);
    if (read && taken && file->checksum != CHECKSUM_UNKNOWN &&
        file->checksum != checksum_value(sinks_checksum ? sinks_checksum : &checksum))
        read = error_set(err, FAULT_DAMAGED, "its contents do not match their checksum");
    if (!read)
        patches_await(from);
    *source_failed = !read;
    return read && taken;
}

bool file_pour(struct volume *from, const struct file_info *file, struct sink sink,
               bool *source_failed, struct error *err)
{
    return pour(from, file, sink, NULL, source_failed, err);
}

bool file_is_readable(struct volume *volume, const struct file_info *file, struct error *err)
{
    return file_pour(volume, file, (struct sink){0}, &(bool){false}, err);
}

static MAY_YIELD bool write_pages(void *writer, const uint8_t *bytes, size_t length,
                                  struct error *err)
{
    return page_writer_write(writer, bytes, length, err);
}

static MAY_YIELD struct mutex *take_lane(void)
{
    static struct mutex lanes[LANES];
    static unsigned last;
    for (unsigned tries = 0; tries <= LANES && lanes[last = (last + 1) % LANES].taken; tries++)
        continue;
    struct mutex *lane = &lanes[last];
    mutex_lock(lane);
    return lane;
}

bool file_copy_into(struct page_writer *writer, struct volume *to, struct volume *from,
                    const struct file_info *file, bool *source_failed, struct error *err)
{
    *source_failed = false;
    struct mutex *lane = take_lane();
    bool is_open = page_writer_open(writer, to, file->size, err);
    bool is_copied = is_open &&
                     pour(from, file, (struct sink){write_pages, writer}, &writer->checksum,
                          source_failed, err) &&
                     page_writer_finish(writer, err) && page_writer_give_back_buffers(writer, err);
    if (is_open && !is_copied)
        page_writer_close(writer);
    mutex_unlock(lane);
    return is_copied;
}
