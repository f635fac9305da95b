#include "analyzer/encode.h"

#include "analyzer/arithmetic.h"
#include "analyzer/array_terms.h"
#include "analyzer/call_terms.h"
#include "analyzer/words.h"
#include "core/number.h"
#include "core/utf8.h"

#include <string.h>

struct symbol encode_constant(struct query *query, struct value value, struct type type) {
    struct smt *smt = &query->smt;
    switch (value.kind) {
    case VALUE_BOOLEAN:
        return symbol_of(smt, smt_bool(smt, value.truth));
    case VALUE_NUMBER:
    case VALUE_BIG:
        return (struct symbol){
            smt->no, smt_number(smt, number_format(&smt->arena, value), symbol_sort(smt, type)),
            (int)value.size, NULL};
    case VALUE_TEXT:
        return symbol_of(smt, smt_integer(smt, (int64_t)subject_word(query->subject, value.text)));
    case VALUE_ARRAY: {
        struct symbol *items = NEW_ARRAY(&smt->arena, struct symbol, value.size);
        for (size_t i = 0; i < value.size; i++)
            items[i] = encode_constant(query, value.items[i], type_element(type));
        return array_of(smt, items, value.size, smt_integer(smt, value.size));
    }
    default:
        return symbol_null(smt, type);
    }
}

term encode_less(struct query *query, struct type type, term a, term b) {
    static const char collation = 0;
    struct smt *smt = &query->smt;
    if (type.base != TYPE_TEXT || query->exact)
        return smt_less(smt, a, b);
    term left = query_function(query, &collation, 0, "collation", &a, 1, smt->int_sort);
    term right = query_function(query, &collation, 0, "collation", &b, 1, smt->int_sort);
    return ANY(smt, smt_less(smt, left, right),
               ALL(smt, smt_equal(smt, left, right), smt_less(smt, a, b)));
}

term encode_precedes(struct query *query, struct sort_key key, struct type type, struct symbol left,
                     struct symbol right, term rest) {
    struct smt *smt = &query->smt;
    term less = key.descending ? encode_less(query, type, right.value, left.value)
                               : encode_less(query, type, left.value, right.value);
    term by_null = key.nulls_first ? ALL(smt, left.null, smt_not(smt, right.null))
                                   : ALL(smt, right.null, smt_not(smt, left.null));
    return ANY(smt, smt_if(smt, ANY(smt, left.null, right.null), by_null, less),
               ALL(smt, symbol_same(smt, left, right), rest));
}

static size_t word_length(const struct query *query, size_t word) {
    const char *text = query->subject->words.items[word];
    return utf8_count(text, strlen(text));
}

term encode_fits(struct query *query, term value, struct type type) {
    struct smt *smt = &query->smt;
    if (type.flavor == FLAVOR_ENUM && !type.array) {
        term any = smt->no;
        EACH (label, type.named->labels)
            any =
                ANY(smt, any,
                    smt_equal(smt, value, encode_constant(query, value_text(*label), type).value));
        return any;
    }
    if (!type.size || type.array)
        return smt->yes;
    if (type.base == TYPE_INTEGER) {
        int64_t most = INT64_MAX >> (64 - type.size);
        return smt_between(smt, smt_integer(smt, -most - 1), value, smt_integer(smt, most));
    }
    if (type.base == TYPE_NUMERIC) {
        term limit = power_of_ten(smt, (int)type.size - (int)type.scale);
        return ALL(smt, smt_less(smt, value, limit),
                   smt_less(smt, smt_subtract(smt, smt_integer(smt, 0), limit), value));
    }
    term_list allowed = {0};
    for (size_t word = 0; word < query->subject->words.count; word++)
        if (word_length(query, word) > type.size)
            PUSH(&smt->arena, allowed,
                 smt_not(smt, smt_equal(smt, value, smt_integer(smt, (int64_t)word))));
    return smt_all(smt, allowed.items, allowed.count);
}

void encode_fail_if(const struct environment *environment, term condition) {
    struct smt *smt = &environment->query->smt;
    if (environment->errors)
        PUSH(&smt->arena, *environment->errors, ALL(smt, environment->guard, condition));
}

static struct symbol fit(const struct environment *environment, struct symbol a, struct type type) {
    struct smt *smt = &environment->query->smt;
    if (environment->errors)
        encode_fail_if(
            environment,
            smt_not(smt, ANY(smt, a.null, encode_fits(environment->query, a.value, type))));
    if (type.base == TYPE_NUMERIC && !type.array)
        a.value = smt_to_real(smt, a.value);
    return a;
}

static struct symbol encode_when(const struct environment *environment, term condition,
                                 const struct expr *expr) {
    struct environment inside = *environment;
    if (inside.errors)
        inside.guard = ALL(&inside.query->smt, inside.guard, condition);
    return encode(&inside, expr);
}

/* AND if `decisive` is false, OR if it is true. */
static struct symbol connect(const struct environment *environment, const struct expr *expr,
                             bool decisive) {
    struct smt *smt = &environment->query->smt;
    term_list deciding = {0};
    term_list nulls = {0};
    term open = smt->yes;
    for (size_t i = 0; i < expr->count; i++) {
        struct symbol operand = encode_when(environment, open, expr->operands[i]);
        term decides = ALL(smt, smt_not(smt, operand.null),
                           decisive ? operand.value : smt_not(smt, operand.value));
        PUSH(&smt->arena, deciding, decides);
        PUSH(&smt->arena, nulls, operand.null);
        if (environment->errors)
            open = ALL(smt, open, smt_not(smt, decides));
    }
    term decided = smt_any(smt, deciding.items, deciding.count);
    return (struct symbol){ALL(smt, smt_not(smt, decided), smt_any(smt, nulls.items, nulls.count)),
                           decisive ? decided : smt_not(smt, decided), 0, NULL};
}

/* Operations on text are uninterpreted, except that the exact encoding knows its own words. */
static term text_operation(struct query *query, const struct expr *expr, const term *operands) {
    struct smt *smt = &query->smt;
    if (query->exact && expr->op == EXPR_TRIM)
        return operands[0];
    query->computes_text |= expr->op != EXPR_LENGTH;
    /* Equal numerics may be printed with different numbers of decimals. */
    if (smt_sort(smt, operands[0]) == smt->real_sort)
        return smt_fresh(smt, "printed", smt->int_sort);
    term result = query_function(query, &expr_ops[expr->op], 0, "text_operation", operands,
                                 expr->count, smt->int_sort);
    for (size_t word = 0;
         query->exact && expr->op == EXPR_LENGTH && word < query->subject->words.count; word++)
        result = smt_if(smt, smt_equal(smt, operands[0], smt_integer(smt, (int64_t)word)),
                        smt_integer(smt, (int64_t)word_length(query, word)), result);
    return result;
}

/* Text that is too long for a varchar(n) only by spaces at its end loses them. Witnesses use none.
 */
static term cut_spaces(struct query *query, const struct expr *fit, term text) {
    struct smt *smt = &query->smt;
    struct type from = fit->operands[0]->type;
    size_t size = fit->type.size;
    if (query->exact || fit->type.base != TYPE_TEXT || !size || fit->type.padded ||
        (from.size && from.size <= size))
        return text;
    term cut = query_function(query, &expr_ops[EXPR_FIT], size, "cut", &text, 1, smt->int_sort);
    for (size_t word = 0; word < query->subject->words.count; word++)
        if (word_length(query, word) <= size && text == smt_integer(smt, (int64_t)word))
            return text;
    return cut;
}

static struct symbol compute(const struct environment *environment, const struct expr *expr,
                             struct symbol a, struct symbol b) {
    struct smt *smt = &environment->query->smt;
    struct symbol result = encode_arithmetic(environment->query, expr, a, b);
    result.null = ANY(smt, a.null, b.null);
    if (expr->op == EXPR_DIVIDE || expr->op == EXPR_QUOTIENT || expr->op == EXPR_REMAINDER) {
        term by_zero = smt_equal(smt, b.value, smt_integer(smt, 0));
        encode_fail_if(environment, ALL(smt, smt_not(smt, result.null), by_zero));
        result.null = ANY(smt, result.null, by_zero);
    }
    return fit(environment, result, expr->type);
}

static struct symbol strict(const struct environment *environment, const struct expr *expr,
                            struct symbol a, struct symbol b) {
    struct query *query = environment->query;
    struct smt *smt = &query->smt;
    struct symbol result = {.null = ANY(smt, a.null, b.null)};
    if (result.null == smt->yes)
        return symbol_null(smt, expr->type);
    switch (expr->op) {
    case EXPR_NOT:
        result.value = smt_not(smt, a.value);
        return result;
    case EXPR_EQUAL:
        result.value = smt_equal(smt, a.value, b.value);
        return result;
    case EXPR_LESS:
        result.value = encode_less(query, expr->operands[0]->type, a.value, b.value);
        return result;
    case EXPR_AT_MOST:
        result.value = smt_not(smt, encode_less(query, expr->operands[0]->type, b.value, a.value));
        return result;
    case EXPR_FIT:
        a.value = cut_spaces(query, expr, a.value);
        return fit(environment, a, expr->type);
    case EXPR_CARDINALITY:
        result.value = a.value;
        return result;
    case EXPR_ELEMENT:
        return array_element(smt, a, b, expr->type);
    case EXPR_TO_TEXT:
    case EXPR_TRIM:
    case EXPR_CONCAT:
    case EXPR_LEFT:
    case EXPR_LENGTH:
        result.value = text_operation(query, expr, (term[]){a.value, b.value});
        return result;
    default:
        return compute(environment, expr, a, b);
    }
}

static struct symbol operate(const struct environment *environment, const struct expr *expr) {
    struct smt *smt = &environment->query->smt;
    struct symbol a = encode(environment, expr->operands[0]);
    if (expr->op == EXPR_IF) {
        term holds = symbol_is_true(smt, a);
        struct symbol then = encode_when(environment, holds, expr->operands[1]);
        return symbol_if(smt, holds, then,
                         encode_when(environment, smt_not(smt, holds), expr->operands[2]));
    }
    struct symbol b =
        expr->count > 1 ? encode(environment, expr->operands[1]) : symbol_of(smt, smt->no);
    switch (expr->op) {
    case EXPR_IS_NULL:
        return symbol_of(smt, a.null);
    case EXPR_MEMBER:
        return array_member(smt, b, a);
    case EXPR_APPEND:
        return array_append(smt, a, b, expr->type);
    default:
        return strict(environment, expr, a, b);
    }
}

static const struct symbol *encode_operands(const struct environment *environment,
                                            const struct expr *expr) {
    struct symbol *operands = NEW_ARRAY(&environment->query->smt.arena, struct symbol, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        operands[i] = encode(environment, expr->operands[i]);
    return operands;
}

struct symbol encode(const struct environment *environment, const struct expr *expr) {
    struct smt *smt = &environment->query->smt;
    switch (expr->op) {
    case EXPR_CONSTANT:
        return encode_constant(environment->query, expr->constant, expr->type);
    case EXPR_VARIABLE:
        return environment->variables[expr->index];
    case EXPR_COLUMN:
        return environment->rows[expr->row]->get(environment->rows[expr->row], expr->index);
    case EXPR_AND:
    case EXPR_OR:
        return connect(environment, expr, expr->op == EXPR_OR);
    case EXPR_ARRAY:
        return array_of(smt, encode_operands(environment, expr), expr->count,
                        smt_integer(smt, (int64_t)expr->count));
    case EXPR_REPLACE:
    case EXPR_FIND:
    case EXPR_SORT:
        return encode_array_operation(environment, expr, encode_operands(environment, expr));
    case EXPR_CALL:
    case EXPR_LAX_CALL:
        return encode_call(environment, expr, encode_operands(environment, expr));
    default:
        return operate(environment, expr);
    }
}

term encode_holds(const struct environment *environment, const struct expr *condition) {
    struct smt *smt = &environment->query->smt;
    return condition ? symbol_is_true(smt, encode(environment, condition)) : smt->yes;
}
