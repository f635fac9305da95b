/* What a routine returns. */
#include "sql/routine.h"

void shape_result(struct frame *frame, struct type type) {
    struct lowering start = frame->lowering;
    start.out = &frame->start->body;
    if (!frame->result) {
        frame->result = new_variable(&start, "result", type);
        emit_assign(&start, frame->result, null_of(&start, type));
    }
    struct columns column = {0};
    add_column(&start, &column, "result", frame->result);
    if (frame->set && !frame->is_entry)
        frame->rows = gather_open(&start, &column, false);
}

const struct expr *as_result(struct frame *frame, const struct expr *value) {
    if (!frame->result)
        shape_result(frame, unify(&frame->lowering, &value, 1, true, -1));
    return coerce(&frame->lowering, value, frame->result->type, COERCE_ASSIGN, -1);
}

const struct expr *row_as_result(struct frame *frame, const struct columns *row) {
    const struct expr *first = row->values.count ? row->values.items[0] : NULL;
    const struct expr *result = frame->result;
    if (first && row->values.count == 1 && result &&
        (!is_row(result->type) || (is_row(first->type) && first->count == result->count)))
        return as_result(frame, first);
    size_t wanted = !result ? row->values.count : is_row(result->type) ? result->count : 1;
    if (row->values.count != wanted)
        return reject(&frame->lowering, -1,
                      "this query has %zu columns, but the routine returns %zu", row->values.count,
                      wanted);
    return as_result(frame, row_of(&frame->lowering, row));
}

void emit_result(struct frame *frame, struct lowering *lowering, const struct expr *value) {
    if (!frame->is_entry) {
        if (frame->rows)
            gather_add(lowering, frame->rows, &(expr_list){&value, 1, 0});
        return;
    }
    /* A caller of a RECORD function would have to name its columns, so it is taken as one text. */
    bool whole = frame->takes_value && function_returns(frame->function, "record");
    expr_list values = fields_of(lowering, whole ? as_text(lowering, value) : value, "").values;
    struct routine *routine = lowering->unit->routine;
    routine->results.count = 0;
    EACH (field, values) {
        *field = (*field)->type.base == TYPE_ROW ? as_text(lowering, *field) : *field;
        PUSH(lowering->arena, routine->results, (*field)->type);
    }
    emit(lowering, STATEMENT_EMIT)->values = values;
}
