#include "store/interpreter.h"

#include "core/number.h"
#include "core/opaque.h"
#include "store/rows.h"
#include "store/scan.h"

#include <string.h>

/* A transaction that runs longer is aborted, as a statement timeout would. */
enum { MAX_STEPS = 1000000, BYTES_PER_STEP = 64, LONGEST_TEXT = 65536 };

struct frame {
    struct session *session;
    struct transaction *record;
    struct value *variables;
    struct evaluation evaluation; /* its error is the reason for an abort */
    size_t leaving;               /* the label being left, or NOT_FOUND */
    size_t steps;
};

static bool running(const struct frame *frame) {
    return frame->leaving == NOT_FOUND && !frame->evaluation.error &&
           !frame->session->error->failed;
}

static void abort_with(struct frame *frame, const char *reason) {
    eval_raise(&frame->evaluation, NULL, reason, NULL_VALUE);
}

static struct value value_on(struct frame *frame, const struct expr *expr,
                             const struct value *row) {
    if (expr->op == EXPR_CONSTANT || expr->op == EXPR_VARIABLE)
        return expr->op == EXPR_CONSTANT ? expr->constant : frame->variables[expr->index];
    frame->evaluation.rows = row ? &row : NULL;
    struct value value = eval(&frame->evaluation, expr);
    frame->evaluation.rows = NULL;
    size_t bytes = value.kind == VALUE_TEXT ? strlen(value.text) : 0;
    if (bytes > LONGEST_TEXT)
        abort_with(frame, "a text passed the limit of 65536 bytes");
    if (expr->op == EXPR_APPEND || expr->op == EXPR_REPLACE)
        bytes = value.size * sizeof value;
    frame->steps += bytes / BYTES_PER_STEP;
    return value;
}

static struct value *values_of(struct frame *frame, const expr_list *exprs, size_t room) {
    struct value *values = NEW_ARRAY(frame->session->arena, struct value, room);
    for (size_t i = 0; i < exprs->count; i++)
        values[i] = value_on(frame, exprs->items[i], NULL);
    return values;
}

static struct value *outputs_on(struct frame *frame, const struct statement *statement,
                                const struct value *row) {
    struct value *values = NEW_ARRAY(frame->session->arena, struct value, statement->outputs.count);
    for (size_t i = 0; i < statement->outputs.count; i++)
        values[i] = value_on(frame, statement->outputs.items[i].value, row);
    return values;
}

static void assign(struct frame *frame, const struct statement *statement,
                   const struct value *values) {
    for (size_t i = 0; i < statement->outputs.count; i++)
        frame->variables[statement->outputs.items[i].target] = values[i];
}

static row_list take_rows(struct frame *frame, const struct statement *statement) {
    struct operation read;
    row_list rows = scan_run(frame->session, &frame->evaluation, statement->scan, &read);
    read.site = statement->site;
    if (read.table && running(frame))
        PUSH(frame->session->arena, frame->record->operations, read);
    return rows;
}

static void store_row(struct frame *frame, const struct statement *statement,
                      const struct value *row) {
    if (running(frame) && rows_put(frame->session, (struct row){statement->table, row}))
        PUSH(frame->session->arena, frame->record->operations,
             (struct operation){.is_write = true,
                                .site = statement->site,
                                .table = statement->table,
                                .values = row});
}

static void run_all(struct frame *frame, const statement_list *statements);

static void run_range(struct frame *frame, const struct statement *loop) {
    const struct value *bounds = values_of(frame, &loop->values, 2);
    eval_need(&frame->evaluation, bounds[0]);
    eval_need(&frame->evaluation, bounds[1]);
    for (int64_t i = bounds[0].digits; running(frame) && i <= bounds[1].digits; i++) {
        frame->variables[loop->target] = value_integer(i);
        run_all(frame, &loop->body);
    }
}

static void run_rows(struct frame *frame, const struct statement *loop) {
    row_list rows = take_rows(frame, loop);
    struct value **outputs = NEW_ARRAY(frame->session->arena, struct value *, rows.count);
    for (size_t i = 0; i < rows.count; i++)
        outputs[i] = outputs_on(frame, loop, rows.items[i].values);
    for (size_t i = 0; i < rows.count && running(frame); i++) {
        assign(frame, loop, outputs[i]);
        run_all(frame, &loop->body);
    }
}

static void run_sum(struct frame *frame, const struct statement *statement) {
    row_list rows = take_rows(frame, statement);
    struct value sum = NULL_VALUE;
    EACH (row, rows) {
        struct value term = value_on(frame, statement->values.items[0], row->values);
        if (value_is_opaque(term) || value_is_opaque(sum))
            sum = opaque_call(frame->session->arena, "+", (struct value[]){sum, term}, 2);
        else if (value_is_number(term))
            sum = value_is_number(sum) ? number_add(frame->session->arena, sum, term) : term;
    }
    frame->variables[statement->target] = sum;
}

static void run_insert(struct frame *frame, const struct statement *insert) {
    struct value *row = values_of(frame, &insert->values, insert->table->columns.count);
    row[table_alive(insert->table)] = value_boolean(true);
    store_row(frame, insert, row);
}

static void run_update(struct frame *frame, const struct statement *update) {
    row_list rows = take_rows(frame, update);
    EACH (row, rows) {
        struct value *changed = row_key_only(frame->session->arena, update->table, row->values);
        EACH (change, update->changes)
            changed[change->target] = value_on(frame, change->value, row->values);
        EACH (check, update->checks)
            if (value_is_true(value_on(frame, check->violated, row->values)))
                abort_with(frame, check->message);
        assign(frame, update, outputs_on(frame, update, row->values));
        store_row(frame, update, changed);
    }
    frame->variables[update->target] = value_integer((int64_t)rows.count);
}

static bool follows_write(const struct operation *read, const struct operation *first) {
    for (const struct operation *write = first; write < read; write++)
        if (write->is_write && write->table == read->table &&
            operation_has_key(read, write->values))
            return true;
    return false;
}

/* The reads stay, but for those that may have seen a write that is now gone. */
static void undo_operations(struct frame *frame, size_t first) {
    struct transaction *record = frame->record;
    size_t count = record->operations.count - first;
    const struct operation *undone =
        count ? arena_copy(frame->session->arena, record->operations.items + first, count,
                           sizeof *undone)
              : NULL;
    record->operations.count = first;
    for (size_t i = 0; i < count; i++) {
        struct operation read = undone[i];
        read.lock = LOCK_NONE;
        if (!read.is_write && !follows_write(&undone[i], undone))
            PUSH(frame->session->arena, record->operations, read);
    }
}

static void run_try(struct frame *frame, const struct statement *block) {
    struct savepoint savepoint = session_save(frame->session);
    size_t first = frame->record->operations.count;
    frame->steps += savepoint.writes.count / 4;
    run_all(frame, &block->body);
    if (block->uncertain && frame->evaluation.error && frame->evaluation.code) {
        frame->variables[block->target] = value_text(frame->evaluation.code);
        frame->evaluation.error = NULL;
    } else if (frame->leaving != block->label) {
        return;
    }
    frame->leaving = NOT_FOUND;
    session_restore(frame->session, savepoint);
    undo_operations(frame, first);
}

static void run(struct frame *frame, const struct statement *statement) {
    size_t count = statement->values.count;
    switch (statement->kind) {
    case STATEMENT_CHOOSE:
    case STATEMENT_ASSIGN:
        frame->session->draws += statement->kind == STATEMENT_CHOOSE;
        if (statement->outputs.count == 1)
            assign(frame, statement,
                   (struct value[]){value_on(frame, statement->outputs.items->value, NULL)});
        else
            assign(frame, statement, outputs_on(frame, statement, NULL));
        break;
    case STATEMENT_IF:
        run_all(frame, value_is_true(value_on(frame, statement->values.items[0], NULL))
                           ? &statement->body
                           : &statement->otherwise);
        break;
    case STATEMENT_BLOCK:
        run_all(frame, &statement->body);
        if (frame->leaving == statement->label)
            frame->leaving = NOT_FOUND;
        break;
    case STATEMENT_TRY:
        run_try(frame, statement);
        break;
    case STATEMENT_LEAVE:
        frame->leaving = statement->label;
        break;
    case STATEMENT_ABORT:
        abort_with(frame, statement->message);
        break;
    case STATEMENT_EMIT:
        PUSH(frame->session->arena, frame->record->outcome.results,
             value_array(values_of(frame, &statement->values, count), count));
        break;
    case STATEMENT_RANGE:
        run_range(frame, statement);
        break;
    case STATEMENT_ROWS:
        run_rows(frame, statement);
        break;
    case STATEMENT_COUNT:
        frame->variables[statement->target] =
            value_integer((int64_t)take_rows(frame, statement).count);
        break;
    case STATEMENT_SUM:
        run_sum(frame, statement);
        break;
    case STATEMENT_INSERT:
        run_insert(frame, statement);
        break;
    case STATEMENT_UPDATE:
        run_update(frame, statement);
        break;
    }
}

static void run_all(struct frame *frame, const statement_list *statements) {
    for (size_t i = 0; i < statements->count && running(frame); i++) {
        if (++frame->steps > MAX_STEPS)
            abort_with(frame, "the transaction passed the limit of 1000000 steps");
        run(frame, statements->items[i]);
    }
}

bool interpret(struct session *session, const struct routine *routine, struct transaction *record) {
    struct value *variables = NEW_ARRAY(session->arena, struct value, routine->variables.count);
    for (size_t i = 0; i < routine->variables.count; i++)
        variables[i] = i < routine->parameter_count ? record->arguments.items[i] : NULL_VALUE;
    struct frame frame = {.session = session,
                          .record = record,
                          .variables = variables,
                          .evaluation = {.arena = session->arena, .variables = variables},
                          .leaving = NOT_FOUND};
    record->arguments.count = routine_arity(routine);
    run_all(&frame, &routine->body);
    if (frame.evaluation.error)
        record->outcome = (struct outcome){.aborted = frame.evaluation.error};
    return !session->error->failed;
}
