/* What can be settled only once a whole routine has been lowered. */
#include "sql/query.h"

static void finish_scans(struct lowering *lowering) {
    bool *used = new_marks(lowering);
    mark_code(&lowering->unit->routine->body, NULL, used, NULL);
    EACH (scan, lowering->unit->scans) {
        const struct table *table = scan->rows->table;
        const struct expr **columns = columns_of(lowering, table, 0);
        for (size_t i = 0; i < table_alive(table); i++) {
            if (!used[scan->cells[i]->index])
                continue;
            add_output(lowering, scan->rows, scan->cells[i], columns[i]);
            if (scan->reset)
                add_output(lowering, scan->reset, scan->cells[i],
                           null_of(lowering, columns[i]->type));
        }
        note_reads(lowering, scan->rows);
    }
}

/* What a deferral's body changes. */
struct changes {
    struct arena *arena;
    const struct statement *body;
    bool *variables;
    bool **columns; /* by table */
    bool disturbs;
};

static void note_write(void *context, const struct statement *statement) {
    struct changes *changes = context;
    if (statement->kind != STATEMENT_INSERT && statement->kind != STATEMENT_UPDATE)
        return;
    bool **columns = &changes->columns[statement->table->index];
    *columns = *columns ? *columns : table_column_set(changes->arena, statement->table);
    (*columns)[table_alive(statement->table)] |= statement->kind == STATEMENT_INSERT;
    EACH (change, statement->changes)
        (*columns)[change->target] = true;
}

static void note_use(void *context, const struct expr *expr) {
    struct changes *changes = context;
    for (size_t i = 0; i < expr->count; i++)
        note_use(changes, expr->operands[i]);
    changes->disturbs |= expr->op == EXPR_VARIABLE && changes->variables[expr->index];
}

static void note_read(struct changes *changes, const struct scan *scan) {
    const bool *written = changes->columns[scan->table->index];
    bool *read = table_column_set(changes->arena, scan->table);
    expr_mark_columns(scan->filter, 0, read);
    read[table_alive(scan->table)] = true;
    for (size_t i = 0; written && i < scan->table->columns.count; i++)
        changes->disturbs |= written[i] && (read[i] || scan->reads[i]);
}

/* A statement sees the rows and variables as they were when it began. Only the code in a loop can
 * run after the body has. */
static void note_disturbance(struct changes *changes, const statement_list *code, bool in_loop) {
    EACH (item, *code) {
        const struct statement *statement = *item;
        if (statement == changes->body)
            continue;
        if (in_loop)
            statement_expressions(statement, note_use, changes);
        if (in_loop && statement->scan)
            note_read(changes, statement->scan);
        bool loops = statement->kind == STATEMENT_RANGE ||
                     (statement->kind == STATEMENT_ROWS && !scan_is_single(statement->scan));
        note_disturbance(changes, &statement->body, in_loop || loops);
        note_disturbance(changes, &statement->otherwise, in_loop);
    }
}

/* The body's inputs are gathered where it stood, and it runs on them afterwards. */
static void postpone(struct lowering *lowering, const struct deferral *deferral,
                     const struct columns *inputs) {
    statement_list body = deferral->body->body;
    statement_list later = deferral->stage.after->body;
    struct lowering at = *lowering;
    deferral->body->body = deferral->stage.after->body = (statement_list){0};
    at.out = &deferral->stage.before->body;
    struct gathered *rows = gather_open(&at, inputs, false);
    at.out = &deferral->body->body;
    gather_add(&at, rows, &inputs->values);
    at.out = &deferral->stage.after->body;
    struct columns row = enter_gathered(&at, rows, NULL);
    emit_assign(&at, row_of(&at, inputs), row_of(&at, &row));
    emit_code(&at, &body);
    at.out = &deferral->stage.after->body;
    emit_code(&at, &later);
}

static void settle_deferral(struct lowering *lowering, const struct deferral *deferral) {
    struct arena *arena = lowering->arena;
    bool *used = new_marks(lowering);
    bool *provided = new_marks(lowering);
    bool *assigned = new_marks(lowering);
    struct changes changes = {arena, deferral->body, new_marks(lowering),
                              NEW_ARRAY(arena, bool *, lowering->catalog->program->tables.count),
                              deferral->always};
    mark_code(&deferral->body->body, NULL, used, assigned);
    mark_code(&deferral->stage.code->body, deferral->body, NULL, provided);
    statements_walk(&deferral->body->body, note_write, &changes);
    struct columns inputs = {0};
    for (size_t i = 0; i < variable_count(lowering); i++) {
        changes.variables[i] = assigned[i] && !provided[i];
        if (used[i] && provided[i] && !assigned[i])
            add_column(lowering, &inputs, "input", lowering->unit->variables.items[i]);
    }
    note_disturbance(&changes, &deferral->stage.code->body, false);
    if (changes.disturbs && deferral->body->body.count)
        postpone(lowering, deferral, &inputs);
}

struct tidying {
    struct lowering *lowering;
    const size_t *numbers; /* by old number */
    size_t *labels;        /* the same, from 1 */
    size_t label_count;
};

static void note_label(void *context, const struct statement *statement) {
    struct tidying *tidying = context;
    if ((statement->kind == STATEMENT_LEAVE || statement->kind == STATEMENT_TRY) &&
        !tidying->labels[statement->label])
        tidying->labels[statement->label] = ++tidying->label_count;
}

static void refuse_row(void *context, const struct expr *expr) {
    struct tidying *tidying = context;
    if (expr_contains(expr, EXPR_ROW))
        refuse(tidying->lowering, -1, "a row where this routine needs a single value");
}

/* Gives the new numbers, and drops empty statements and blocks that nothing leaves. */
static void tidy(struct tidying *tidying, const statement_list *code, statement_list *out) {
    EACH (item, *code) {
        struct statement *statement = (struct statement *)*item;
        enum statement_kind kind = statement->kind;
        statement_list parts[] = {statement->body, statement->otherwise};
        if (kind == STATEMENT_BLOCK && !tidying->labels[statement->label]) {
            tidy(tidying, &parts[0], out);
            continue;
        }
        statement_expressions(statement, refuse_row, tidying);
        statement->body = statement->otherwise = (statement_list){0};
        tidy(tidying, &parts[0], &statement->body);
        tidy(tidying, &parts[1], &statement->otherwise);
        EACH (output, statement->outputs)
            output->target = tidying->numbers[output->target];
        if (has_target(statement))
            statement->target = tidying->numbers[statement->target];
        if (kind == STATEMENT_BLOCK || kind == STATEMENT_TRY || kind == STATEMENT_LEAVE)
            statement->label = tidying->labels[statement->label] - 1;
        bool marks = kind == STATEMENT_STEP || kind == STATEMENT_SNAPSHOT;
        if (marks ? statement->label : kind != STATEMENT_ASSIGN || statement->outputs.count)
            PUSH(tidying->lowering->arena, *out, statement);
    }
}

static void renumber(struct lowering *lowering) {
    struct unit *unit = lowering->unit;
    struct routine *routine = unit->routine;
    size_t count = variable_count(lowering);
    bool *kept = new_marks(lowering);
    size_t *numbers = NEW_ARRAY(lowering->arena, size_t, count);
    index_list order = {0};
    mark_code(&routine->body, NULL, kept, kept);
    for (size_t i = 0; i < routine->parameter_count; i++)
        PUSH(lowering->arena, order, i);
    EACH (taken, unit->givens) {
        if (!kept[taken->variable->index])
            continue;
        kept[taken->variable->index] = false;
        PUSH(lowering->arena, order, taken->variable->index);
        PUSH(lowering->arena, routine->givens, taken->given);
    }
    for (size_t i = routine->parameter_count; i < count; i++)
        if (kept[i])
            PUSH(lowering->arena, order, i);
    const struct variable *old = routine->variables.items;
    routine->variables.items = NULL;
    routine->variables.count = 0;
    routine->parameter_count += routine->givens.count;
    EACH (index, order) {
        struct expr *variable = unit->variables.items[*index];
        variable->type = variable->type.base == TYPE_UNKNOWN ? TEXT_TYPE : variable->type;
        variable->index = numbers[*index] = routine->variables.count;
        PUSH(lowering->arena, routine->variables,
             (struct variable){old[*index].name, variable->type});
    }
    struct tidying tidying = {lowering, numbers,
                              NEW_ARRAY(lowering->arena, size_t, routine->label_count), 0};
    statement_list body = routine->body;
    statements_walk(&body, note_label, &tidying);
    routine->body = (statement_list){0};
    tidy(&tidying, &body, &routine->body);
    routine->label_count = tidying.label_count;
}

void finish_routine(struct lowering *lowering) {
    struct unit *unit = lowering->unit;
    if (!lowering->error->failed) {
        finish_scans(lowering);
        settle_contention(lowering);
    }
    /* Inner ones were opened later. */
    for (size_t i = unit->deferrals.count; i-- > 0 && !lowering->error->failed;)
        settle_deferral(lowering, &unit->deferrals.items[i]);
    if (!lowering->error->failed)
        renumber(lowering);
}
