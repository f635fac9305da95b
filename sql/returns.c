/* RETURN, RETURN NEXT and RETURN QUERY. */
#include "sql/plpgsql.h"

static void parse_return_query(struct body *body) {
    struct lowering *lowering = body->lowering;
    statement_list *outer = lowering->out;
    struct query query = body_query(body, WORDS(";"));
    const struct expr *count =
        body->row_count ? emit_variable(lowering, expr_constant(lowering->arena, value_integer(0),
                                                                INTEGER_TYPE(64)))
        : body->found   ? emit_variable(lowering, expr_boolean(lowering->arena, false))
                        : NULL;
    struct columns row = enter_rows(lowering, &query);
    emit_result(body->frame, lowering, row_as_result(body->frame, &row));
    if (body->row_count)
        emit_increment(lowering, count);
    else if (count)
        emit_assign(lowering, count, expr_boolean(lowering->arena, true));
    lowering->out = outer;
    if (count)
        set_count(body, count);
}

/* For the usual ways to say it, which row it is does not depend on any field. NULL: none. */
static const struct expr *parse_returned_row(struct body *body, bool *certain) {
    const struct trigger_call *call = body->frame->trigger;
    const struct expr *old = call->event == EVENT_INSERT ? NULL : call->old_row;
    const struct expr *new = call->event == EVENT_DELETE ? NULL : call->new_row;
    size_t first = body->at;
    struct buffer words = {.arena = body->lowering->arena};
    for (size_t end = body_until(body, WORDS(";")).end, i = first; i < end; i++) {
        const char *word = token_name(words.arena, body->passage, i);
        buffer_text(&words, word ? word
                            : token_is(body->passage, i, "(") || token_is(body->passage, i, ")")
                                ? ""
                                : ",");
    }
    const char *said = buffer_string(&words);
    *certain = is_listed(said, "null new old coalescenew,old coalesceold,new");
    if (*certain && *said == 'c')
        return !old || (new &&strcmp(said, "coalescenew,old") == 0) ? new : old;
    if (*certain)
        return *said == 'o' ? old : said[1] == 'e' ? new : NULL;
    body->at = first;
    return body_expression(body, WORDS(";"), &call->new_row->type);
}

static void parse_trigger_result(struct body *body) {
    struct lowering *lowering = body->lowering;
    const struct trigger_call *call = body->frame->trigger;
    bool certain = false;
    const struct expr *row = parse_returned_row(body, &certain);
    if (!call->decides)
        return;
    if (!row || !certain)
        emit_leave(lowering, row ? null_test(lowering, row, false) : NULL, call->skip);
    if (row && row != call->new_row && call->event != EVENT_DELETE)
        emit_assign(lowering, call->new_row, row);
}

void parse_return(struct body *body) {
    struct frame *frame = body->frame;
    bool adds_rows = frame->set && (body_at(body, "next") || body_at(body, "query"));
    if (adds_rows && body_accept(body, "query")) {
        parse_return_query(body);
        return;
    }
    body->at += adds_rows;
    const struct expr *value = frame->result;
    if (frame->trigger)
        parse_trigger_result(body);
    else if (frame->takes_value && adds_rows == frame->set)
        value = body_expression(body, WORDS(";"), NULL);
    else if (!body_at(body, ";"))
        body_reject(body, "this RETURN takes no value");
    /* A NULL says nothing of a RECORD's shape. */
    if (value && (frame->result || value->constant.kind != VALUE_NULL) && !body_failed(body)) {
        const struct expr *converted = as_result(frame, value);
        if (adds_rows)
            emit_result(frame, body->lowering, converted);
        else if (value != frame->result)
            emit_assign(body->lowering, frame->result, converted);
    }
    if (!adds_rows)
        emit_leave(body->lowering, NULL, body->label);
    body->left = !adds_rows;
}
