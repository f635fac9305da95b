/* The body of a routine in LANGUAGE sql. */
#include "sql/statements.h"

static const struct expr *lower_last(struct frame *frame, const node *tree) {
    struct lowering *lowering = &frame->lowering;
    statement_list *out = lowering->out;
    if (NODE_IS(tree, CALL_STMT))
        return row_as_result(
            frame, (struct columns[]){fields_of(
                       lowering,
                       lower_procedure_call(lowering, tree->call_stmt, &(struct callee){0}), "")});
    struct query query = lower_query(lowering, tree);
    if (frame->set) {
        struct columns row = enter_rows(lowering, &query);
        emit_result(frame, lowering, row_as_result(frame, &row));
        lowering->out = out;
        return NULL;
    }
    if (!query_is_expression(&query))
        query.columns = emit_first(lowering, &query, false).columns;
    return row_as_result(frame, &query.columns);
}

static void lower_discarded(struct lowering *lowering, const node *tree) {
    if (NODE_IS(tree, SELECT_STMT)) {
        struct query query = lower_query(lowering, tree);
        emit_perform(lowering, &query, false);
    } else if (is_modification(tree)) {
        lower_modify(lowering, tree, true);
    } else if (NODE_IS(tree, CALL_STMT)) {
        lower_procedure_call(lowering, tree->call_stmt, &(struct callee){0});
    } else {
        lower_utility(lowering, tree);
    }
}

const struct expr *lower_sql_body(struct frame *frame, const struct expr *runs) {
    struct lowering *lowering = &frame->lowering;
    const struct passage *passage = frame->function->body;
    struct span rest = frame->function->span;
    statement_list *out = lowering->out;
    statement_list code = {0};
    const struct expr *result = NULL;
    lowering->conflict = CONFLICT_USE_COLUMN;
    lowering->out = &code;
    while (rest.end > rest.first && token_is(passage, rest.end - 1, ";"))
        rest.end--;
    while (rest.first < rest.end && !lowering->error->failed) {
        struct span span = {rest.first, span_find(passage, rest, WORDS(";"))};
        bool returns = token_is(passage, span.first, "return");
        rest.first = span.end + 1;
        if (span.first == span.end)
            continue;
        start_site(lowering, passage, span);
        lowering->patch_token = returns ? NOT_FOUND : span.first;
        if (!returns)
            start_step(lowering, passage, span.first, true);
        take_snapshot(lowering);
        span.first += returns;
        lowering->parsed = passage_parse(lowering->arena, passage, returns ? "SELECT " : "", span,
                                         (struct span){0}, lowering->error);
        if (lowering->parsed && span.end == rest.end && (frame->result || frame->takes_value))
            result = lower_last(frame, lowering->parsed->tree);
        else if (lowering->parsed)
            lower_discarded(lowering, lowering->parsed->tree);
    }
    lowering->out = out;
    enter_if(lowering, code.count ? runs : NULL);
    emit_code(lowering, &code);
    return result && !lowering->error->failed
               ? pick(lowering, runs, result, null_of(lowering, result->type))
               : NULL;
}
