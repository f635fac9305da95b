#include "store/postgres/results.h"

#include "core/number.h"

#include <string.h>

enum form { FORM_TEXT, FORM_PADDED, FORM_BOOLEAN, FORM_NUMBER };
enum { VOID_TYPE = 2278 };

static const struct known_type {
    Oid scalar;
    Oid array;
    enum form form;
} known_types[] = {
    {16, 1000, FORM_BOOLEAN}, {20, 1016, FORM_NUMBER},   {21, 1005, FORM_NUMBER},
    {23, 1007, FORM_NUMBER},  {1700, 1231, FORM_NUMBER}, {25, 1009, FORM_TEXT},
    {1043, 1015, FORM_TEXT},  {1042, 1014, FORM_PADDED},
};

static struct value scalar_of(struct arena *arena, enum form form, const char *text) {
    size_t length = strlen(text);
    struct value number;
    if (form == FORM_BOOLEAN)
        return value_boolean(*text == 't');
    if (form == FORM_NUMBER && number_parse(arena, text, length, &number))
        return number;
    while (form == FORM_PADDED && length && text[length - 1] == ' ')
        length--;
    return value_text(arena_string(arena, text, length));
}

/* {1,NULL,"a \"b\""} */
static struct value items_of(struct arena *arena, enum form form, const char *text) {
    value_list items = {0};
    for (text += *text == '{'; *text && *text != '}'; text += *text == ',') {
        struct buffer item = {.arena = arena};
        bool quoted = *text == '"';
        for (text += quoted; *text && (quoted ? *text != '"' : *text != ',' && *text != '}');
             text++) {
            text += *text == '\\' && text[1];
            buffer_add(&item, text, 1);
        }
        text += quoted && *text;
        bool is_null = !quoted && strcmp(buffer_string(&item), "NULL") == 0;
        PUSH(arena, items, is_null ? NULL_VALUE : scalar_of(arena, form, buffer_string(&item)));
    }
    return value_array(items.items, items.count);
}

static struct value value_of(struct arena *arena, Oid type, const char *text) {
    for (size_t i = 0; i < COUNT_OF(known_types); i++)
        if (type == known_types[i].scalar || type == known_types[i].array)
            return (type == known_types[i].array ? items_of : scalar_of)(arena, known_types[i].form,
                                                                         text);
    return scalar_of(arena, FORM_TEXT, text);
}

value_list rows_of_result(struct arena *arena, const PGresult *result) {
    value_list rows = {0};
    for (int row = 0; row < PQntuples(result) && PQftype(result, 0) != VOID_TYPE; row++) {
        value_list values = {0};
        for (int column = 0; column < PQnfields(result); column++)
            PUSH(arena, values,
                 PQgetisnull(result, row, column)
                     ? NULL_VALUE
                     : value_of(arena, PQftype(result, column), PQgetvalue(result, row, column)));
        PUSH(arena, rows, value_array(values.items, values.count));
    }
    return rows;
}
