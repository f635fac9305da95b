#include "core/builtins.h"

#include "core/calendar.h"
#include "core/forms.h"
#include "core/jsonb.h"
#include "core/number.h"
#include "core/opaque.h"
#include "core/utf8.h"

#include <ctype.h>
#include <stdlib.h>

static struct value recased(struct arena *arena, const char *text, int (*change)(int)) {
    char *copy = arena_string(arena, text, strlen(text));
    for (char *c = copy; *c; c++)
        *c = (char)change((unsigned char)*c);
    return value_text(copy);
}

static struct value run_lower(struct evaluation *evaluation, const value_list *arguments) {
    return recased(evaluation->arena, arguments->items[0].text, tolower);
}

static struct value run_upper(struct evaluation *evaluation, const value_list *arguments) {
    return recased(evaluation->arena, arguments->items[0].text, toupper);
}

static bool is_among(const char *character, const char *set) {
    return memmem(set, strlen(set), character, utf8_offset(character, 1));
}

static struct value run_ltrim(struct evaluation *evaluation, const value_list *arguments) {
    (void)evaluation;
    const char *text = arguments->items[0].text;
    while (*text && is_among(text, arguments->items[1].text))
        text += utf8_offset(text, 1);
    return value_text(text);
}

static struct value run_rtrim(struct evaluation *evaluation, const value_list *arguments) {
    const char *text = arguments->items[0].text;
    size_t kept = 0;
    for (size_t at = 0; text[at]; at += utf8_offset(text + at, 1))
        if (!is_among(text + at, arguments->items[1].text))
            kept = at + utf8_offset(text + at, 1);
    return value_text(arena_string(evaluation->arena, text, kept));
}

static struct value run_substr(struct evaluation *evaluation, const value_list *arguments) {
    int64_t from = arguments->items[1].digits - 1;
    int64_t count = arguments->items[2].digits;
    if (count < 0)
        return eval_raise(evaluation, "22011", "negative substring length", NULL_VALUE);
    count += from < 0 ? from : 0;
    const char *text = arguments->items[0].text;
    text += utf8_offset(text, from < 0 ? 0 : (size_t)from);
    return value_text(
        arena_string(evaluation->arena, text, utf8_offset(text, count < 0 ? 0 : (size_t)count)));
}

static struct value run_strpos(struct evaluation *evaluation, const value_list *arguments) {
    (void)evaluation;
    const char *text = arguments->items[0].text;
    const char *found = strstr(text, arguments->items[1].text);
    return value_integer(found ? (int64_t)utf8_count(text, (size_t)(found - text)) + 1 : 0);
}

static value_list parts_of(struct arena *arena, const char *text, const char *separator) {
    value_list parts = {0};
    for (const char *end; *separator && (end = strstr(text, separator));
         text = end + strlen(separator))
        PUSH(arena, parts, value_text(arena_string(arena, text, (size_t)(end - text))));
    PUSH(arena, parts, value_text(text));
    return parts;
}

static struct value run_split(struct evaluation *evaluation, const value_list *arguments) {
    value_list parts =
        parts_of(evaluation->arena, arguments->items[0].text, arguments->items[1].text);
    return value_array(parts.items, *arguments->items[0].text ? parts.count : 0);
}

static struct value run_split_part(struct evaluation *evaluation, const value_list *arguments) {
    value_list parts =
        parts_of(evaluation->arena, arguments->items[0].text, arguments->items[1].text);
    int64_t place = arguments->items[2].digits;
    if (!place)
        return eval_raise(evaluation, "22023", "field position must not be zero", NULL_VALUE);
    size_t index = (size_t)(place < 0 ? place + (int64_t)parts.count : place - 1);
    return index < parts.count ? parts.items[index] : value_text("");
}

static struct value run_replace(struct evaluation *evaluation, const value_list *arguments) {
    value_list parts =
        parts_of(evaluation->arena, arguments->items[0].text, arguments->items[1].text);
    struct buffer out = {.arena = evaluation->arena};
    if (parts.count * strlen(arguments->items[2].text) > 1 << 20)
        return eval_raise(evaluation, NULL, "a text grew too long", NULL_VALUE);
    EACH (part, parts)
        buffer_format(&out, "%s%s", part == parts.items ? "" : arguments->items[2].text,
                      part->text);
    return value_text(out.bytes);
}

/* On a mismatch, the last % takes one more character. */
static struct value run_like(struct evaluation *evaluation, const value_list *arguments) {
    (void)evaluation;
    const char *text = arguments->items[0].text;
    const char *pattern = arguments->items[1].text;
    const char *retry[2] = {NULL, NULL};
    while (*text || *pattern == '%') {
        size_t escape = *pattern == '\\' && pattern[1];
        if (*pattern == '%') {
            retry[0] = text;
            retry[1] = ++pattern;
        } else if (*pattern == '_' || pattern[escape] == *text) {
            text += *pattern == '_' ? utf8_offset(text, 1) : 1;
            pattern += 1 + escape;
        } else if (retry[0]) {
            text = retry[0] += utf8_offset(retry[0], 1);
            pattern = retry[1];
        } else {
            return value_boolean(false);
        }
    }
    return value_boolean(!*pattern);
}

static struct value run_read(struct evaluation *evaluation, const value_list *arguments) {
    struct value value;
    struct type type = type_of_code(arguments->items[1].text);
    if (form_read(evaluation->arena, arguments->items[0].text, type, &value))
        return value;
    /* PostgreSQL reads more forms of a time than visar does. */
    bool sure = type.flavor < FLAVOR_TIMESTAMP || type.flavor > FLAVOR_DATE;
    return eval_raise(
        evaluation, sure ? "22P02" : NULL,
        arena_format(evaluation->arena, "invalid input for type %s", arguments->items[1].text),
        NULL_VALUE);
}

static struct value run_write(struct evaluation *evaluation, const value_list *arguments) {
    return value_text(
        form_write(evaluation->arena, arguments->items[0], type_of_code(arguments->items[1].text)));
}

static struct value run_field(struct evaluation *evaluation, const value_list *arguments) {
    return value_text(form_quote(evaluation->arena, arguments->items[0].text, true));
}

/* The shortest decimal that gives the same double, or with `single` the same float. */
static struct value nearest(struct evaluation *evaluation, struct value number, bool single) {
    double exact = strtod(number_format(evaluation->arena, number), NULL);
    const char *text = "";
    for (int digits = 0; digits < 17; digits++) {
        text = arena_format(evaluation->arena, "%.*e", digits, exact);
        if (single ? strtof(text, NULL) == (float)exact : strtod(text, NULL) == exact)
            break;
    }
    if (number_parse(evaluation->arena, text, strlen(text), &number))
        return number;
    return eval_raise(evaluation, "22003", "value out of range for a float", NULL_VALUE);
}

static struct value run_float(struct evaluation *evaluation, const value_list *arguments) {
    return nearest(evaluation, arguments->items[0], false);
}

static struct value run_real(struct evaluation *evaluation, const value_list *arguments) {
    return nearest(evaluation, arguments->items[0], true);
}

static struct value run_add_months(struct evaluation *evaluation, const value_list *arguments) {
    return time_add_months(evaluation->arena, arguments->items[1], arguments->items[2].digits);
}

static struct value run_same(struct evaluation *evaluation, const value_list *arguments) {
    (void)evaluation;
    return arguments->items[0];
}

static struct value run_fail(struct evaluation *evaluation, const value_list *arguments) {
    return eval_raise(evaluation, arguments->items[0].text, arguments->items[1].text, NULL_VALUE);
}

static const struct builtin builtins[] = {
    {"lower", "t", run_lower, BUILTIN_TOTAL},
    {"upper", "t", run_upper, BUILTIN_TOTAL},
    {"ltrim", "tt", run_ltrim, BUILTIN_TOTAL},
    {"rtrim", "tt", run_rtrim, BUILTIN_TOTAL},
    {"substr", "tii", run_substr, BUILTIN_TOTAL},
    {"strpos", "tt", run_strpos, BUILTIN_TOTAL},
    {"split", "tt", run_split, BUILTIN_TOTAL},
    {"split_part", "tti", run_split_part, BUILTIN_TOTAL},
    {"replace", "ttt", run_replace, BUILTIN_TOTAL},
    {"like", "tt", run_like, BUILTIN_TOTAL},
    {"read", "tt", run_read, BUILTIN_TOTAL},   /* the second is a type_code */
    {"write", "at", run_write, BUILTIN_TOTAL}, /* here too */
    {"field", "t", run_field, BUILTIN_TOTAL},
    {"float", "n", run_float, BUILTIN_NEAR},
    {"real", "n", run_real, BUILTIN_NEAR},
    {"add_months", "nni", run_add_months, BUILTIN_NEAR}, /* an estimate, the time, the months */
    {"about", "a", run_same, BUILTIN_NEAR}, /* where PostgreSQL may give something else */
    {"fail", "tt", run_fail, BUILTIN_NULLABLE},
    {"json_get", "ta", jsonb_get, BUILTIN_NULLABLE},
    {"json_text", "t", jsonb_text, BUILTIN_NULLABLE},
    {"json_has", "tt", jsonb_has, BUILTIN_TOTAL},
    {"json_contains", "tt", jsonb_contains, BUILTIN_TOTAL},
    {"json_merge", "tt", jsonb_merge, BUILTIN_TOTAL},
    {"json_remove", "tt", jsonb_remove, BUILTIN_TOTAL},
    {"json_set", "tat", jsonb_set, BUILTIN_TOTAL},
    {"json_kind", "t", jsonb_kind, BUILTIN_TOTAL},
    {"json_items", "t", jsonb_items, BUILTIN_TOTAL},
    {"json_of", "a", jsonb_of, BUILTIN_TOTAL},
    {"json_of_pairs", NULL, jsonb_object, BUILTIN_TOTAL},
    {"json_of_items", "a", jsonb_array, BUILTIN_TOTAL},
};

static const char *name_of(const struct expr *call) {
    bool named = call->count && call->operands[0]->constant.kind == VALUE_TEXT;
    return named ? call->operands[0]->constant.text : "";
}

const struct builtin *builtin_of(const struct expr *call) {
    for (size_t i = 0; i < COUNT_OF(builtins); i++)
        if (strcmp(builtins[i].name, name_of(call)) == 0)
            return &builtins[i];
    return NULL;
}

/* A log may hold arguments of the wrong kinds. */
static bool takes(const struct builtin *builtin, const value_list *arguments) {
    if (builtin->kinds && strlen(builtin->kinds) != arguments->count)
        return false;
    for (size_t i = 0; builtin->kinds && i < arguments->count; i++) {
        struct value argument = arguments->items[i];
        if ((builtin->kinds[i] == 't' && argument.kind != VALUE_TEXT) ||
            (builtin->kinds[i] == 'i' && !value_is_between(argument, INT32_MIN, INT32_MAX)) ||
            (builtin->kinds[i] == 'n' && !value_is_number(argument)))
            return false;
    }
    return true;
}

struct value builtin_call(struct evaluation *evaluation, const struct expr *call,
                          struct value *operands) {
    const struct builtin *builtin = builtin_of(call);
    value_list arguments = {operands + 1, call->count ? call->count - 1 : 0, 0};
    EACH (argument, arguments) {
        if (argument->kind == VALUE_NULL && call->op == EXPR_CALL)
            return NULL_VALUE;
        builtin = opaque_within(*argument) ? NULL : builtin;
    }
    if (builtin)
        return takes(builtin, &arguments) ? builtin->run(evaluation, &arguments) : NULL_VALUE;
    struct value result =
        opaque_call(evaluation->arena, name_of(call), arguments.items, arguments.count);
    if (call->type.base == TYPE_BOOLEAN && !call->type.array)
        eval_need(evaluation, result);
    return result;
}
