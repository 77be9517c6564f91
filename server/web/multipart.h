/* The parts of a form that has files in it, read as they arrive. */
#pragma once

#include "server/web/http.h"

struct multipart {
    struct http_request *request;
    char boundary[80], name[32], file_name[HTTP_VALUE_SIZE];
    bool part_has_ended;
    size_t start, end;
    uint8_t window[16384];
};

bool multipart_start(struct multipart *form, struct http_request *request, struct error *err);

/* Goes to the next part, and sets its names. After the last it is false with FAULT_NONE. */
MAY_YIELD bool multipart_next(struct multipart *form, struct error *err);

/* Gives the part's next bytes, which last until the next call; none at its end. */
MAY_YIELD bool multipart_read(struct multipart *form, uint8_t **bytes, size_t *length,
                              struct error *err);
MAY_YIELD bool multipart_read_text(struct multipart *form, char *text, size_t size,
                                   struct error *err);
