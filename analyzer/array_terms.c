#include "analyzer/array_terms.h"

enum { FARTHEST_INDEX = 32 };

static struct symbol index_symbol(struct smt *smt, size_t index) {
    return symbol_of(smt, smt_integer(smt, (int64_t)index + 1));
}

static struct symbol item_at(struct smt *smt, struct symbol array, size_t index, struct type type) {
    return array_element(smt, array, index_symbol(smt, index), type_element(type));
}

static term length_of(struct smt *smt, struct symbol array) {
    return smt_if(smt, array.null, smt_integer(smt, 0), array.value);
}

static struct symbol some_array(struct smt *smt, struct type type) {
    struct symbol array = symbol_fresh(smt, "array", type);
    array.null = smt->no;
    return array;
}

static struct symbol replaced(const struct environment *environment, const struct expr *expr,
                              const struct symbol *operands) {
    struct smt *smt = &environment->query->smt;
    term index = operands[1].value;
    size_t count = array_capacity(operands[0]);
    int64_t known = 0;
    /* Its length is unknown too, since PostgreSQL does not count from 1 in an array that was empty.
     */
    if (!environment->query->exact || count == NOT_FOUND)
        return some_array(smt, expr->type);
    if (!smt_get_integer(smt, index, &known))
        count++;
    else if (known > (int64_t)count && known <= FARTHEST_INDEX)
        count = (size_t)known;
    encode_fail_if(environment, ANY(smt, operands[1].null,
                                    smt_not(smt, smt_between(smt, smt_integer(smt, 1), index,
                                                             smt_integer(smt, (int64_t)count)))));
    struct symbol *items = NEW_ARRAY(&smt->arena, struct symbol, count);
    for (size_t i = 0; i < count; i++)
        items[i] = symbol_if(smt, smt_equal(smt, index, index_symbol(smt, i).value), operands[2],
                             item_at(smt, operands[0], i, expr->type));
    term length = length_of(smt, operands[0]);
    return array_of(smt, items, count, smt_if(smt, smt_less(smt, length, index), index, length));
}

static struct symbol found(struct smt *smt, const struct expr *expr,
                           const struct symbol *operands) {
    if (array_capacity(operands[0]) == NOT_FOUND)
        return symbol_fresh(smt, "position", expr->type);
    struct symbol position = symbol_null(smt, expr->type);
    for (size_t i = array_capacity(operands[0]); i-- > 0;) {
        term same = smt_at_most(smt, index_symbol(smt, i).value, length_of(smt, operands[0]));
        for (size_t pair = 0; pair < expr->count; pair += 2)
            same = ALL(smt, same,
                       symbol_same(smt, item_at(smt, operands[pair], i, expr->operands[pair]->type),
                                   operands[pair + 1]));
        position = symbol_if(smt, same, index_symbol(smt, i), position);
    }
    return position;
}

static term sorts_before(struct query *query, const struct expr *expr,
                         const struct symbol *operands, size_t a, size_t b) {
    struct smt *smt = &query->smt;
    term before = smt_bool(smt, a < b);
    for (size_t pair = expr->count; pair; pair -= 2) {
        struct type type = expr->operands[pair - 2]->type;
        int64_t flags = expr->operands[pair - 1]->constant.digits;
        struct sort_key key = {NULL, flags & SORT_DESCENDING, flags & SORT_NULLS_FIRST};
        before = encode_precedes(query, key, type, item_at(smt, operands[pair - 2], a, type),
                                 item_at(smt, operands[pair - 2], b, type), before);
    }
    return before;
}

static struct symbol sorted(struct query *query, const struct expr *expr,
                            const struct symbol *operands) {
    struct smt *smt = &query->smt;
    size_t count = array_capacity(operands[0]);
    term length = length_of(smt, operands[0]);
    if (count == NOT_FOUND || (!query->exact && count > 1)) {
        struct symbol order = some_array(smt, expr->type);
        order.value = length;
        return order;
    }
    struct symbol *indexes = NEW_ARRAY(&smt->arena, struct symbol, count);
    for (size_t i = 0; i < count; i++) {
        term rank = smt_integer(smt, 0);
        for (size_t other = 0; other < count; other++)
            if (other != i)
                rank =
                    smt_add(smt, rank,
                            smt_if(smt,
                                   ALL(smt, smt_less(smt, smt_integer(smt, (int64_t)other), length),
                                       sorts_before(query, expr, operands, other, i)),
                                   smt_integer(smt, 1), smt_integer(smt, 0)));
        for (size_t place = 0; place < count; place++)
            indexes[place] =
                symbol_if(smt,
                          i ? ALL(smt, smt_less(smt, smt_integer(smt, (int64_t)i), length),
                                  smt_equal(smt, rank, smt_integer(smt, (int64_t)place)))
                            : smt->yes,
                          index_symbol(smt, i), indexes[place]);
    }
    return array_of(smt, indexes, count, length);
}

struct symbol encode_array_operation(const struct environment *environment, const struct expr *expr,
                                     const struct symbol *operands) {
    if (expr->op == EXPR_REPLACE)
        return replaced(environment, expr, operands);
    return expr->op == EXPR_FIND ? found(&environment->query->smt, expr, operands)
                                 : sorted(environment->query, expr, operands);
}
