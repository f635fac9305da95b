#include "analyzer/walk.h"

#include "analyzer/access.h"

/* A query with more statements than this, loops unrolled, is given up as unknown. */
enum { MAX_STEPS = 20000 };

static size_t variable_count(const struct walk *walk) {
    return walk->instance->actor->routine->variables.count;
}

struct symbol *walk_copy_variables(const struct walk *walk) {
    return arena_copy(&walk->query->smt.arena, walk->variables, variable_count(walk),
                      sizeof(struct symbol));
}

struct walk walk_branch_off(const struct walk *outer) {
    struct arena *arena = &outer->query->smt.arena;
    struct walk walk = *outer;
    walk.variables = walk_copy_variables(outer);
    walk.state = arena_copy(arena, outer->state, outer->query->subject->program->tables.count,
                            sizeof(struct effect *));
    walk.snapshots =
        arena_copy(arena, outer->snapshots, outer->instance->actor->routine->snapshot_count + 1,
                   sizeof(struct snapshot *));
    walk.leaves.items = NULL;
    walk.leaves.count = 0;
    return walk;
}

struct symbol walk_value(struct walk *walk, const struct expr *expr) {
    term_list *errors = walk->query->exact ? &walk->instance->errors : NULL;
    return encode(&(struct environment){walk->query, walk->variables, NULL, errors, walk->guard},
                  expr);
}

void walk_merge(struct walk *walk, term condition, const struct symbol *variables) {
    for (size_t i = 0; i < variable_count(walk); i++) {
        struct symbol *here = &walk->variables[i];
        if (!walk->live)
            *here = variables[i];
        else if (here->value != variables[i].value || here->null != variables[i].null ||
                 here->array != variables[i].array)
            *here = symbol_if(&walk->query->smt, condition, variables[i], *here);
    }
    walk->live = true;
}

void walk_resume(struct walk *walk, term guard, size_t first_leave) {
    struct smt *smt = &walk->query->smt;
    for (size_t i = first_leave; i < walk->leaves.count; i++)
        guard = ALL(smt, guard, smt_not(smt, walk->leaves.items[i].guard));
    walk->guard = guard;
}

struct fork walk_enter(struct walk *walk, term condition) {
    struct smt *smt = &walk->query->smt;
    struct fork fork = {walk->guard, condition, walk_copy_variables(walk), walk->leaves.count};
    walk->guard = ALL(smt, walk->guard, condition);
    walk->live = condition != smt->no;
    return fork;
}

void walk_rejoin(struct walk *walk, const struct fork *fork) {
    struct smt *smt = &walk->query->smt;
    if (fork->condition != smt->yes)
        walk_merge(walk, smt_not(smt, fork->condition), fork->variables);
    walk_resume(walk, fork->guard, fork->leaves);
}

void walk_iteration(struct walk *walk, const struct statement *loop, term index, term last) {
    struct smt *smt = &walk->query->smt;
    struct fork fork = walk_enter(walk, smt_at_most(smt, index, last));
    walk->variables[loop->target] = symbol_of(smt, index);
    walk_statements(walk, &loop->body);
    walk_rejoin(walk, &fork);
}

static void walk_if(struct walk *walk, const struct statement *branch) {
    struct smt *smt = &walk->query->smt;
    term holds = symbol_is_true(smt, walk_value(walk, branch->values.items[0]));
    struct fork fork = walk_enter(walk, holds);
    walk_statements(walk, &branch->body);
    struct symbol *then = walk->variables;
    bool then_live = walk->live;
    walk->variables = fork.variables;
    walk->guard = ALL(smt, fork.guard, smt_not(smt, holds));
    walk->live = holds != smt->yes;
    walk_statements(walk, &branch->otherwise);
    if (then_live)
        walk_merge(walk, holds, then);
    walk_resume(walk, fork.guard, fork.leaves);
}

static void walk_block(struct walk *walk, const struct statement *block) {
    term guard = walk->guard;
    size_t first = walk->leaves.count;
    walk_statements(walk, &block->body);
    size_t kept = first;
    for (size_t i = first; i < walk->leaves.count; i++) {
        struct leave leave = walk->leaves.items[i];
        if (leave.label == block->label)
            walk_merge(walk, leave.guard, leave.variables);
        else
            walk->leaves.items[kept++] = leave;
    }
    walk->leaves.count = kept;
    walk_resume(walk, guard, first);
}

static struct symbol *walk_values(struct walk *walk, const expr_list *exprs, size_t room) {
    struct symbol *values = NEW_ARRAY(&walk->query->smt.arena, struct symbol, room);
    for (size_t i = 0; i < exprs->count; i++)
        values[i] = walk_value(walk, exprs->items[i]);
    return values;
}

static void walk_assign(struct walk *walk, const struct statement *assign) {
    struct symbol *values =
        NEW_ARRAY(&walk->query->smt.arena, struct symbol, assign->outputs.count);
    for (size_t i = 0; i < assign->outputs.count; i++)
        values[i] = walk_value(walk, assign->outputs.items[i].value);
    for (size_t i = 0; i < assign->outputs.count; i++)
        walk->variables[assign->outputs.items[i].target] = values[i];
}

/* Two copies of a loop that stand for one iteration make the same choice. */
static void walk_choose(struct walk *walk, const struct statement *choice) {
    struct query *query = walk->query;
    struct smt *smt = &query->smt;
    const struct binding *output = choice->outputs.items;
    struct symbol chosen = symbol_fresh(smt, "chosen", output->value->type);
    void *const *tag = query_memo(query, &walk->instance->results, choice, NULL, 0);
    if (!chosen.array)
        chosen.value = query_function(query, tag, 0, "chosen", &walk->iteration, 1,
                                      smt_sort(smt, chosen.value));
    if (choice->not_null)
        chosen.null = smt->no;
    if (choice->counter)
        smt_assert(smt, smt_equal(smt, smt_integer(smt, (int64_t)walk->instance->node),
                                  query_function(query, choice->counter, 0, "drawn_by",
                                                 &chosen.value, 1, smt->int_sort)));
    walk->variables[output->target] = chosen;
}

static void walk_range(struct walk *walk, const struct statement *loop) {
    const struct symbol *bounds = walk_values(walk, &loop->values, 2);
    const struct expr *last = loop->values.items[1];
    bool over_array =
        last->op == EXPR_CARDINALITY && bounds[0].value == smt_integer(&walk->query->smt, 1);
    walk->capacity = over_array ? array_capacity(walk_value(walk, last->operands[0])) : NOT_FOUND;
    walk->query->encoding->loop_range(walk, loop, bounds[0].value, bounds[1].value);
}

void walk_assign_outputs(struct walk *walk, const struct access *access,
                         const struct row_term *row) {
    EACH (output, access->statement->outputs)
        walk->variables[output->target] = access_value(access, row, output->value);
}

/* PostgreSQL locks the rows of a loop as it fetches them, and the store all at once. */
static bool locks_as_it_goes(const struct walk *walk, const struct access *access) {
    return !walk->query->exact && access->statement->kind == STATEMENT_ROWS &&
           !scan_is_point(access->scan) && !scan_is_single(access->scan);
}

static struct access *open_access(struct walk *walk, const struct statement *statement) {
    struct query *query = walk->query;
    struct smt *smt = &query->smt;
    const struct table *table = statement->table;
    struct access *access = NEW(&smt->arena, struct access);
    *access = (struct access){walk->instance,
                              statement,
                              statement->scan,
                              walk->place,
                              walk->guard,
                              walk_copy_variables(walk),
                              walk->state[table->index],
                              NEW_ARRAY(&smt->arena, struct symbol, table->key.count),
                              .full = smt->no};
    term *key = NEW_ARRAY(&smt->arena, term, table->key.count);
    for (size_t i = 0; i < table->key.count; i++) {
        if (statement->scan->key[i])
            access->key[i] = walk_value(walk, statement->scan->key[i]);
        key[i] = access->key[i].value;
    }
    access->row = scan_is_point(statement->scan) ? query_row(query, table, key) : NULL;
    walk_begin_access(walk, access);
    PUSH(&smt->arena, walk->instance->accesses, access);
    if (access->row) {
        access->found = access_matches(access, access->row);
        access_note_aborts(access, access->row, smt->yes);
    } else {
        query->encoding->open_scan(walk, access);
    }
    if (!locks_as_it_goes(walk, access))
        walk_end_access(walk, access);
    return access;
}

static void walk_rows(struct walk *walk, struct access *access) {
    if (!scan_is_point(access->scan) && !scan_is_single(access->scan)) {
        walk->query->encoding->loop_rows(walk, access);
        if (locks_as_it_goes(walk, access))
            walk_end_access(walk, access);
        return;
    }
    struct fork fork = walk_enter(walk, access->found);
    walk_assign_outputs(walk, access, access->row);
    walk_statements(walk, &access->statement->body);
    walk_rejoin(walk, &fork);
}

static struct symbol walk_total(struct walk *walk, struct access *access,
                                const struct expr *addend) {
    struct smt *smt = &walk->query->smt;
    if (!scan_is_point(access->scan))
        return walk->query->encoding->total(walk, access, addend);
    if (!addend)
        return symbol_of(smt, smt_if(smt, access->found, smt_integer(smt, 1), smt_integer(smt, 0)));
    struct symbol sum = access_value(access, access->row, addend);
    sum.null = smt_not(smt, access->found);
    return sum;
}

static struct effect *add_effect(struct walk *walk, const struct statement *statement,
                                 enum effect_kind kind) {
    struct arena *arena = &walk->query->smt.arena;
    const struct table *table = statement->table;
    bool *columns = table_column_set(arena, table);
    statement_mark_written(statement, columns);
    struct effect *effect = NEW(arena, struct effect);
    *effect = (struct effect){kind,
                              walk->state[table->index],
                              table,
                              walk->place,
                              walk->guard,
                              .columns = columns,
                              .statement = statement};
    walk->state[table->index] = effect;
    PUSH(arena, walk->instance->effects, effect);
    return effect;
}

static void walk_insert(struct walk *walk, const struct statement *insert) {
    struct smt *smt = &walk->query->smt;
    const struct table *table = insert->table;
    struct symbol *values = walk_values(walk, &insert->values, table->columns.count);
    values[table_alive(table)] = symbol_of(smt, smt->yes);
    term *key = NEW_ARRAY(&smt->arena, term, table->key.count);
    for (size_t i = 0; i < table->key.count; i++)
        key[i] = values[table->key.items[i]].value;
    struct effect *effect = add_effect(walk, insert, EFFECT_ROW);
    effect->row = query_row(walk->query, table, key);
    effect->values = values;
    walk_hold_inserted(walk, effect);
}

static void walk_update(struct walk *walk, struct access *access) {
    struct smt *smt = &walk->query->smt;
    const struct statement *update = access->statement;
    bool point = scan_is_point(access->scan);
    struct effect *effect = add_effect(walk, update, point ? EFFECT_ROW : EFFECT_SCAN);
    effect->access = access;
    if (point) {
        struct symbol *values = NEW_ARRAY(&smt->arena, struct symbol, update->table->columns.count);
        EACH (change, update->changes)
            values[change->target] = access_value(access, access->row, change->value);
        effect->guard = ALL(smt, effect->guard, access->found);
        effect->row = access->row;
        effect->values = values;
    }
    /* Outputs are used only when there is at most one row. */
    EACH (output, update->outputs)
        walk->variables[output->target] =
            symbol_if(smt, access->found, access_value(access, access->row, output->value),
                      walk->variables[output->target]);
    walk->variables[update->target] = walk_total(walk, access, NULL);
}

static void walk_sum(struct walk *walk, const struct statement *statement) {
    struct symbol sum = walk_total(walk, open_access(walk, statement), statement->values.items[0]);
    if (walk->instance->actor->routine->variables.items[statement->target].type.base ==
        TYPE_NUMERIC)
        sum.value = smt_to_real(&walk->query->smt, sum.value);
    walk->variables[statement->target] = sum;
}

static void walk_access(struct walk *walk, const struct statement *statement) {
    switch (statement->kind) {
    case STATEMENT_ROWS:
        walk_rows(walk, open_access(walk, statement));
        break;
    case STATEMENT_COUNT:
        walk->variables[statement->target] = walk_total(walk, open_access(walk, statement), NULL);
        break;
    case STATEMENT_SUM:
        walk_sum(walk, statement);
        break;
    case STATEMENT_INSERT:
        walk_insert(walk, statement);
        break;
    case STATEMENT_UPDATE:
        walk_update(walk, open_access(walk, statement));
        break;
    case STATEMENT_STEP:
        walk_step(walk);
        break;
    case STATEMENT_SNAPSHOT:
        walk_snapshot(walk, statement);
        break;
    default:
        walk_lock(walk, statement);
    }
}

static void walk_statement(struct walk *walk, const struct statement *statement) {
    struct arena *arena = &walk->query->smt.arena;
    size_t count = statement->values.count;
    switch (statement->kind) {
    case STATEMENT_ASSIGN:
        walk_assign(walk, statement);
        break;
    case STATEMENT_CHOOSE:
        (walk->query->exact ? walk_assign : walk_choose)(walk, statement);
        break;
    case STATEMENT_TRY:
        walk_try(walk, statement);
        break;
    case STATEMENT_IF:
        walk_if(walk, statement);
        break;
    case STATEMENT_BLOCK:
        walk_block(walk, statement);
        break;
    case STATEMENT_LEAVE:
        PUSH(arena, walk->leaves,
             (struct leave){statement->label, walk->guard, walk_copy_variables(walk)});
        walk->live = false;
        break;
    case STATEMENT_ABORT:
        if (statement->uncertain && !walk->query->exact)
            break;
        PUSH(arena, walk->instance->aborts, walk->guard);
        walk->live = false;
        break;
    case STATEMENT_EMIT:
        PUSH(arena, walk->instance->results,
             (struct emitted){walk->guard, walk_values(walk, &statement->values, count), count});
        break;
    case STATEMENT_RANGE:
        walk_range(walk, statement);
        break;
    default:
        walk_access(walk, statement);
    }
}

void walk_statements(struct walk *walk, const statement_list *statements) {
    struct smt *smt = &walk->query->smt;
    for (size_t i = 0; i < statements->count && walk->live && !smt->failed; i++) {
        smt->failed |= ++walk->steps > MAX_STEPS;
        if (statements->items[i]->kind != STATEMENT_STEP &&
            statements->items[i]->kind != STATEMENT_SNAPSHOT)
            walk_stumble(walk);
        walk_statement(walk, statements->items[i]);
    }
}

void instance_run(struct instance *instance, term present) {
    struct query *query = instance->query;
    struct smt *smt = &query->smt;
    instance->final =
        NEW_ARRAY(&smt->arena, const struct effect *, query->subject->program->tables.count);
    instance->snapshot.instance = instance;
    if (!instance->actor)
        return;
    if (instance->level == LEVEL_READ_COMMITTED)
        instance->snapshot.time = smt_subtract(smt, instance->position, smt_integer(smt, 1));
    if (instance->start)
        smt_assert(smt, ALL(smt, smt_at_most(smt, smt_integer(smt, 0), instance->start),
                            smt_less(smt, instance->start, instance->position)));
    const struct routine *routine = instance->actor->routine;
    struct walk walk = {query,
                        instance,
                        present,
                        true,
                        NEW_ARRAY(&smt->arena, struct symbol, routine->variables.count),
                        instance->final,
                        .place = {OUTSIDE_LOOPS, 0},
                        .clock = instance->start,
                        .snapshots =
                            NEW_ARRAY(&smt->arena, struct snapshot *, routine->snapshot_count + 1),
                        .unrolled = 1,
                        .iteration = smt_fresh(smt, "start", smt->thing_sort)};
    for (size_t i = 0; i < routine->variables.count; i++)
        walk.variables[i] = i < routine->parameter_count
                                ? instance->arguments[i]
                                : symbol_null(smt, routine->variables.items[i].type);
    walk_statements(&walk, &routine->body);
}
