#include "analyzer/smt.h"

#include <ctype.h>

/* Z3 does not look at the clock while it takes in a formula, which for a larger one lasts minutes.
 */
enum { MOST_TERMS = 600000, MOST_BYTES = 200 << 20, TERMS_PER_LOOK_AT_CLOCK = 4096 };

bool smt_has_failed(struct smt *smt) {
    smt->failed |= arena_size(&smt->arena) > MOST_BYTES;
    return smt->failed;
}

static term checked(struct smt *smt, term built) {
    smt->failed |= !built || ++smt->terms > MOST_TERMS ||
                   (smt->terms % TERMS_PER_LOOK_AT_CLOCK == 0 && smt_out_of_time(smt));
    return built ? built : smt->no;
}

/* Users' names are cut down to letters and digits, so that they cannot disturb an exported file. */
static Z3_symbol new_symbol(struct smt *smt, const char *name) {
    char *text = arena_format(&smt->arena, "%.60s_%zu", name, smt->names++);
    for (char *c = text; *c; c++)
        if (!isalnum((unsigned char)*c) && (*c != '.' || c == text))
            *c = '_';
    return Z3_mk_string_symbol(smt->z3, text);
}

term smt_fresh(struct smt *smt, const char *name, Z3_sort sort) {
    return checked(smt, Z3_mk_const(smt->z3, new_symbol(smt, name), sort));
}

term smt_flag(struct smt *smt, const char *name) {
    return smt_fresh(smt, name, smt->bool_sort);
}

Z3_sort smt_sort(struct smt *smt, term a) {
    return Z3_get_sort(smt->z3, a);
}

Z3_func_decl smt_function(struct smt *smt, const char *name, const term *example_arguments,
                          size_t count, Z3_sort result) {
    Z3_sort *domain = NEW_ARRAY(&smt->arena, Z3_sort, count);
    for (size_t i = 0; i < count; i++)
        domain[i] = smt_sort(smt, example_arguments[i]);
    return Z3_mk_func_decl(smt->z3, new_symbol(smt, name), (unsigned)count, domain, result);
}

term smt_apply(struct smt *smt, Z3_func_decl function, const term *arguments, size_t count) {
    return checked(smt, function ? Z3_mk_app(smt->z3, function, (unsigned)count, arguments) : NULL);
}

term smt_bool(const struct smt *smt, bool truth) {
    return truth ? smt->yes : smt->no;
}

term smt_not(struct smt *smt, term a) {
    if (a == smt->yes || a == smt->no)
        return smt_bool(smt, a == smt->no);
    return checked(smt, Z3_mk_not(smt->z3, a));
}

static term connect(struct smt *smt, const term *terms, size_t count, bool decisive) {
    if (smt->failed)
        return smt_bool(smt, decisive);
    term few[8];
    term *kept = count <= COUNT_OF(few) ? few : NEW_ARRAY(&smt->arena, term, count);
    unsigned length = 0;
    for (size_t i = 0; i < count; i++) {
        if (terms[i] == smt_bool(smt, decisive))
            return terms[i];
        if (terms[i] != smt_bool(smt, !decisive) && (!length || kept[length - 1] != terms[i]))
            kept[length++] = terms[i];
    }
    if (length < 2)
        return length ? kept[0] : smt_bool(smt, !decisive);
    return checked(smt, (decisive ? Z3_mk_or : Z3_mk_and)(smt->z3, length, kept));
}

term smt_all(struct smt *smt, const term *terms, size_t count) {
    return connect(smt, terms, count, false);
}

term smt_any(struct smt *smt, const term *terms, size_t count) {
    return connect(smt, terms, count, true);
}

term smt_at_most_one(struct smt *smt, const term *terms, size_t count) {
    term_list clauses = {0};
    term earlier = smt->no;
    for (size_t i = 0; i < count; i++) {
        PUSH(&smt->arena, clauses, smt_not(smt, ALL(smt, earlier, terms[i])));
        term so_far = smt_flag(smt, "some");
        PUSH(&smt->arena, clauses, smt_implies(smt, ANY(smt, earlier, terms[i]), so_far));
        earlier = so_far;
    }
    return smt_all(smt, clauses.items, clauses.count);
}

term smt_implies(struct smt *smt, term premise, term conclusion) {
    return premise == conclusion ? smt->yes : ANY(smt, smt_not(smt, premise), conclusion);
}

term smt_integer(struct smt *smt, int64_t value) {
    return checked(smt, Z3_mk_int64(smt->z3, value, smt->int_sort));
}

term smt_number(struct smt *smt, const char *text, Z3_sort sort) {
    return checked(smt, Z3_mk_numeral(smt->z3, text, sort));
}

bool smt_is_numeral(struct smt *smt, term a) {
    return Z3_get_ast_kind(smt->z3, a) == Z3_NUMERAL_AST;
}

bool smt_get_integer(struct smt *smt, term a, int64_t *value) {
    return smt_is_numeral(smt, a) && Z3_get_numeral_int64(smt->z3, a, value);
}

term smt_to_real(struct smt *smt, term a) {
    if (smt_sort(smt, a) != smt->int_sort)
        return a;
    if (smt_is_numeral(smt, a))
        return smt_number(smt, arena_format(&smt->arena, "%s", Z3_get_numeral_string(smt->z3, a)),
                          smt->real_sort);
    return checked(smt, Z3_mk_int2real(smt->z3, a));
}

static void align(struct smt *smt, term *a, term *b) {
    if (smt_sort(smt, *a) != smt_sort(smt, *b)) {
        *a = smt_to_real(smt, *a);
        *b = smt_to_real(smt, *b);
    }
}

term smt_if(struct smt *smt, term condition, term then, term otherwise) {
    align(smt, &then, &otherwise);
    if (condition == smt->yes || then == otherwise)
        return then;
    if (condition == smt->no)
        return otherwise;
    if (then == smt->yes || otherwise == smt->no)
        return then == smt->yes ? ANY(smt, condition, otherwise) : ALL(smt, condition, then);
    if (then == smt->no)
        return ALL(smt, smt_not(smt, condition), otherwise);
    if (otherwise == smt->yes)
        return smt_implies(smt, condition, then);
    return checked(smt, Z3_mk_ite(smt->z3, condition, then, otherwise));
}

term smt_equal(struct smt *smt, term a, term b) {
    align(smt, &a, &b);
    if (a == b || (smt_is_numeral(smt, a) && smt_is_numeral(smt, b)))
        return smt_bool(smt, a == b);
    if (a == smt->yes || a == smt->no)
        return a == smt->yes ? b : smt_not(smt, b);
    if (b == smt->yes || b == smt->no)
        return smt_equal(smt, b, a);
    return checked(smt, Z3_mk_eq(smt->z3, a, b));
}

term smt_at_most(struct smt *smt, term a, term b) {
    align(smt, &a, &b);
    int64_t left = 0;
    int64_t right = 0;
    if (smt_sort(smt, a) == smt->bool_sort)
        return smt_implies(smt, a, b);
    if (a == b || (smt_get_integer(smt, a, &left) && smt_get_integer(smt, b, &right)))
        return smt_bool(smt, left <= right);
    return checked(smt, Z3_mk_le(smt->z3, a, b));
}

term smt_less(struct smt *smt, term a, term b) {
    return smt_not(smt, smt_at_most(smt, b, a));
}

term smt_between(struct smt *smt, term low, term a, term high) {
    return ALL(smt, smt_at_most(smt, low, a), smt_at_most(smt, a, high));
}

static term folded(struct smt *smt, term a, term b, term built) {
    bool constant = built && smt_is_numeral(smt, a) && smt_is_numeral(smt, b);
    return checked(smt, constant ? Z3_simplify(smt->z3, built) : built);
}

term smt_floor(struct smt *smt, term a) {
    return smt_sort(smt, a) == smt->int_sort ? a : folded(smt, a, a, Z3_mk_real2int(smt->z3, a));
}

term smt_add(struct smt *smt, term a, term b) {
    align(smt, &a, &b);
    return folded(smt, a, b, Z3_mk_add(smt->z3, 2, (term[]){a, b}));
}

term smt_subtract(struct smt *smt, term a, term b) {
    align(smt, &a, &b);
    return folded(smt, a, b, Z3_mk_sub(smt->z3, 2, (term[]){a, b}));
}

term smt_multiply(struct smt *smt, term a, term b) {
    align(smt, &a, &b);
    return folded(smt, a, b, Z3_mk_mul(smt->z3, 2, (term[]){a, b}));
}

term smt_divide(struct smt *smt, term a, term b) {
    align(smt, &a, &b);
    return folded(smt, a, b, Z3_mk_div(smt->z3, a, b));
}
