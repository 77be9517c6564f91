/* Parses the dates that people type to choose a backup run. */
#include "server/actions/typed_date.h"

#include "base/text.h"
#include "protocol/services/ftp_date.h"

#include <string.h>
#include <time.h>

static bool parse_iso(const char *text, int64_t *seconds)
{
    struct tm tm = {.tm_hour = 23, .tm_min = 59, .tm_sec = 59, .tm_isdst = -1};
    const char *rest = strspn(text, "0123456789") == 4 ? strptime(text, "%Y-%m-%d", &tm) : NULL;
    if (rest && (*rest == 'T' || *rest == ' '))
        rest = strptime(rest + 1, "%H:%M", &tm);
    if (rest && *rest == ':')
        rest = strptime(rest + 1, "%S", &tm);
    bool is_utc = rest && strcmp(rest, "Z") == 0;
    int day = tm.tm_mday;
    *seconds = is_utc ? timegm(&tm) : mktime(&tm);
    return rest && (!*rest || is_utc) && tm.tm_mday == day; /* there is no 30 February */
}

bool typed_date_parse(const char *text, int64_t *seconds, struct error *err)
{
    char with_time[100];
    text_format(with_time, sizeof with_time, "%s%s", text, strchr(text, ':') ? "" : " 23:59:59");
    return parse_iso(text, seconds) || ftp_date_parse(with_time, seconds) ||
           error_set(err, FAULT_USAGE,
                     "'%s' is not a date; write it like 2026-12-01, or 2026-12-01 14:30", text);
}
