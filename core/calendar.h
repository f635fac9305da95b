/* Times as seconds from 1970 in UTC, and intervals as seconds, to and from PostgreSQL's text. */
#pragma once

#include "core/value.h"

enum { DAY_SECONDS = 86400, MONTH_SECONDS = 30 * DAY_SECONDS };

/* ISO 8601, `epoch` or an infinity. An offset counts only if `zoned`. */
bool time_parse(struct arena *arena, const char *text, bool zoned, struct value *seconds);
/* "2000-01-31", or with `clock` "2000-01-31 23:59:59.5". */
const char *time_format(struct arena *arena, struct value seconds, bool clock);
struct value time_add_months(struct arena *arena, struct value seconds, int64_t months);
/* "1 day 02:00:00", "90 minutes". `seconds` leaves out the months. */
bool interval_parse(struct arena *arena, const char *text, int64_t *months, struct value *seconds);
