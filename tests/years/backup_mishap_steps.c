/* What befalls the backup packs. */
#include "fs/backup/copies.h"
#include "steps.h"

#include <unistd.h>

static bool open_night(const struct night *night, struct backup_view *view)
{
    trouble_end();
    if (!night || !night->is_listed)
        return false;
    demand_done(backup_view_open(&test_operator, &backups,
                                 &(struct backup_source){.run = night->run}, &listener, view,
                                 &test_error));
    return true;
}

static void ruin_on_shelf(struct shelf *shelf, size_t pack, uint32_t sector)
{
    shelf_put_away(shelf);
    ruin_sector(shelf->packs[pack].path, sector);
}

void step_rot_copy(void)
{
    struct backup_view view;
    if (!open_night(random_below(4) ? last_night() : any_listed_night(), &view))
        return;
    size_t start = random_below((uint32_t)view.copies.count);
    for (size_t i = 0; i < view.copies.count; i++) {
        const struct copy entry = copy_list_get(&view.copies, (start + i) % view.copies.count),
                          *copy = &entry;
        struct file_info stored;
        if (!is_modelled(copy->file.name) || !copy_find(view.shelf, copy, &stored, &test_error))
            continue;
        uint32_t page = random_below(4) > 0;
        note("page %u of the copy of %s in run %u", page, copy->file.name, view.run);
        ruin_on_shelf(view.shelf, shelf_find(view.shelf, copy->pack), stored.leader + page);
        picture_add(&model.rotten_copies, item_of_copy(copy));
        break;
    }
    backup_view_close(&view);
    step_read_back();
    if (random_below(2))
        step_verify();
}

/* Allowance: what only the last run knew of lost files goes with it. */
static void harm(struct night *night)
{
    night->is_harmed = true;
    FOR_EACH (copy, &night->files)
        copy->is_unreadable |= copy->standing != COPY_TRUE;
    if (night != last_night())
        return;
    model.last_is_harmed = true;
    model.data.lost.count = model.saved_data.lost.count = 0;
    model.data.is_behind = model.data.verify_has_failed = false;
}

/* Where the server had no note of its last run, it cannot miss it. */
static void look_at_what_is_left(void)
{
    bool could_miss_it = model.data.last_run_dated && !model.data.may_be_behind;
    bool was_listed = last_night() && last_night()->is_listed;
    check_listed_runs();
    model.data.run_is_missed |= could_miss_it && was_listed && !last_night()->is_listed;
    check_listed_runs();
    read_back_every_night();
    step_check_health();
}

/* A run survives the loss of one twin of a part, but not of its head. */
void step_rot_manifest(void)
{
    struct night *night = random_below(2) ? last_night() : any_listed_night();
    struct backup_view view;
    if (!open_night(night, &view))
        return;
    char name[NAME_SIZE];
    bool is_head = random_below(2);
    if (is_head)
        head_name(view.run, name);
    else
        part_name(view.newest->manifest.parts, 0, name);
    note("%s, of run %u", name, view.run);
    struct volume *pack = shelf_read(view.shelf, view.newest->pack, &test_error);
    struct file_info file;
    if (pack && catalog_find(volume_catalog(pack), name, &file, &test_error))
        ruin_on_shelf(view.shelf, view.newest->pack, file.leader + random_below(2));
    backup_view_close(&view);
    if (is_head)
        harm(night);
    model.manifest_is_rotten |= !is_head;
    look_at_what_is_left();
}

static const char *any_pack(void)
{
    trouble_end();
    struct backup_source all = every_backup_pack();
    return all.path_count ? all.paths[random_below((uint32_t)all.path_count)] : NULL;
}

void step_copy_backup_pack(void)
{
    const char *path = any_pack();
    if (!path)
        return;
    text_copy(model.saved_pack, sizeof model.saved_pack, strrchr(path, '/') + 1);
    note("%s", model.saved_pack);
    model.nights_at_saved_pack = model.night_count;
    model.rotten_at_saved_pack = model.rotten_copies.count;
    copy_file(path, site_path("saved.pack").text);
}

void step_put_back_backup_pack(void)
{
    if (!*model.saved_pack) {
        step_copy_backup_pack();
        step_night();
    }
    trouble_end();
    if (!*model.saved_pack)
        return;
    note("%s", model.saved_pack);
    copy_file(site_path("saved.pack").text,
              site_path(BACKUP_FOLDER_NAME "/%s", model.saved_pack).text);
    *model.saved_pack = '\0';
    for (size_t i = 0; i < model.night_count; i++)
        if (i >= model.nights_at_saved_pack || !model.nights[i]->is_listed)
            harm(model.nights[i]);
    for (size_t i = model.rotten_at_saved_pack; i < model.rotten_copies.count; i++)
        model.rotten_copies.items[i].may_have_healed = true;
    saw("older backup pack put back");
    if (model.data.run_is_missed && model.nights_at_saved_pack == model.night_count) {
        model.data.run_is_missed = false; /* the copy may be of the pack that was lost with it */
        check_listed_runs();
        model.data.run_is_missed = !last_night() || !last_night()->is_listed;
    }
    look_at_what_is_left();
}

void step_lose_backup_pack(void)
{
    const char *path = any_pack();
    if (!path)
        return;
    note("%s", path);
    demand(unlink(path) == 0, "cannot remove %s", path);
    for (size_t i = 0; i < model.night_count; i++)
        harm(model.nights[i]);
    look_at_what_is_left();
}
