/* Answers queries for the time, and puts the host's time zone in an Alto's terms. */
#include "server/time/time_service.h"

#include "base/bytes.h"
#include "base/text.h"
#include "fs/accounts/parameters.h"
#include "protocol/pup/inquiry.h"
#include "server/core/query.h"

#include <time.h>

enum { DAY = 24 * 3600, NO_SUMMER_TIME = 366, EAST = 0x8000 };
#define NEIGHBOUR_PATIENCE MILLISECONDS(500)

static struct tm local_time(int64_t seconds)
{
    struct tm tm = {0};
    localtime_r(&(time_t){(time_t)seconds}, &tm);
    return tm;
}

/* The last day on which the same rule, "the second Sunday" or "the last", could fall. */
static uint16_t rule_day(const struct tm *change)
{
    static const int days_before[] = {0, 31, 60, 91, 121, 152, 182, 213, 244, 274, 305, 335, 366};
    int month_length = days_before[change->tm_mon + 1] - days_before[change->tm_mon];
    int day = change->tm_mday + 7 > month_length ? month_length : ROUND_UP(change->tm_mday, 7);
    return (uint16_t)(days_before[change->tm_mon] + day);
}

static uint16_t encode_offset(long east)
{
    long minutes = (east < 0 ? -east : east) / 60;
    return (uint16_t)((east > 0 ? EAST : 0) | minutes / 60 << 8 | minutes % 60);
}

struct alto_zone alto_zone_at(int64_t seconds)
{
    struct tm now = local_time(seconds);
    int64_t noon = seconds - (int64_t)now.tm_yday * DAY + (int64_t)(12 - now.tm_hour) * 3600;
    long winter = local_time(noon).tm_gmtoff, previous = winter;
    struct alto_zone zone = {encode_offset(winter), 0, 0};
    for (int64_t day = 1; day < 365; day++) {
        struct tm then = local_time(noon + day * DAY);
        if (then.tm_gmtoff == winter + 3600 && previous == winter)
            zone.summer_starts = rule_day(&then);
        else if (then.tm_gmtoff == winter && previous == winter + 3600)
            zone.summer_ends = rule_day(&then);
        previous = then.tm_gmtoff;
    }
    if (zone.summer_starts && zone.summer_ends > zone.summer_starts)
        return zone;
    /* An Alto knows no southern summer, so such a zone is given as it stands today. */
    return (struct alto_zone){encode_offset(now.tm_gmtoff), NO_SUMMER_TIME, NO_SUMMER_TIME};
}

static int64_t uncorrected_time(const struct server *server, int64_t now)
{
    struct tm tm = local_time(now);
    if (server->settings.time.year == 0)
        return now;
    tm.tm_year = (int)server->settings.time.year - 1900;
    tm.tm_isdst = -1;
    return mktime(&tm);
}

int64_t served_time(const struct server *server)
{
    int64_t now = clock_seconds();
    return uncorrected_time(server, now) + parameters_clock_gain(fs_parameters(server->fs), now);
}

bool time_from_neighbour(struct server *server, int64_t *ahead, struct port *neighbour)
{
    struct pup question = {MISC_TIME_REQUEST, .destination = {server->node->net, 0, SOCKET_MISC}};
    struct answer answer;
    if (!inquire(server->node, &ORIGIN_UNKNOWN, &question, 1, NEIGHBOUR_PATIENCE, &answer) ||
        answer.type != MISC_TIME || answer.length < 4)
        return false;
    *ahead = get_be32(answer.data) + ALTO_EPOCH - uncorrected_time(server, clock_seconds());
    *neighbour = answer.source;
    return true;
}

static void answer_time(const struct query *query)
{
    int64_t now = served_time(query->server);
    struct alto_zone zone = alto_zone_at(now);
    uint8_t bytes[10];
    struct writer w = writer_over(bytes, sizeof bytes);
    write_be32(&w, alto_time(now));
    write_be16(&w, zone.offset);
    write_be16(&w, zone.summer_starts);
    write_be16(&w, zone.summer_ends);
    query_reply(query, MISC_TIME, bytes, sizeof bytes);
}

static void answer_text_time(const struct query *query)
{
    struct tm now = local_time(served_time(query->server));
    char month[8], text[32];
    strftime(month, sizeof month, "%^b", &now);
    text_format(text, sizeof text, "%2d-%s-%02d %02d:%02d:%02d", now.tm_mday, month,
                now.tm_year % 100, now.tm_hour, now.tm_min, now.tm_sec);
    query_reply(query, MISC_TEXT_TIME, text, strlen(text));
}

static const struct query_handler queries[] = {
    {SOCKET_MISC, MISC_TIME_REQUEST, .answer = answer_time},
    {SOCKET_MISC, MISC_TEXT_TIME_REQUEST, .answer = answer_text_time},
    {0},
};

const struct service time_service = {
    .name = "Time",
    .facility = FACILITY_TIME_SERVER,
    .queries = queries,
};
