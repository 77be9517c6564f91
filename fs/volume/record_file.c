/* Commits new files, and reads and writes the small ones that hold our own records.
 *
 *   F1  A file exists from the one commit that holds its leader and all its pages.
 *   F2  It is entered in the catalog within the same change, so a rebuild sees both or neither.
 *   F3  A file that it replaces is retired only afterwards, and has the lower generation. If a cut
 *       leaves both, a rebuild can therefore tell which is the real one. */
#include "fs/volume/record_file.h"

#include "base/text.h"
#include "fs/volume/page_reader.h"
#include "fs/volume/retire.h"
#include "fs/volume/state.h"

#include <stdlib.h>

bool file_read_whole(struct volume *volume, const struct file_info *file, struct writer *contents,
                     struct error *err)
{
    struct page_reader reader;
    if (!page_reader_open(&reader, volume, file, err))
        return false;
    const uint8_t *bytes;
    size_t length;
    bool read;
    while ((read = page_reader_next(&reader, &bytes, &length, err)) && length > 0)
        write_bytes(contents, bytes, length);
    page_reader_close(&reader);
    return read;
}

bool record_file_load(struct volume *volume, const struct file_info *file,
                      const struct schema *schema, void *record, struct error *err)
{
    struct writer contents = writer_growing();
    bool loaded = file_read_whole(volume, file, &contents, err) &&
                  fields_decode(reader_over(contents.bytes, contents.length), schema, record, err);
    free(contents.bytes);
    return loaded || error_prefix(err, "%s", file->name);
}

/* The caller's copy may be from before a long transfer, and so from before a scavenge. */
static struct file_info as_catalogued(struct volume *volume, const struct file_info *file)
{
    struct file_info now;
    return catalog_find(volume->catalog, file->name, &now, &(struct error){0}) &&
                   now.unit == file->unit && now.serial == file->serial
               ? now
               : *file;
}

static MAY_YIELD bool install(struct page_writer *writer, struct file_info *file,
                              const struct file_info *replaced, enum fate fate, struct error *err)
{
    struct volume *volume = writer->volume;
    if (!volume_enter_change(volume, err))
        return false;
    struct file_info old = replaced ? as_catalogued(volume, replaced) : (struct file_info){0};
    file->generation = volume_next_generation(volume, old.generation);
    if (!file->identity)
        file->identity = file->generation;
    bool installed = page_writer_commit(writer, file, err);
    if (installed) {
        catalog_put(volume->catalog, file);
        volume_tell_watcher(volume, file->name);
    }
    if (installed && replaced)
        replaced_file_retire(volume, &old, fate);
    volume_leave_change(volume);
    return installed;
}

bool file_install(struct page_writer *writer, struct file_info *file,
                  const struct file_info *replaced, struct error *err)
{
    return install(writer, file, replaced, FATE_FREE, err);
}

bool file_install_keeping(struct page_writer *writer, struct file_info *file,
                          const struct file_info *replaced, struct error *err)
{
    return install(writer, file, replaced, FATE_KEEP, err);
}

static MAY_YIELD bool write_whole(struct volume *volume, const char *name, uint32_t flags,
                                  const struct writer *contents, const struct file_info *replaced,
                                  struct error *err)
{
    struct file_info file = {.content = {TYPE_BINARY, 8, clock_seconds(), ""},
                             .written = clock_seconds(),
                             .read = TIME_UNSET,
                             .backed_up = TIME_UNSET,
                             .author = "System",
                             .flags = flags};
    text_copy(file.name, sizeof file.name, name);
    struct page_writer writer;
    if (!page_writer_open(&writer, volume, contents->length, err))
        return false;
    bool written = page_writer_write(&writer, contents->bytes, contents->length, err) &&
                   page_writer_finish(&writer, err) && file_install(&writer, &file, replaced, err);
    page_writer_close(&writer);
    return written;
}

bool file_write_whole(struct volume *volume, const char *name, const struct writer *contents,
                      const struct file_info *replaced, struct error *err)
{
    return write_whole(volume, name, 0, contents, replaced, err);
}

bool record_file_save(struct volume *volume, const char *name, const struct schema *schema,
                      const void *record, struct error *err)
{
    struct file_info old;
    if (!volume_wait_until_ready(volume, err))
        return false;
    bool exists = catalog_find(volume->catalog, name, &old, err);
    if (!exists && err->fault != FAULT_NOT_FOUND)
        return false;
    struct writer before = writer_growing(), after = writer_growing();
    bool was_read = exists && file_read_whole(volume, &old, &before, err);
    bool saved = !exists || was_read || err->fault == FAULT_DAMAGED;
    bool stands_in = was_read ? old.flags & FILE_STAND_IN : exists || volume->ledger.may_have_lost;
    fields_encode(&after, schema, record, reader_over(before.bytes, before.length));
    saved = saved && write_whole(volume, name, stands_in ? FILE_STAND_IN : 0, &after,
                                 exists ? &old : NULL, err);
    free(before.bytes);
    free(after.bytes);
    return saved;
}

void record_files_lock(struct volume *volume)
{
    mutex_lock(&volume->records);
}

void record_files_unlock(struct volume *volume)
{
    mutex_unlock(&volume->records);
}
