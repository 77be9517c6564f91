/* Reads every label and page of a unit, changing nothing. */
#include "fs/scavenger/survey.h"

#include "base/parallel.h"
#include "fs/catalog/hidden.h"
#include "fs/volume/leader.h"

enum { READERS = 8 };

struct survey {
    struct fs *fs;
    struct unit *unit;
    struct surveyed_page *pages;
    struct catalog_check *check;
    uint32_t next; /* the first address that no reader has taken */
    struct error failure;
};

static MAY_YIELD bool survey_labels(struct survey *s, struct page_buffer *buffer, struct error *err)
{
    struct run unit = s->unit->sectors;
    for (uint32_t vda = 1; vda < unit.count;) {
        struct run run = {unit.first + vda, MIN(unit.count - vda, MOST_SECTORS_PER_DCB)};
        uint32_t done;
        if (!drive_read_labels(s->unit->drive, run, buffer, &done, err))
            return false;
        for (size_t i = 0; i < done; i++) {
            struct label label = label_decode((uint8_t *)&buffer->data + i * LABEL_BYTES);
            bool is_free = label_is_free(&label) || label_is_bad(&label);
            s->pages[vda++] =
                (struct surveyed_page){.label = label, .state = is_free ? PAGE_FREE : PAGE_SOUND};
        }
        if (done < run.count)
            s->pages[vda++].state = PAGE_BAD_LABEL;
    }
    return true;
}

/* Any change to a leader but a date gives it a new generation. */
static void examine_leader(struct survey *s, uint32_t vda, const uint8_t data[PAGE_BYTES])
{
    struct surveyed_page *page = &s->pages[vda];
    struct file_info file = {.serial = page->label.serial}, known;
    struct error ignored;
    page->is_good_leader = leader_decode(data, &file, &ignored);
    page->size = file.size;
    page->is_deleted = page->is_good_leader && file.flags & FILE_DELETED;
    if (page->is_deleted && catalog_has_deleted(fs_catalog(s->fs), &file))
        return;
    if (page->is_good_leader && catalog_find(fs_catalog(s->fs), file.name, &known, &ignored) &&
        known.unit == s->unit->number && known.leader == s->unit->sectors.first + vda &&
        known.serial == page->label.serial && known.size == file.size &&
        (known.generation == file.generation || file.flags & FILE_STRUCTURAL))
        s->check->known++;
    else
        s->check->unknown++;
}

/* The next addresses to read. Free pages may lie among them, but none with a bad label. */
static struct run take_span(struct survey *s)
{
    uint32_t end = s->unit->sectors.count;
    while (s->next < end && s->pages[s->next].state != PAGE_SOUND)
        s->next++;
    struct run span = {s->next, 0};
    for (;
         s->next < MIN(end, span.first + BUFFER_PAGES) && s->pages[s->next].state != PAGE_BAD_LABEL;
         s->next++)
        if (s->pages[s->next].state == PAGE_SOUND)
            span.count = s->next + 1 - span.first;
    return span;
}

static MAY_YIELD void read_span_of(struct survey *s, struct run span, struct page_buffer *buffer)
{
    while (span.count > 0) {
        struct request request;
        struct error err;
        drive_start_survey(
            s->unit->drive,
            (struct pages){buffer, 0, {s->unit->sectors.first + span.first, span.count}}, &request);
        bool read = request_wait(&request, &err);
        if (!read && err.fault != FAULT_DAMAGED) {
            s->failure = err;
            return;
        }
        uint32_t done = request.dcb.done;
        for (uint32_t i = 0; i < done; i++)
            if (label_is_leader(&s->pages[span.first + i].label))
                examine_leader(s, span.first + i, buffer->data[i]);
        if (!read)
            s->pages[span.first + done++].state = PAGE_BAD_DATA;
        span = (struct run){span.first + done, span.count - done};
    }
}

static MAY_YIELD void read_data(void *argument)
{
    struct survey *s = argument;
    struct page_buffer *buffer = buffer_take(volume_link(s->fs->volume), BUFFER_BRIEFLY);
    for (struct run span; s->failure.fault == FAULT_NONE && (span = take_span(s)).count > 0;)
        read_span_of(s, span, buffer);
    buffer_give_back(volume_link(s->fs->volume), buffer);
}

bool survey_unit(struct fs *fs, struct unit *unit, struct surveyed_page *pages,
                 struct catalog_check *check, struct error *err)
{
    struct survey s = {fs, unit, pages, check, .next = 1};
    struct page_buffer *buffer = buffer_take(volume_link(fs->volume), BUFFER_BRIEFLY);
    bool has_labels = survey_labels(&s, buffer, err);
    buffer_give_back(volume_link(fs->volume), buffer);
    if (!has_labels)
        return false;
    run_in_parallel(READERS, read_data, &s);
    return s.failure.fault == FAULT_NONE || error_copy(err, &s.failure);
}
