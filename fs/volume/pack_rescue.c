/* Learns from the other packs what one pack's home block should say, and writes that. */
#include "fs/volume/pack_rescue.h"

#include "base/text.h"
#include "fs/volume/structure.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* What the other packs say about the one in question. */
struct rescue {
    const struct volume_options *options;
    struct trident_link *link;
    unsigned number;
    char folder[PATH_MAX];
    struct home home; /* as it should have it */
    bool knows_first_unit;
    uint32_t next_packs_unit; /* or 0 */
};

struct opened {
    struct drive_handle drive;
    struct unit unit; /* the first whose home block can be read */
    struct home home;
};

static void path_of(const struct rescue *rescue, unsigned number, char path[PATH_MAX])
{
    text_format(path, PATH_MAX, "%s/pack-%03u.pack", rescue->folder, number);
}

/* Its drive must be dismounted afterwards, whatever the result. */
static MAY_YIELD bool open_pack(struct rescue *rescue, unsigned number, struct opened *pack,
                                struct error *err)
{
    char path[PATH_MAX];
    path_of(rescue, number, path);
    pack->drive = (struct drive_handle){.link = rescue->link};
    if (!drive_mount(&pack->drive, path, 0, err))
        return false;
    for (unsigned index = 0; index < model_whole_units(pack->drive.model); index++) {
        pack->unit = (struct unit){
            .drive = &pack->drive, .index = index, .sectors = model_unit(pack->drive.model, index)};
        if (home_read(&pack->unit, &pack->home, err))
            return (pack->home.kind == HOME_PRIMARY && pack->home.pack == number &&
                    (!rescue->home.identity || pack->home.identity == rescue->home.identity)) ||
                   error_set(err, FAULT_INVALID, "%s is not that pack of this file system", path);
    }
    return error_prefix(err, "%s", path);
}

static void learn_from(struct rescue *rescue, const struct opened *pack)
{
    struct home *home = &rescue->home;
    uint32_t its_first_unit = pack->home.unit - pack->unit.index;
    home->identity = pack->home.identity;
    home->created = pack->home.created;
    home->pack_count = MAX(MAX(home->pack_count, pack->home.pack_count), pack->home.pack + 1);
    ledger_merge(&home->ledger, &pack->home.ledger);
    if (pack->home.pack + 1 == rescue->number) {
        home->unit = its_first_unit + model_whole_units(pack->drive.model);
        rescue->knows_first_unit = true;
    }
    if (pack->home.pack == rescue->number + 1)
        rescue->next_packs_unit = its_first_unit;
}

static MAY_YIELD bool ask_the_others(struct rescue *rescue, struct error *err)
{
    rescue->home = (struct home){.pack = rescue->number, .ledger.may_have_lost = true};
    rescue->knows_first_unit = rescue->number == 0;
    for (unsigned number = 0; number < MOST_PACKS; number++) {
        char path[PATH_MAX];
        path_of(rescue, number, path);
        if (number == rescue->number || access(path, F_OK) < 0)
            continue;
        struct opened pack;
        if (open_pack(rescue, number, &pack, err))
            learn_from(rescue, &pack);
        drive_dismount(&pack.drive);
    }
    if (!rescue->home.identity)
        return error_set(err, FAULT_NOT_FOUND,
                         "%s has no other pack that can be read. Move that folder away, and use "
                         "ifsadm backup reload",
                         rescue->folder);
    return rescue->number < rescue->home.pack_count ||
           error_set(err, FAULT_INVALID, "the packs are numbered from 0 to %u",
                     rescue->home.pack_count - 1);
}

static void ignore_loss(void *argument)
{
}

/* end() must follow, whatever the result. */
static MAY_YIELD bool begin(struct rescue *rescue, const struct volume_options *options,
                            unsigned number, struct error *err)
{
    *rescue = (struct rescue){options, trident_link_new(ignore_loss, NULL, err), .number = number};
    text_format(rescue->folder, sizeof rescue->folder, "%s/packs", options->folder);
    return rescue->link && trident_start(rescue->link, err) && ask_the_others(rescue, err);
}

static MAY_YIELD void end(struct rescue *rescue)
{
    if (rescue->link)
        trident_link_free(rescue->link);
}

bool pack_accept_older(const struct volume_options *options, unsigned number, struct error *err)
{
    struct rescue rescue;
    struct opened pack;
    bool accepted =
        begin(&rescue, options, number, err) && open_pack(&rescue, number, &pack, err) &&
        (pack.home.ledger.number < rescue.home.ledger.confirmed ||
         error_set(err, FAULT_INVALID, "pack %u is not older than the others; nothing was changed",
                   number));
    if (accepted) {
        ledger_merge(&pack.home.ledger, &rescue.home.ledger);
        pack.home.pack_count = rescue.home.pack_count;
        accepted = home_write(&pack.unit, &pack.home, err);
    }
    end(&rescue);
    return accepted;
}

/* Later packs' units keep their numbers, so it must have as many units as the old one had. */
static const struct model *choose_model(const struct rescue *rescue)
{
    const struct model *usual = rescue->options->model, *best = NULL;
    uint32_t units = rescue->next_packs_unit - rescue->home.unit;
    if (!rescue->next_packs_unit || model_whole_units(usual) == units)
        return usual;
    for (size_t i = 0; model_at(i); i++)
        if (model_whole_units(model_at(i)) == units &&
            (!best || unit_capacity(model_at(i)) > unit_capacity(best)))
            best = model_at(i);
    return best ? best : usual;
}

static bool keep_old(const char *path, char kept[PATH_MAX], struct error *err)
{
    if (access(path, F_OK) < 0 && errno == ENOENT)
        return true;
    text_format(kept, PATH_MAX, "%s.replaced", path);
    for (unsigned count = 2; access(kept, F_OK) == 0; count++)
        text_format(kept, PATH_MAX, "%s.replaced-%u", path, count);
    return rename(path, kept) == 0 || error_errno(err, "cannot rename %s", path);
}

static MAY_YIELD bool replace(struct rescue *rescue, char kept[PATH_MAX], struct error *err)
{
    if (!rescue->knows_first_unit)
        return error_set(err, FAULT_INVALID,
                         "pack %u cannot be read either; deal with that one first",
                         rescue->number - 1);
    char path[PATH_MAX], draft[PATH_MAX];
    path_of(rescue, rescue->number, path);
    text_format(draft, sizeof draft, "%s.draft", path);
    unlink(draft);
    int folder = open(rescue->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool replaced = pack_make(rescue->link, draft, choose_model(rescue), rescue->home, err) &&
                    keep_old(path, kept, err) &&
                    ((rename(draft, path) == 0 && folder >= 0 && fsync(folder) == 0) ||
                     error_errno(err, "cannot create %s", path));
    if (folder >= 0)
        close(folder);
    unlink(draft);
    return replaced;
}

bool pack_replace(const struct volume_options *options, unsigned number, bool even_if_sound,
                  char kept[PATH_MAX], struct error *err)
{
    *kept = '\0';
    struct rescue rescue;
    struct opened pack;
    bool replaced = begin(&rescue, options, number, err);
    if (replaced && !even_if_sound) {
        replaced =
            !open_pack(&rescue, number, &pack, err) ||
            error_set(err, FAULT_EXISTS,
                      "Pack %u can still be opened, and its files would be out of reach", number);
        drive_dismount(&pack.drive);
    }
    replaced = replaced && replace(&rescue, kept, err);
    end(&rescue);
    return replaced;
}
