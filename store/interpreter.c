#include "store/interpreter.h"

#include "core/number.h"
#include "core/opaque.h"
#include "store/rows.h"
#include "store/scan.h"

#include <string.h>

/* A transaction that runs longer is aborted, as a statement timeout would. */
enum { MAX_STEPS = 1000000, BYTES_PER_STEP = 64, LONGEST_TEXT = 65536 };

/* A list of statements that is being run, and the state of the statement that holds it. */
struct nesting {
    const struct statement *owner; /* NULL for the routine's body */
    const statement_list *code;
    size_t next;
    int64_t index; /* of a loop */
    int64_t last;
    struct value **outputs;      /* by row */
    struct savepoint *savepoint; /* of a TRY, whose first operation is `index` */
};

struct interpreter {
    struct session *session;
    struct transaction *record;
    struct interleaver *interleaver;
    struct value *variables;
    struct evaluation evaluation; /* its error is the reason for an abort */
    size_t leaving;               /* the label being left, or NOT_FOUND */
    size_t steps;
    bool waits;
    LIST(struct nesting) stack;
};

static bool running(const struct interpreter *frame) {
    return frame->leaving == NOT_FOUND && !frame->evaluation.error &&
           !frame->session->error->failed;
}

static void abort_with(struct interpreter *frame, const char *reason) {
    eval_raise(&frame->evaluation, NULL, reason, NULL_VALUE);
}

static struct value value_on(struct interpreter *frame, const struct expr *expr,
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

static struct value *values_of(struct interpreter *frame, const expr_list *exprs, size_t room) {
    struct value *values = NEW_ARRAY(frame->session->arena, struct value, room);
    for (size_t i = 0; i < exprs->count; i++)
        values[i] = value_on(frame, exprs->items[i], NULL);
    return values;
}

static struct value *outputs_on(struct interpreter *frame, const struct statement *statement,
                                const struct value *row) {
    struct value *values = NEW_ARRAY(frame->session->arena, struct value, statement->outputs.count);
    for (size_t i = 0; i < statement->outputs.count; i++)
        values[i] = value_on(frame, statement->outputs.items[i].value, row);
    return values;
}

static void assign(struct interpreter *frame, const struct statement *statement,
                   const struct value *values) {
    for (size_t i = 0; i < statement->outputs.count; i++)
        frame->variables[statement->outputs.items[i].target] = values[i];
}

static row_list take_rows(struct interpreter *frame, const struct statement *statement) {
    struct operation read;
    row_list rows = {0};
    if (frame->interleaver) {
        frame->waits =
            !frame->interleaver->scan(frame->interleaver, &frame->evaluation, statement, &rows);
        return frame->waits ? (row_list){0} : rows;
    }
    rows = scan_run(frame->session, &frame->evaluation, statement->scan, NULL, &read);
    read.site = statement->site;
    if (read.table && running(frame))
        PUSH(frame->session->arena, frame->record->operations, read);
    return rows;
}

static void store_row(struct interpreter *frame, const struct statement *statement,
                      const struct value *row) {
    struct operation write = {
        .is_write = true, .site = statement->site, .table = statement->table, .values = row};
    if (frame->interleaver && running(frame))
        frame->waits = !frame->interleaver->write(frame->interleaver, &frame->evaluation, &write);
    if (running(frame) && !frame->waits &&
        rows_put(frame->session, (struct row){statement->table, row}))
        PUSH(frame->session->arena, frame->record->operations, write);
}

static void enter(struct interpreter *frame, struct nesting nesting) {
    PUSH(frame->session->arena, frame->stack, nesting);
}

/* A loop is entered at the end of an iteration before its first. */
static void enter_loop(struct interpreter *frame, const struct statement *loop, int64_t first,
                       int64_t last, struct value **outputs) {
    if (running(frame) && first <= last)
        enter(frame,
              (struct nesting){loop, &loop->body, loop->body.count, first, last, outputs, NULL});
}

static void run_range(struct interpreter *frame, const struct statement *loop) {
    const struct value *bounds = values_of(frame, &loop->values, 2);
    eval_need(&frame->evaluation, bounds[0]);
    eval_need(&frame->evaluation, bounds[1]);
    enter_loop(frame, loop, bounds[0].digits, bounds[1].digits, NULL);
}

static void run_rows(struct interpreter *frame, const struct statement *loop) {
    row_list rows = take_rows(frame, loop);
    struct value **outputs = NEW_ARRAY(frame->session->arena, struct value *, rows.count);
    for (size_t i = 0; i < rows.count; i++)
        outputs[i] = outputs_on(frame, loop, rows.items[i].values);
    enter_loop(frame, loop, 0, (int64_t)rows.count - 1, outputs);
}

static void run_sum(struct interpreter *frame, const struct statement *statement) {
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

static void run_insert(struct interpreter *frame, const struct statement *insert) {
    struct value *row = values_of(frame, &insert->values, insert->table->columns.count);
    row[table_alive(insert->table)] = value_boolean(true);
    store_row(frame, insert, row);
}

static void run_update(struct interpreter *frame, const struct statement *update) {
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
static void undo_operations(struct interpreter *frame, size_t first) {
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

static void run_try(struct interpreter *frame, const struct statement *block) {
    struct savepoint savepoint = session_save(frame->session);
    frame->steps += savepoint.writes.count / 4;
    enter(frame,
          (struct nesting){block, &block->body, .index = (int64_t)frame->record->operations.count,
                           .savepoint =
                               arena_copy(frame->session->arena, &savepoint, 1, sizeof savepoint)});
}

static void end_try(struct interpreter *frame, const struct nesting *nesting) {
    const struct statement *block = nesting->owner;
    if (block->uncertain && frame->evaluation.error && frame->evaluation.code) {
        frame->variables[block->target] = value_text(frame->evaluation.code);
        frame->evaluation.error = NULL;
    } else if (frame->leaving != block->label) {
        return;
    }
    frame->leaving = NOT_FOUND;
    session_restore(frame->session, *nesting->savepoint);
    undo_operations(frame, (size_t)nesting->index);
}

static void run_lock(struct interpreter *frame, const struct statement *lock) {
    bool got = true;
    if (frame->interleaver)
        frame->waits =
            !frame->interleaver->lock(frame->interleaver, &frame->evaluation, lock,
                                      values_of(frame, &lock->values, lock->values.count), &got);
    if (!got)
        frame->variables[lock->target] = value_boolean(false);
}

static void run_if(struct interpreter *frame, const struct statement *branch) {
    const statement_list *code = value_is_true(value_on(frame, branch->values.items[0], NULL))
                                     ? &branch->body
                                     : &branch->otherwise;
    if (code->count)
        enter(frame, (struct nesting){branch, code, .next = 0});
}

static void run(struct interpreter *frame, const struct statement *statement) {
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
        run_if(frame, statement);
        break;
    case STATEMENT_BLOCK:
        enter(frame, (struct nesting){statement, &statement->body, .next = 0});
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
    case STATEMENT_LOCK:
        run_lock(frame, statement);
        break;
    default:
        break;
    }
}

/* At the end of the innermost list, goes round its loop again or leaves it. */
static void reach_end(struct interpreter *frame) {
    struct nesting *top = &frame->stack.items[frame->stack.count - 1];
    const struct statement *owner = top->owner;
    enum statement_kind kind = owner ? owner->kind : STATEMENT_IF;
    if ((kind == STATEMENT_RANGE || kind == STATEMENT_ROWS) && running(frame) &&
        top->index <= top->last) {
        if (top->outputs)
            assign(frame, owner, top->outputs[top->index]);
        else
            frame->variables[owner->target] = value_integer(top->index);
        if (top->index == top->last)
            top->last--;
        else
            top->index++;
        top->next = 0;
        return;
    }
    if (kind == STATEMENT_BLOCK && frame->leaving == owner->label)
        frame->leaving = NOT_FOUND;
    if (top->savepoint)
        end_try(frame, top);
    frame->stack.count--;
}

enum stop interpreter_run(struct interpreter *frame, const struct statement **at) {
    while (frame->stack.count) {
        struct nesting *top = &frame->stack.items[frame->stack.count - 1];
        if (top->next == top->code->count || !running(frame)) {
            reach_end(frame);
            continue;
        }
        const struct statement *statement = *at = top->code->items[top->next++];
        if (frame->interleaver && statement->kind == STATEMENT_STEP)
            return STOP_AT_STEP;
        if (frame->interleaver && statement->kind == STATEMENT_SNAPSHOT)
            frame->interleaver->snapshot(frame->interleaver, statement);
        if (statement->kind == STATEMENT_STEP || statement->kind == STATEMENT_SNAPSHOT)
            continue;
        if (++frame->steps > MAX_STEPS)
            abort_with(frame, "the transaction passed the limit of 1000000 steps");
        run(frame, statement);
        if (frame->waits) {
            frame->waits = false;
            frame->stack.items[frame->stack.count - 1].next--;
            return STOP_TO_WAIT;
        }
    }
    if (frame->evaluation.error)
        frame->record->outcome = (struct outcome){.aborted = frame->evaluation.error};
    return STOP_AT_END;
}

struct interpreter *interpreter_open(struct session *session, const struct routine *routine,
                                     struct transaction *record, struct interleaver *interleaver) {
    struct value *variables = NEW_ARRAY(session->arena, struct value, routine->variables.count);
    for (size_t i = 0; i < routine->variables.count; i++)
        variables[i] = i < routine->parameter_count ? record->arguments.items[i] : NULL_VALUE;
    struct interpreter *frame = NEW(session->arena, struct interpreter);
    *frame = (struct interpreter){session,
                                  record,
                                  interleaver,
                                  variables,
                                  .evaluation = {.arena = session->arena, .variables = variables},
                                  .leaving = NOT_FOUND};
    record->arguments.count = routine_arity(routine);
    enter(frame, (struct nesting){.code = &routine->body});
    return frame;
}

bool interpret(struct session *session, const struct routine *routine, struct transaction *record) {
    const struct statement *at = NULL;
    interpreter_run(interpreter_open(session, routine, record, NULL), &at);
    return !session->error->failed;
}
