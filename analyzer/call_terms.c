#include "analyzer/call_terms.h"

#include "analyzer/words.h"
#include "core/builtins.h"

/* Equal numerics may be printed with different numbers of decimals, and arrays are no terms. */
static bool is_function_of_terms(const struct expr *call) {
    for (size_t i = 1; i < call->count; i++) {
        struct type type = call->operands[i]->type;
        if (type.array ||
            (type.base == TYPE_NUMERIC && !type.flavor && call->type.base == TYPE_TEXT))
            return false;
    }
    return !call->type.array;
}

/* Calls share a function if they have one name, and operands of the same types. */
static const void *tag_of(struct query *query, const struct expr *call) {
    struct arena *arena = &query->smt.arena;
    struct buffer key = {.arena = arena};
    buffer_format(&key, "%40s %d", call->operands[0]->constant.text, call->op);
    for (size_t i = 0; i < call->count; i++)
        buffer_join(&key, ",", type_name(arena, i ? call->operands[i]->type : call->type));
    void **slot = map_slot(arena, &query->memo, key.bytes, key.length | 1);
    *slot = *slot ? *slot : key.bytes;
    return *slot;
}

static struct symbol uninterpreted(struct query *query, const struct expr *call,
                                   const struct symbol *operands) {
    struct smt *smt = &query->smt;
    if (!is_function_of_terms(call))
        return symbol_fresh(smt, "result", call->type);
    term_list arguments = {0};
    PUSH(&smt->arena, arguments, smt->yes);
    for (size_t i = 1; i < call->count; i++) {
        term zero = symbol_null(smt, call->operands[i]->type).value;
        term value = smt_sort(smt, zero) == smt->real_sort ? smt_to_real(smt, operands[i].value)
                                                           : operands[i].value;
        if (call->op == EXPR_LAX_CALL)
            PUSH(&smt->arena, arguments, operands[i].null);
        PUSH(&smt->arena, arguments,
             call->op == EXPR_LAX_CALL ? smt_if(smt, operands[i].null, zero, value) : value);
    }
    const void *tag = tag_of(query, call);
    return (struct symbol){
        query_function(query, tag, 0, "is_null", arguments.items, arguments.count, smt->bool_sort),
        query_function(query, tag, 1, "function", arguments.items, arguments.count,
                       symbol_sort(smt, call->type)),
        type_scale(call->type), NULL};
}

static bool is_known(const struct subject *subject, struct value value) {
    for (size_t i = 0; value.kind == VALUE_ARRAY && i < value.size; i++)
        if (!is_known(subject, value.items[i]))
            return false;
    return value.kind != VALUE_TEXT || subject_word(subject, value.text) != NOT_FOUND;
}

static struct symbol tabulated(const struct environment *environment, const struct expr *call,
                               struct symbol text, struct symbol otherwise) {
    struct query *query = environment->query;
    struct smt *smt = &query->smt;
    const struct subject *subject = query->subject;
    struct type type = call->operands[call_text_operand(call)]->type;
    void **results = query_memo(query, call, NULL, NULL, 0);
    if (!*results) {
        struct value *values = *results =
            NEW_ARRAY(&smt->arena, struct value, subject->words.count);
        for (size_t word = 0; word < subject->words.count; word++)
            if (!type.flavor || subject_spells(subject, &smt->arena, word, type))
                values[word] = call_on_word(&smt->arena, call, subject->words.items[word]);
    }
    term readable = smt->no;
    for (size_t word = 0; word < subject->words.count; word++) {
        struct value result = ((const struct value *)*results)[word];
        if (result.kind == VALUE_ABSENT)
            continue;
        term is_word = smt_equal(smt, text.value, smt_integer(smt, (int64_t)word));
        readable = ANY(smt, readable, is_word);
        if (is_known(subject, result))
            otherwise =
                symbol_if(smt, is_word, encode_constant(query, result, call->type), otherwise);
    }
    PUSH(&smt->arena, query->preferences,
         ANY(smt, text.null, readable,
             environment->guard ? smt_not(smt, environment->guard) : smt->no));
    return otherwise;
}

/* The store takes an opaque result as not NULL, and stops where it would decide by one. */
static struct symbol exactly(const struct environment *environment, const struct expr *call,
                             const struct symbol *operands, term null) {
    struct query *query = environment->query;
    struct smt *smt = &query->smt;
    const struct builtin *builtin = builtin_of(call);
    size_t text = builtin ? call_text_operand(call) : NOT_FOUND;
    if (builtin && builtin->trait == BUILTIN_NEAR)
        return operands[1];
    struct symbol result =
        call->type.array ? symbol_null(smt, call->type) : uninterpreted(query, call, operands);
    result.null = smt->no;
    query->computes_text = true;
    if (text && text != NOT_FOUND)
        return tabulated(environment, call, operands[text], result);
    if (!text || (!builtin && call->type.base == TYPE_BOOLEAN))
        encode_fail_if(environment, smt_not(smt, null));
    /* A CHECK that visar does not compute is sure to pass only on NULL. */
    if (!builtin && call->type.base == TYPE_BOOLEAN && !environment->guard)
        PUSH(&smt->arena, query->preferences, null);
    return result;
}

struct symbol encode_call(const struct environment *environment, const struct expr *call,
                          const struct symbol *operands) {
    struct smt *smt = &environment->query->smt;
    const struct builtin *builtin = builtin_of(call);
    term null = smt->no;
    for (size_t i = 1; call->op == EXPR_CALL && i < call->count; i++)
        null = ANY(smt, null, operands[i].null);
    if (null == smt->yes)
        return symbol_null(smt, call->type);
    struct symbol result = environment->query->exact
                               ? exactly(environment, call, operands, null)
                               : uninterpreted(environment->query, call, operands);
    bool total = builtin && builtin->trait != BUILTIN_NULLABLE;
    result.null = total ? null : ANY(smt, null, result.null);
    if (call->type.base == TYPE_NUMERIC && !call->type.array)
        result.value = smt_to_real(smt, result.value);
    return result;
}
