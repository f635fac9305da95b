#include "core/calendar.h"

#include "core/number.h"

#include <ctype.h>
#include <strings.h>
#include <time.h>

/* Past every time that PostgreSQL can hold. */
static const int64_t infinity = INT64_C(10000000000000);

static const struct {
    const char *names; /* each between spaces */
    int64_t microseconds;
    int64_t months;
} units[] = {
    {" us usec usecs microsecond microseconds ", 1, 0},
    {" ms msec msecs millisecond milliseconds ", 1000, 0},
    {"  s sec secs second seconds ", 1000000, 0},
    {" m min mins minute minutes ", 60000000, 0},
    {" h hr hrs hour hours ", INT64_C(3600000000), 0},
    {" d day days ", INT64_C(86400000000), 0},
    {" w week weeks ", INT64_C(604800000000), 0},
    {" mon mons month months ", 0, 1},
    {" y yr yrs year years ", 0, 12},
};

static bool take(const char **text, char wanted) {
    bool found = **text == wanted;
    *text += found;
    return found;
}

static bool take_number(struct arena *arena, const char **text, struct value *number) {
    size_t length = strspn(*text, "0123456789.");
    *text += length;
    return length && length < 18 && number_parse(arena, *text - length, length, number);
}

static bool take_field(struct arena *arena, const char **text, int most, int *field) {
    struct value number;
    bool valid = take_number(arena, text, &number) && value_is_between(number, 0, most);
    *field = valid ? (int)number.digits : 0;
    return valid;
}

static struct value plus_times(struct arena *arena, struct value sum, struct value number,
                               int64_t factor) {
    return number_add(arena, sum, number_multiply(arena, number, value_integer(factor)));
}

/* H[:M[:S]], added to or taken from the total. */
static bool take_clock(struct arena *arena, const char **text, int64_t sign, struct value *total) {
    for (int64_t unit = 3600;; unit /= 60) {
        struct value number;
        if (!take_number(arena, text, &number))
            return false;
        *total = plus_times(arena, *total, number, sign * unit);
        if (unit == 1 || !take(text, ':'))
            return true;
    }
}

static struct value without_trailing_zeros(struct value number) {
    for (; number.kind == VALUE_NUMBER && number.size && number.digits % 10 == 0; number.size--)
        number.digits /= 10;
    return number;
}

bool time_parse(struct arena *arena, const char *text, bool zoned, struct value *seconds) {
    *seconds = value_integer(*text == '-' ? -infinity : strcasecmp(text, "epoch") ? infinity : 0);
    if (strcasecmp(text + (*text == '-'), "infinity") == 0 || !seconds->digits)
        return true;
    struct tm date = {0};
    if (!take_field(arena, &text, 9999, &date.tm_year) || !take(&text, '-') ||
        !take_field(arena, &text, 12, &date.tm_mon) || !take(&text, '-') ||
        !take_field(arena, &text, 31, &date.tm_mday))
        return false;
    date.tm_year -= 1900;
    int month = --date.tm_mon;
    *seconds = value_integer(timegm(&date));
    if (date.tm_mon != month ||
        ((take(&text, ' ') || take(&text, 'T')) && !take_clock(arena, &text, 1, seconds)))
        return false;
    take(&text, ' ');
    int64_t sign = take(&text, '+') ? -1 : take(&text, '-');
    if (sign &&
        (strspn(text, "0123456789") > 2 || !take_clock(arena, &text, sign * zoned, seconds)))
        return false;
    return !*text || strcasecmp(text, "z") == 0 || strcasecmp(text, "utc") == 0;
}

/* Takes the whole seconds out of the time. */
static struct tm split(struct arena *arena, struct value *seconds) {
    struct value whole = number_quotient(arena, *seconds, value_integer(1));
    time_t time = value_is_between(whole, -infinity, infinity) ? whole.digits : infinity;
    time -= number_compare(*seconds, whole) < 0;
    *seconds = number_subtract(arena, *seconds, value_integer(time));
    struct tm date = {0};
    gmtime_r(&time, &date);
    return date;
}

const char *time_format(struct arena *arena, struct value seconds, bool clock) {
    if (number_compare(seconds, value_integer(infinity)) >= 0)
        return "infinity";
    if (number_compare(seconds, value_integer(-infinity)) <= 0)
        return "-infinity";
    seconds = number_round(arena, seconds, 6);
    struct tm date = split(arena, &seconds);
    const char *day =
        arena_format(arena, "%04d-%02d-%02d", date.tm_year + 1900, date.tm_mon + 1, date.tm_mday);
    return clock ? arena_format(arena, "%s %02d:%02d:%02d%s", day, date.tm_hour, date.tm_min,
                                date.tm_sec,
                                number_format(arena, without_trailing_zeros(seconds)) + 1)
                 : day;
}

struct value time_add_months(struct arena *arena, struct value seconds, int64_t months) {
    struct tm date = split(arena, &seconds);
    int day = date.tm_mday;
    date.tm_mon += (int)months;
    time_t time = timegm(&date);
    /* The 31st of a shorter month is its last day. */
    if (date.tm_mday != day)
        time -= (time_t)date.tm_mday * DAY_SECONDS;
    return number_add(arena, seconds, value_integer(time));
}

static bool take_amount(struct arena *arena, const char **text, int64_t sign, int64_t *months,
                        struct value *seconds) {
    struct value number;
    if (!take_number(arena, text, &number))
        return false;
    *text += strspn(*text, " ");
    struct buffer name = {.arena = arena};
    for (buffer_byte(&name, ' '); isalpha((unsigned char)**text); ++*text)
        buffer_byte(&name, (unsigned)tolower((unsigned char)**text));
    buffer_byte(&name, ' ');
    size_t unit = 0;
    while (unit < COUNT_OF(units) && !strstr(units[unit].names, name.bytes))
        unit++;
    if (unit == COUNT_OF(units) || (units[unit].months && !value_is_between(number, 0, 100000)))
        return false;
    *months += units[unit].months ? sign * units[unit].months * number.digits : 0;
    struct value length = {VALUE_NUMBER, 6, {.digits = units[unit].microseconds}};
    *seconds = plus_times(arena, *seconds,
                          number_multiply(arena, number, without_trailing_zeros(length)), sign);
    return true;
}

bool interval_parse(struct arena *arena, const char *text, int64_t *months, struct value *seconds) {
    *months = 0;
    *seconds = value_integer(0);
    do {
        int64_t sign = take(&text, '-') ? -1 : 1;
        take(&text, '+');
        if (text[strspn(text, "0123456789")] == ':'
                ? !take_clock(arena, &text, sign, seconds)
                : !take_amount(arena, &text, sign, months, seconds))
            return false;
        text += strspn(text, " ");
    } while (*text);
    return true;
}
