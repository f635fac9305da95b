/* Cursors. OPEN gathers all the rows, and FETCH steps through them. */
#include "sql/plpgsql.h"

struct cursor {
    size_t query; /* the first token of the one that it was declared with, or 0 */
    struct scope scope;
    const struct gathered *rows;
    const struct expr *position;
};

void parse_cursor_declaration(struct body *body, struct declared *declared) {
    struct lowering *lowering = body->lowering;
    struct cursor *cursor = declared->cursor = NEW(lowering->arena, struct cursor);
    declared->variable = emit_variable(lowering, text_constant(lowering, declared->name));
    cursor->scope.outer = lowering->scope;
    body_accept(body, "no");
    body_accept(body, "scroll");
    body_expect(body, "CURSOR");
    for (const char *word = "("; body_accept(body, word); word = ",") {
        struct declared *parameter = NEW(lowering->arena, struct declared);
        parameter->name = body_name(body);
        parse_type(body, parameter, WORDS(")", ","));
        PUSH(lowering->arena, cursor->scope.names, parameter);
    }
    body_accept(body, ")");
    if (!body_accept(body, "is"))
        body_expect(body, "FOR");
    cursor->query = body_until(body, WORDS(";")).first;
}

static struct declared *declared_here(struct body *body) {
    const char *name = token_name(body->lowering->arena, body->passage, body->at);
    return name ? find_declared(body->lowering, &name, 1) : NULL;
}

static void parse_arguments(struct body *body, const struct cursor *cursor) {
    size_t next = 0;
    for (const char *word = "("; body_accept(body, word); word = ",") {
        size_t place = next++;
        if (token_is(body->passage, body->at + 1, ":=") ||
            token_is(body->passage, body->at + 1, "=>")) {
            const char *name = body_name(body);
            for (place = 0; place < cursor->scope.names.count &&
                            strcmp(cursor->scope.names.items[place]->name, name) != 0;)
                place++;
            body->at++;
        }
        if (place < cursor->scope.names.count)
            assign_value(body, target_of(cursor->scope.names.items[place]),
                         body_expression(body, WORDS(")", ","), NULL));
    }
    if (next)
        body_expect(body, ")");
    if (next != cursor->scope.names.count)
        body_reject(body, "this cursor takes %zu arguments", cursor->scope.names.count);
}

bool parse_cursor_query(struct body *body, struct query *query) {
    struct lowering *lowering = body->lowering;
    const struct declared *declared = declared_here(body);
    struct cursor *cursor = declared ? declared->cursor : NULL;
    if (!cursor || !cursor->query)
        return false;
    body->at++;
    parse_arguments(body, cursor);
    struct scope *scope = lowering->scope;
    size_t at = body->at;
    body->at = cursor->query;
    lowering->scope = &cursor->scope;
    lowering->patch_token = NOT_FOUND;
    body_start_site(body, body->at, WORDS(";"));
    *query = body_query(body, WORDS(";"));
    lowering->scope = scope;
    body->at = at;
    return true;
}

void parse_open(struct body *body) {
    struct lowering *lowering = body->lowering;
    struct declared *declared = declared_here(body);
    bool optional = lowering->optional;
    struct query query;
    /* PostgreSQL reads, and so locks, only the rows that are fetched. */
    lowering->optional = true;
    if (!declared)
        body_reject(body, "this is not a cursor");
    if (!parse_cursor_query(body, &query)) {
        body->at++;
        body_accept(body, "no");
        body_accept(body, "scroll");
        body_expect(body, "FOR");
        query = body_query(body, WORDS(";"));
    }
    lowering->optional = optional;
    if (!declared || body_failed(body))
        return;
    struct cursor *cursor = declared->cursor =
        declared->cursor ? declared->cursor : NEW(lowering->arena, struct cursor);
    if (!cursor->rows) {
        cursor->rows = gather_open(lowering, &query.columns, false);
        cursor->position = new_variable(lowering, "position", INTEGER_TYPE(32));
    }
    if (cursor->rows->row.columns.values.count != query.columns.values.count)
        refuse(lowering, -1, "one cursor for queries with different columns");
    gather_clear(lowering, cursor->rows);
    emit_assign(lowering, cursor->position, expr_integer(lowering->arena, 0));
    emit_assign(lowering, declared->variable,
                or_else(lowering, declared->variable,
                        opaque_of(lowering, "portal", TEXT_TYPE, NULL, 0, false)));
    struct lowering inside = *lowering;
    struct columns row = enter_rows(&inside, &query);
    gather_add(&inside, cursor->rows, &row.values);
}

static const struct cursor *parse_open_cursor(struct body *body) {
    const struct declared *declared = declared_here(body);
    if (!declared || !declared->cursor || !declared->cursor->rows) {
        body_reject(body, "not supported: a cursor that was opened elsewhere");
        return NULL;
    }
    body->at++;
    emit_abort(body->lowering, null_test(body->lowering, declared->cursor->position, false),
               "34000", "the cursor is not open");
    return declared->cursor;
}

/* Takes a direction. Returns a distance, which is from the start or the end if `*absolute`. */
static const struct expr *parse_direction(struct body *body, bool *absolute) {
    struct arena *arena = body->lowering->arena;
    const char *word = token_name(arena, body->passage, body->at);
    bool backward = is_listed(word, "prior last backward");
    bool bare = word && (token_is(body->passage, body->at + 1, "into") ||
                         token_is(body->passage, body->at + 1, ";"));
    *absolute = is_listed(word, "first last absolute");
    body->at +=
        !bare && is_listed(word, "next prior first last absolute relative forward backward");
    if (body_at(body, "all"))
        body_reject(body, "not supported: MOVE ALL");
    bool counted = !bare && !body_at(body, "from") && !body_at(body, "in") &&
                   !is_listed(word, "next prior first last");
    const struct expr *distance =
        counted ? emit_kept(body->lowering,
                            body_expression(body, WORDS("FROM", "in"), &INTEGER_TYPE(32)))
                : expr_integer(arena, 1);
    body->at += body_at(body, "from") || body_at(body, "in");
    if (counted)
        emit_abort(body->lowering, expr_is_null(arena, distance), "22004",
                   "a cursor's position is null");
    return backward
               ? expr_binary(arena, EXPR_SUBTRACT, distance->type, expr_integer(arena, 0), distance)
               : distance;
}

/* A cursor stops one place before its first row, and one after its last. */
static void move_cursor(struct lowering *lowering, const struct cursor *cursor,
                        const struct expr *distance, bool absolute) {
    struct arena *arena = lowering->arena;
    const struct expr *zero = expr_integer(arena, 0);
    const struct expr *end =
        expr_binary(arena, EXPR_ADD, distance->type, gather_count(lowering, cursor->rows),
                    expr_integer(arena, 1));
    const struct expr *from =
        absolute ? expr_if(arena, expr_test(arena, EXPR_LESS, distance, zero), end, zero)
                 : cursor->position;
    const struct expr *to = expr_binary(arena, EXPR_ADD, distance->type, from, distance);
    emit_assign(lowering, cursor->position,
                expr_if(arena, expr_test(arena, EXPR_LESS, to, zero), zero,
                        expr_if(arena, expr_test(arena, EXPR_LESS, end, to), end, to)));
}

static const struct expr *rows_passed(struct lowering *lowering, const struct cursor *cursor,
                                      const struct expr *before, const struct expr *distance,
                                      const struct expr *found) {
    struct arena *arena = lowering->arena;
    struct type type = INTEGER_TYPE(64);
    const struct expr *zero = expr_integer(arena, 0);
    const struct expr *moved = expr_binary(arena, EXPR_SUBTRACT, type, cursor->position, before);
    const struct expr *far = expr_if(arena, expr_test(arena, EXPR_LESS, moved, zero),
                                     expr_binary(arena, EXPR_SUBTRACT, type, zero, moved), moved);
    const struct expr *one = expr_integer(arena, 1);
    const struct expr *if_found =
        expr_if(arena, expr_test(arena, EXPR_EQUAL, distance, zero), one, far);
    const struct expr *if_past = expr_if(arena, expr_test(arena, EXPR_EQUAL, far, zero), far,
                                         expr_binary(arena, EXPR_SUBTRACT, type, far, one));
    return relabel(lowering, expr_if(arena, found, if_found, if_past), type);
}

void parse_fetch(struct body *body) {
    struct lowering *lowering = body->lowering;
    struct arena *arena = lowering->arena;
    bool moves = token_is(body->passage, body->at - 1, "move");
    bool absolute = false;
    size_t first = body->at;
    const struct expr *distance = parse_direction(body, &absolute);
    const struct cursor *cursor = parse_open_cursor(body);
    if (!cursor)
        return;

    const struct expr *before = emit_variable(lowering, cursor->position);
    move_cursor(lowering, cursor, distance, absolute);
    const struct expr *found = expr_and(
        arena, expr_test(arena, EXPR_LESS, expr_integer(arena, 0), cursor->position),
        expr_test(arena, EXPR_AT_MOST, cursor->position, gather_count(lowering, cursor->rows)));
    /* MOVE FORWARD and MOVE BACKWARD count the rows that they pass. */
    bool passes = moves && !absolute && !token_is(body->passage, first, "relative") &&
                  !value_is_between(distance->constant, 1, 1);
    set_count(body, passes ? rows_passed(lowering, cursor, before, distance, found) : found);
    if (moves)
        return;
    body_expect(body, "INTO");
    target_list targets = parse_targets(body);
    assign_row(body, &targets,
               (struct columns[]){gather_at(lowering, cursor->rows, cursor->position)});
}

void parse_close(struct body *body) {
    const struct cursor *cursor = parse_open_cursor(body);
    if (cursor)
        emit_assign(body->lowering, cursor->position, null_of(body->lowering, INTEGER_TYPE(32)));
}
