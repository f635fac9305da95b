#include "core/given.h"

struct value given_value(const struct given *given, int64_t time, int64_t number) {
    enum { MILLION = 1000000, GOLDEN = 618033 };
    switch (given->kind) {
    case GIVEN_CLOCK:
        return value_integer(time);
    case GIVEN_RANDOM:
        return (struct value){
            VALUE_NUMBER, 6, {.digits = (time + number) % MILLION * GOLDEN % MILLION}};
    case GIVEN_SETTING:
        return value_text("1");
    default:
        return value_integer(number);
    }
}

int64_t givens_first_free(const row_list *rows, int64_t least) {
    EACH (row, *rows)
        for (size_t i = 0; i < table_alive(row->table); i++)
            if (row->table->columns.items[i].drawn_from &&
                value_is_between(row->values[i], least, INT64_MAX / 2))
                least = row->values[i].digits;
    return least + 1;
}
