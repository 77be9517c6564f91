/* Parses a multipart form as it arrives. */
#include "server/web/multipart.h"

#include "base/text.h"

#include <string.h>

static bool malformed(struct error *err)
{
    return error_set(err, FAULT_INVALID, "The form is malformed, or was cut short");
}

bool multipart_start(struct multipart *form, struct http_request *request, struct error *err)
{
    *form =
        (struct multipart){request, .window = "\r\n", .end = 2}; /* as before later boundaries */
    const char *given = strstr(request->content_type, "boundary=");
    if (!given || !text_starts_with(request->content_type, "multipart/form-data"))
        return error_set(err, FAULT_INVALID, "Files must be sent as multipart/form-data");
    given += strlen("boundary=");
    given += *given == '"';
    return text_format(form->boundary, sizeof form->boundary, "\r\n--%.*s",
                       (int)strcspn(given, "\";"), given) ||
           malformed(err);
}

static MAY_YIELD bool refill(struct multipart *form, struct error *err)
{
    memmove(form->window, form->window + form->start, form->end - form->start);
    form->end -= form->start;
    form->start = 0;
    size_t got;
    if (!http_read_body(form->request, form->window + form->end, sizeof form->window - form->end,
                        &got, err))
        return false;
    form->end += got;
    return got > 0 || malformed(err);
}

static uint8_t *find(struct multipart *form, const char *text)
{
    return memmem(form->window + form->start, form->end - form->start, text, strlen(text));
}

bool multipart_read(struct multipart *form, uint8_t **bytes, size_t *length, struct error *err)
{
    size_t boundary = strlen(form->boundary);
    for (*length = 0; !form->part_has_ended && *length == 0;) {
        const uint8_t *found = find(form, form->boundary);
        if (!found && form->end - form->start <= boundary) {
            if (!refill(form, err))
                return false;
            continue;
        }
        *bytes = form->window + form->start;
        *length = found ? (size_t)(found - *bytes) : form->end - form->start - boundary;
        form->start += *length + (found ? boundary : 0);
        form->part_has_ended = found;
    }
    return true;
}

bool multipart_read_text(struct multipart *form, char *text, size_t size, struct error *err)
{
    *text = '\0';
    uint8_t *bytes;
    for (size_t length; multipart_read(form, &bytes, &length, err);) {
        if (length == 0)
            return true;
        if (!text_append(text, size, "%.*s", (int)length, (char *)bytes))
            return error_set(err, FAULT_INVALID, "The form's %s is too long", form->name);
    }
    return false;
}

static void take_parameter(const char *headers, const char *start, char *value, size_t size)
{
    const char *found = strstr(headers, start);
    found = found ? found + strlen(start) : "";
    text_from_bytes(value, size, found, strcspn(found, "\""));
}

bool multipart_next(struct multipart *form, struct error *err)
{
    uint8_t *bytes, *blank_line;
    for (size_t length; !form->part_has_ended;)
        if (!multipart_read(form, &bytes, &length, err))
            return false;
    while (form->end - form->start < 2)
        if (!refill(form, err))
            return false;
    if (memcmp(form->window + form->start, "--", 2) == 0)
        return error_set(err, FAULT_NONE, "No more parts");
    while (!(blank_line = find(form, "\r\n\r\n")))
        if (!refill(form, err))
            return false;
    *blank_line = '\0';
    const char *headers = (const char *)form->window + form->start;
    take_parameter(headers, " name=\"", form->name, sizeof form->name);
    take_parameter(headers, " filename=\"", form->file_name, sizeof form->file_name);
    form->start = (size_t)(blank_line - form->window) + 4;
    form->part_has_ended = false;
    return true;
}
