#include "analyzer/smt.h"

#include "core/file.h"

#include <string.h>

/* A context never frees its terms, so it is replaced now and then. */
enum { QUERIES_PER_CONTEXT = 400 };

void engine_close(struct engine *engine) {
    if (engine->z3)
        Z3_del_context(engine->z3);
    engine->z3 = NULL;
    engine->queries = 0;
}

static void on_error(Z3_context z3, Z3_error_code code) {
    if (code == Z3_MEMOUT_FAIL ||
        (code == Z3_EXCEPTION && strstr(Z3_get_error_msg(z3, code), "out of memory")))
        out_of_memory();
}

void smt_open(struct smt *smt, struct engine *engine, unsigned effort) {
    if (engine->queries >= QUERIES_PER_CONTEXT && !engine->open)
        engine_close(engine);
    if (!engine->z3) {
        Z3_config config = Z3_mk_config();
        engine->z3 = config ? Z3_mk_context(config) : NULL;
        if (!engine->z3)
            out_of_memory();
        Z3_del_config(config);
        Z3_set_error_handler(engine->z3, on_error);
    }
    engine->queries++;
    engine->open++;
    Z3_context z3 = engine->z3;
    *smt = (struct smt){
        .engine = engine, .z3 = z3, .solver = Z3_mk_simple_solver(z3), .effort = effort};
    Z3_solver_inc_ref(z3, smt->solver);
    smt->bool_sort = Z3_mk_bool_sort(z3);
    smt->int_sort = Z3_mk_int_sort(z3);
    smt->real_sort = Z3_mk_real_sort(z3);
    smt->thing_sort = Z3_mk_uninterpreted_sort(z3, Z3_mk_string_symbol(z3, "Thing"));
    smt->yes = Z3_mk_true(z3);
    smt->no = Z3_mk_false(z3);
}

void smt_close(struct smt *smt) {
    if (smt->model)
        Z3_model_dec_ref(smt->z3, smt->model);
    Z3_solver_dec_ref(smt->z3, smt->solver);
    smt->engine->open--;
    arena_free(&smt->arena);
}

bool smt_out_of_time(const struct smt *smt) {
    return timer_expired(smt->engine->timer);
}

void smt_assert(struct smt *smt, term fact) {
    if (fact == smt->yes || smt->failed)
        return;
    Z3_solver_assert(smt->z3, smt->solver, fact);
    smt->failed = Z3_get_error_code(smt->z3) != Z3_OK;
}

term smt_switch(struct smt *smt, const char *name, term fact) {
    term flag = smt_flag(smt, name);
    smt_assert(smt, smt_implies(smt, flag, fact));
    return flag;
}

static void configure(struct smt *smt) {
    Z3_context z3 = smt->z3;
    Z3_params params = Z3_mk_params(z3);
    Z3_params_inc_ref(z3, params);
    Z3_params_set_bool(z3, params, Z3_mk_string_symbol(z3, "ctrl_c"), false);
    Z3_params_set_uint(z3, params, Z3_mk_string_symbol(z3, "rlimit"), smt->effort);
    /* The simplex solver takes about a third less time on these formulas than the default one. */
    Z3_params_set_uint(z3, params, Z3_mk_string_symbol(z3, "arith.solver"),
                       smt->second_try ? 6 : 2);
    Z3_solver_set_params(z3, smt->solver, params);
    Z3_params_dec_ref(z3, params);
    smt->configured = true;
}

enum answer smt_check(struct smt *smt, const term *assumed, size_t count) {
    if (smt->failed)
        return ANSWER_UNKNOWN;
    if (!smt->configured)
        configure(smt);
    Z3_lbool result = timer_check(smt->engine->timer, smt->z3, smt->solver, assumed, count);
    if (Z3_get_error_code(smt->z3) != Z3_OK || result == Z3_L_UNDEF)
        return ANSWER_UNKNOWN;
    if (result == Z3_L_FALSE)
        return ANSWER_UNSAT;
    if (smt->answers_only)
        return ANSWER_SAT;
    if (smt->model)
        Z3_model_dec_ref(smt->z3, smt->model);
    smt->model = Z3_solver_get_model(smt->z3, smt->solver);
    if (smt->model)
        Z3_model_inc_ref(smt->z3, smt->model);
    return smt->model ? ANSWER_SAT : ANSWER_UNKNOWN;
}

static term_list take_vector(struct smt *smt, Z3_ast_vector vector) {
    term_list terms = {0};
    if (!vector)
        return terms;
    Z3_ast_vector_inc_ref(smt->z3, vector);
    for (unsigned i = 0; i < Z3_ast_vector_size(smt->z3, vector); i++)
        PUSH(&smt->arena, terms, Z3_ast_vector_get(smt->z3, vector, i));
    Z3_ast_vector_dec_ref(smt->z3, vector);
    return terms;
}

term_list smt_core(struct smt *smt) {
    return take_vector(smt, Z3_solver_get_unsat_core(smt->z3, smt->solver));
}

term smt_value(struct smt *smt, term a) {
    term value = NULL;
    return Z3_model_eval(smt->z3, smt->model, a, true, &value) ? value : smt->no;
}

bool smt_is_true(struct smt *smt, term a) {
    return smt_value(smt, a) == smt->yes;
}

int64_t smt_integer_value(struct smt *smt, term a) {
    int64_t value = 0;
    return smt_get_integer(smt, smt_value(smt, a), &value) ? value : 0;
}

void smt_export(struct smt *smt, const char *name, const term *assumed, size_t count,
                enum answer answer) {
    static const char *const statuses[] = {"unsat", "sat", "unknown"};
    if (!smt->engine->export_to)
        return;
    term_list facts = take_vector(smt, Z3_solver_get_assertions(smt->z3, smt->solver));
    const char *text = Z3_benchmark_to_smtlib_string(smt->z3, name, "", statuses[answer], "",
                                                     (unsigned)facts.count, facts.items,
                                                     smt_all(smt, assumed, count));
    file_write(arena_format(&smt->arena, "%s/%s.smt2", smt->engine->export_to, name), text,
               &smt->engine->error);
}
