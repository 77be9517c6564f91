/* Opens and closes the one pack of a shelf that is open, reading no more of it than is wanted. */
#include "fs/backup/disk.h"
#include "fs/backup/shelf.h"

/* Notes of a pack that has just been written save the next use from reading all its leaders. */
static MAY_YIELD void close_written_pack(struct shelf *shelf)
{
    struct shelf_pack *pack = &shelf->packs[shelf->open_index];
    struct pack_status status;
    struct error ignored;
    bool has_status = volume_pack_status(shelf->open, 0, &status, &ignored);
    if (has_status)
        pack->commit_number = status.commit_number;
    pack_notes_release(pack->notes);
    pack->notes = has_status && !status.read_only ? pack_notes_take(shelf->open, &ignored) : NULL;
    volume_close(shelf->open);
    if (pack->notes)
        pack->notes->stamp = file_stamp_of(pack->path);
}

void shelf_put_away(struct shelf *shelf)
{
    if (shelf->open && shelf->open_for == OPEN_TO_WRITE)
        close_written_pack(shelf);
    else if (shelf->open)
        volume_close(shelf->open);
    shelf->open = NULL;
}

struct volume *shelf_open_pack(struct shelf *shelf, size_t pack, enum pack_opening wanted,
                               struct error *err)
{
    if (shelf->open && shelf->open_index == pack && shelf->open_for >= wanted)
        return shelf->open;
    shelf_put_away(shelf);
    struct pack_notes *notes = shelf->packs[pack].notes;
    if (wanted == OPEN_FOR_MANIFESTS && !notes)
        wanted = OPEN_TO_READ;
    const struct backup_options *backup = &shelf->backups->options;
    struct volume_options options = {
        .folder = backup->folder,
        .backup_pack = shelf->packs[pack].path,
        .is_only_to_read = wanted != OPEN_TO_WRITE,
        .is_unscanned = wanted < OPEN_TO_READ,
        .model = backup->model,
        .most_packs = 1,
        .host_reserve_mb = wanted == OPEN_TO_WRITE ? disk_reserve_mb(shelf->backups) : 0};
    shelf->open_index = pack;
    shelf->open_for = wanted;
    bool is_open = volume_open(&shelf->open, &options, (struct volume_owner){0}, err);
    if (notes && (!is_open || volume_counts(shelf->open).unreadable_leaders > 0))
        notes->stamp = (struct file_stamp){0}; /* it has decayed without being written */
    if (is_open && wanted == OPEN_FOR_MANIFESTS)
        pack_notes_fill_catalog(notes, shelf->open);
    return shelf->open;
}

struct volume *shelf_read(struct shelf *shelf, size_t pack, struct error *err)
{
    return shelf_open_pack(shelf, pack, OPEN_TO_READ, err);
}

struct volume *shelf_write(struct shelf *shelf, size_t pack, struct error *err)
{
    return shelf_open_pack(shelf, pack, OPEN_TO_WRITE, err);
}
