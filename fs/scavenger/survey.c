#include "fs/scavenger/survey.h"

static MAY_YIELD bool survey_labels(struct unit *unit, struct page_buffer *buffer,
                                    struct surveyed_page *pages, struct error *err)
{
    for (uint32_t vda = 1; vda < unit->sectors.count;) {
        struct run run = {unit->sectors.first + vda,
                          MIN(unit->sectors.count - vda, MOST_SECTORS_PER_DCB)};
        uint32_t done;
        if (!drive_read_labels(unit->drive, run, buffer, &done, err))
            return false;
        for (size_t i = 0; i < done; i++) {
            struct label label = label_decode((uint8_t *)&buffer->data + i * LABEL_BYTES);
            bool is_free = label_is_free(&label) || label_is_bad(&label);
            pages[vda++] = (struct surveyed_page){label, is_free ? PAGE_FREE : PAGE_SOUND, false};
        }
        if (done < run.count)
            pages[vda++].state = PAGE_BAD_LABEL;
    }
    return true;
}

bool survey_unit(struct unit *unit, struct page_buffer *buffer, struct surveyed_page *pages,
                 struct error *err)
{
    if (!survey_labels(unit, buffer, pages, err))
        return false;
    for (uint32_t vda = 1; vda < unit->sectors.count;) {
        uint32_t count = 0;
        for (; count < BUFFER_PAGES && vda + count < unit->sectors.count &&
               pages[vda + count].state == PAGE_SOUND;
             count++)
            label_encode(&pages[vda + count].label, buffer->labels[count]);
        if (count == 0) {
            vda++;
            continue;
        }
        struct request request;
        drive_start_read(unit->drive, NULL,
                         (struct pages){buffer, 0, {unit->sectors.first + vda, count}}, &request);
        bool read = request_wait(&request, err);
        if (!read && err->fault != FAULT_DAMAGED)
            return false;
        vda += request.dcb.done;
        if (!read)
            pages[vda++].state = PAGE_BAD_DATA;
    }
    return true;
}
