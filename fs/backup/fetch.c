/* Tries each copy of some contents in turn, and records those that are bad. */
#include "fs/backup/fetch.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/backup/runs.h"

#include <stdlib.h>

static MAY_YIELD const struct copy_index *others_of(struct fetcher *fetcher)
{
    if (!fetcher->has_others)
        copy_index_fill(&fetcher->others, fetcher->shelf, fetcher->file_system);
    fetcher->has_others = true;
    return &fetcher->others;
}

static MAY_YIELD bool try_copy(struct fetcher *fetcher, const struct copy *copy, struct taker taker,
                               bool *source_failed, struct error *err)
{
    struct file_info stored;
    struct volume *pack = copy_find(fetcher->shelf, copy, &stored, err);
    *source_failed = true;
    if (pack && taker.take(taker.argument, pack, &stored, source_failed, err))
        return true;
    fetcher->bad_copies += *source_failed && err->fault == FAULT_DAMAGED;
    if (pack && *source_failed)
        error_format_prefix(err, "its copy on %s", copy->pack_id);
    return false;
}

bool fetch_contents(struct fetcher *fetcher, const struct copy *copy, struct taker taker,
                    struct error *err)
{
    bool source_failed;
    if (try_copy(fetcher, copy, taker, &source_failed, err))
        return true;
    for (const struct held_copy *held = NULL;
         source_failed && (held = copy_index_next(others_of(fetcher), &copy->file, held));) {
        if (held->pack == copy->pack && held->made_in == copy->made_in &&
            held->made_from == copy->made_from)
            continue;
        struct copy other = copy_for(fetcher->shelf, &copy->file, held);
        struct error why;
        if (try_copy(fetcher, &other, taker, &source_failed, &why)) {
            log_warning("%s: %s; another copy of the same contents was used", copy->file.name,
                        err->text);
            return true;
        }
        if (!source_failed)
            *err = why;
    }
    return false;
}

bool fetcher_find(struct fetcher *fetcher, const struct file_info *file, struct copy *copy)
{
    const struct held_copy *held = copy_index_next(others_of(fetcher), file, NULL);
    if (held)
        *copy = copy_for(fetcher->shelf, file, held);
    return held;
}

struct bad_news {
    uint32_t copies, last_run;
};

static bool record_bad_copies(struct parameters *parameters, const void *argument,
                              struct error *err)
{
    const struct bad_news *news = argument;
    parameters->backup.bad_copies = MAX(parameters->backup.bad_copies, news->copies);
    parameters->backup.bad_copies_run = news->last_run;
    return true;
}

void note_bad_copies(const struct shelf *shelf, uint32_t count)
{
    const struct backups *backups = shelf->backups;
    const struct shelf_run *last = last_run(shelf);
    struct bad_news news = {count, last ? last->number : 0};
    if (count == 0)
        return;
    pack_notes_distrust_all();
    parameters_record(backups->fs, record_bad_copies, &news, "the bad copies in the backup");
}

void fetcher_end(struct fetcher *fetcher)
{
    copy_index_free(&fetcher->others);
    note_bad_copies(fetcher->shelf, fetcher->bad_copies);
}

static int by_pack(const void *first, const void *second)
{
    const struct selected_copy *a = first, *b = second;
    if (a->is_of_lost_file != b->is_of_lost_file)
        return a->is_of_lost_file - b->is_of_lost_file;
    if (a->pack != b->pack)
        return a->pack > b->pack ? 1 : -1;
    return (a->index > b->index) - (a->index < b->index);
}

struct selected_copy *view_select(const struct backup_view *view, const struct file_spec *spec,
                                  const char *directories, size_t *count)
{
    struct selected_copy *list = reallocate(NULL, view->copies.count + 1, sizeof *list);
    *count = 0;
    for (size_t cursor = 0; cursor < view->copies.count;) {
        struct copy copy;
        if (!spec)
            copy = copy_list_get(&view->copies, cursor++);
        else if (!backup_view_next(view, spec, &cursor, &copy))
            break;
        char directory[ACCOUNT_NAME_SIZE];
        name_top_directory(copy.file.name, directory);
        if (!directories || text_has_word(directories, directory))
            list[(*count)++] = (struct selected_copy){copy.pack, (uint32_t)cursor - 1,
                                                      copy.standing == COPY_OF_LOST_FILE};
    }
    qsort(list, *count, sizeof *list, by_pack);
    return list;
}

bool view_has_name(const struct backup_view *view, const char *name)
{
    for (size_t low = 0, high = view->copies.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        struct copy copy = copy_list_get(&view->copies, middle);
        int order = names_compare(name, copy.file.name);
        if (order == 0)
            return true;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return false;
}
