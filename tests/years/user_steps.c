/* What users do to their files. A change is made whole, or is refused for a cause and not made. */
#include "fs/files/deleted.h"
#include "fs/files/handles.h"
#include "steps.h"

enum { STEMS = 5, USUAL_FILES = 14, MOST_LARGE_FILES = 2, SMALLEST_FILE = 16 };

static bool is_made(bool was_done, const struct item *file)
{
    note("%s", was_done ? "done" : test_error.text);
    demand(was_done || data_is_troubled() ||
               (file && file->is_unreadable && test_error.fault == FAULT_DAMAGED),
           "a change was refused for no cause: %s", test_error.text);
    saw(was_done ? "change made" : "change refused");
    return was_done;
}

static void next_version_of(const char *stem, char name[NAME_SIZE])
{
    unsigned highest = 0;
    FOR_EACH (file, &model.data.live) {
        name_stem(file->name, name);
        if (strcmp(name, stem) == 0)
            highest = MAX(highest, name_version(file->name));
    }
    text_format(name, NAME_SIZE, "%s!%u", stem, highest + 1);
}

/* There are few stems, so that unrelated files often come to have one name. */
static void choose_new_name(char name[NAME_SIZE])
{
    char stem[NAME_SIZE];
    const char *directory = random_below(2) ? "Ada" : "Bob";
    text_format(stem, sizeof stem, "<%s>f%u", directory, random_below(STEMS));
    next_version_of(stem, name);
}

static void keep_as_deleted(struct item *file, struct picture *where)
{
    file->kept_until = model.now + (int64_t)UNDELETE_DAYS * DAY - HOUR;
    picture_add(where, *file);
    picture_remove(&model.data.live, file);
}

static void store(const char *name, uint32_t size)
{
    static uint8_t bytes[LARGEST_FILE];
    fill_randomly(bytes, MIN(size, LARGEST_SMALL_FILE));
    for (uint32_t at = LARGEST_SMALL_FILE; at < size; at += LARGEST_SMALL_FILE)
        memcpy(bytes + at, bytes, MIN(size - at, LARGEST_SMALL_FILE));
    struct item stored = {.digest = digest_of(bytes, size), .size = size};
    text_copy(stored.name, sizeof stored.name, name);
    note("%s, of %u bytes", name, size);
    if (!is_made(put_bytes(&test_operator, name, bytes, size, random_below(2)), NULL))
        return;
    struct item *replaced = picture_named(&model.data.live, stored.name);
    if (replaced) {
        keep_as_deleted(replaced, data_is_troubled() ? &model.overwritten : &model.data.deleted);
        saw("file overwritten");
    }
    picture_add(&model.data.live, stored);
}

void store_small_file(const char *name)
{
    store(name, SMALLEST_FILE + random_below(LARGEST_SMALL_FILE - SMALLEST_FILE));
}

void step_store(void)
{
    char name[NAME_SIZE];
    choose_new_name(name);
    if (model.data.live.count > USUAL_FILES)
        step_delete();
    else
        store_small_file(name);
}

void step_store_large(void)
{
    unsigned count = 0;
    FOR_EACH (file, &model.data.live)
        if (file->size > LARGEST_SMALL_FILE && ++count == MOST_LARGE_FILES) {
            delete_file(file);
            return;
        }
    char name[NAME_SIZE];
    choose_new_name(name);
    store(name, LARGEST_FILE - random_below(LARGEST_FILE / 2));
}

void step_overwrite(void)
{
    const struct item *file = picture_any(&model.data.live);
    if (file)
        store_small_file(file->name);
}

void leaf_write(struct item *file)
{
    uint8_t *bytes = read_checked(file);
    if (!bytes)
        return;
    uint32_t position = random_below(file->size - SMALLEST_FILE + 1);
    uint32_t length = SMALLEST_FILE + random_below(3000);
    length = MIN(length, file->size - position);
    bool is_end = random_below(4) == 0;
    fill_randomly(bytes + position, length);
    note("%s, at %u", file->name, position);
    struct holder holder = {0};
    struct file_spec spec = spec_of(file->name, VERSION_HIGHEST);
    struct handle *handle =
        handle_open(&holder, &test_operator, &spec, HANDLE_WRITES | HANDLE_RESIZES, &test_error);
    bool saved = handle &&
                 handle_write(handle, position, reader_over(bytes + position, length), is_end,
                              &test_error) &&
                 handle_save(handle, &test_error);
    holder_close_all(&holder);
    if (is_made(saved, file)) {
        file->size = is_end ? position + length : file->size;
        file->digest = digest_of(bytes, file->size);
    }
}

void step_leaf_write(void)
{
    struct item *file = picture_any(&model.data.live);
    if (file)
        leaf_write(file);
}

void step_rename(void)
{
    struct item *file = picture_any(&model.data.live);
    if (!file)
        return;
    char name[NAME_SIZE];
    choose_new_name(name);
    note("%s to %s", file->name, name);
    struct file_info info = file_named(file->name);
    struct file_spec to = spec_of(name, VERSION_NEXT);
    if (is_made(file_rename(&test_operator, &info, &to, &test_error), NULL))
        text_copy(file->name, sizeof file->name, name);
}

void delete_file(struct item *file)
{
    note("deleting %s", file->name);
    struct file_info info = file_named(file->name);
    if (is_made(file_delete(&test_operator, &info, &test_error), NULL))
        keep_as_deleted(file, &model.data.deleted);
}

/* Restores leave many files behind, and then users tidy up. */
void step_delete(void)
{
    size_t count = model.data.live.count;
    for (size_t left = count > USUAL_FILES ? 1 + (count - USUAL_FILES) / 2 : count > 0; left > 0;
         left--)
        delete_file(picture_any(&model.data.live));
}

static struct item *choose_deleted(struct file_info *info)
{
    struct item *file = picture_any(&model.data.deleted);
    if (!file || picture_holding(&model.overwritten, file->digest))
        return NULL;
    note("%s", file->name);
    struct file_spec spec = spec_of(file->name, VERSION_ALL);
    struct listing listing;
    demand_done(deleted_listing_start(&listing, &test_operator, &spec, &test_error));
    while (deleted_listing_next(&listing, info, &test_error))
        if (info->checksum == file->digest) {
            FOR_EACH (alike, &model.data.deleted) /* either may be the one that goes */
                if (alike != file && alike->digest == file->digest)
                    alike->kept_until = MIN(alike->kept_until, file->kept_until);
            return file;
        }
    return NULL; /* its time ran out just now, as the next check must find */
}

void step_undelete(void)
{
    struct file_info info;
    struct item *file = choose_deleted(&info);
    if (!file || !is_made(file_undelete(&test_operator, &info, &test_error), NULL))
        return;
    struct item revived = *file;
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    if (picture_named(&model.data.live, file->name))
        next_version_of(stem, revived.name);
    picture_add(&model.data.live, revived);
    picture_remove(&model.data.deleted, file);
    saw("file undeleted");
}

void step_expunge(void)
{
    struct file_info info;
    struct item *file = choose_deleted(&info);
    if (!file || !is_made(file_expunge(&test_operator, &info, &test_error), NULL))
        return;
    picture_remove(&model.data.deleted, file);
    saw("file expunged");
}
