/* The time service, from which Altos set their clocks. */
#pragma once

#include "server/core/service.h"

extern const struct service time_service;

/* The host's time, in time.year if that is set, plus what the corrections have added up to. */
int64_t served_time(const struct server *server);

/* Asks the net. `ahead` is the correction that would make us agree with whoever answers. */
MAY_YIELD bool time_from_neighbour(struct server *server, int64_t *ahead, struct port *neighbour);

/* The host's zone as an Alto wants it. Summer time starts and ends on the Sunday on or before a
 * day of the year, counted from 1 as in a leap year. */
struct alto_zone {
    uint16_t offset; /* top bit for east, then hours and minutes */
    uint16_t summer_starts, summer_ends;
};

struct alto_zone alto_zone_at(int64_t seconds);
