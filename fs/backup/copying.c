#include "fs/backup/copying.h"

#include "fs/page_reader.h"
#include "fs/record_file.h"

static MAY_YIELD bool pour(struct fs *from, const struct file_info *file,
                           struct page_writer *writer, bool *source_failed, struct error *err)
{
    struct page_reader reader;
    *source_failed = true;
    if (!fs_wait_until_ready(from, err) || !page_reader_open(&reader, from, file, err))
        return false;
    const uint8_t *bytes;
    size_t length;
    bool read, written = true;
    while (written && (read = page_reader_next(&reader, &bytes, &length, err)) && length > 0)
        written = !writer || page_writer_write(writer, bytes, length, err);
    page_reader_close(&reader);
    *source_failed = !read;
    return read && written;
}

bool file_copy(struct fs *from, const struct file_info *file, struct fs *to, struct file_info *new,
               const struct file_info *replaced, bool *source_failed, struct error *err)
{
    struct page_writer writer;
    *source_failed = false;
    if (!page_writer_open(&writer, to, file->size, err))
        return false;
    bool copied = pour(from, file, &writer, source_failed, err) &&
                  page_writer_finish(&writer, err) && file_install(&writer, new, replaced, err);
    page_writer_close(&writer);
    return copied;
}

bool file_is_readable(struct fs *fs, const struct file_info *file, struct error *err)
{
    return pour(fs, file, NULL, &(bool){false}, err);
}
