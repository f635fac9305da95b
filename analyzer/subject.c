#include "analyzer/subject.h"

#include "analyzer/words.h"

#include <ctype.h>
#include <string.h>

static void clear_key(const struct table *table, bool *columns) {
    EACH (index, table->key)
        columns[*index] = false;
}

void scan_mark_tested(const struct scan *scan, bool *columns) {
    columns[table_alive(scan->table)] = true;
    expr_mark_columns(scan->filter, 0, columns);
    for (size_t i = 0; scan->limit && i < scan->order.count; i++)
        expr_mark_columns(scan->order.items[i].value, 0, columns);
    clear_key(scan->table, columns);
}

void statement_mark_written(const struct statement *statement, bool *columns) {
    for (size_t i = 0; statement->kind == STATEMENT_INSERT && i < statement->table->columns.count;
         i++)
        columns[i] = !statement->table->columns.items[i].is_key;
    EACH (change, statement->changes)
        columns[change->target] = true;
}

struct survey {
    struct arena *arena;
    struct subject *subject;
    struct actor *actor;
};

static void add_to_domain(struct arena *arena, struct domain *domain, const struct expr *value) {
    domain->written = true;
    if (value->op == EXPR_CONSTANT)
        PUSH(arena, domain->constants, value);
    else
        domain->anything = true;
}

/* Parts each group into the columns that the statement writes and those that it does not. */
static void split_groups(struct arena *arena, const struct table *table, struct column_use *uses,
                         const bool *written) {
    size_t count = table->columns.count;
    size_t *leaders = NEW_ARRAY(arena, size_t, 2 * count);
    for (size_t i = count; i-- > 0;)
        leaders[2 * uses[i].group + written[i]] = i;
    for (size_t i = 0; i < count; i++)
        uses[i].group = leaders[2 * uses[i].group + written[i]];
}

static bool *columns_of(struct survey *survey, bool **sets, const struct table *table) {
    if (!survey->actor->reads[table->index] && !survey->actor->writes[table->index])
        PUSH(survey->arena, survey->actor->tables, table->index);
    if (!sets[table->index])
        sets[table->index] = table_column_set(survey->arena, table);
    return sets[table->index];
}

static void note_write(struct survey *survey, const struct statement *statement) {
    struct arena *arena = survey->arena;
    const struct table *table = statement->table;
    struct column_use *uses = survey->subject->tables[table->index].columns;
    bool *written = table_column_set(arena, table);
    statement_mark_written(statement, written);
    statement_mark_written(statement, columns_of(survey, survey->actor->writes, table));
    split_groups(arena, table, uses, written);
    survey->actor->deletes[table->index] |=
        statement->kind == STATEMENT_UPDATE && written[table_alive(table)];
    for (size_t i = 0; statement->kind == STATEMENT_INSERT && i < table->columns.count; i++)
        if (written[i])
            add_to_domain(arena, &uses[i].inserted,
                          i < table_alive(table) ? statement->values.items[i]
                                                 : expr_boolean(arena, true));
    EACH (change, statement->changes)
        add_to_domain(arena, &uses[change->target].updated, change->value);
}

static void note_statement(void *context, const struct statement *statement) {
    struct survey *survey = context;
    if (statement->scan) {
        bool *reads = columns_of(survey, survey->actor->reads, statement->table);
        scan_mark_tested(statement->scan, reads);
        for (size_t i = 0; i < statement->table->columns.count; i++)
            reads[i] |= statement->scan->reads[i];
    }
    if (statement->kind == STATEMENT_INSERT || statement->kind == STATEMENT_UPDATE)
        note_write(survey, statement);
    if (statement->locked)
        survey->subject->tables[statement->locked->index].locked = true;
}

struct subject *subject_build(struct arena *arena, const struct program *program,
                              const struct model *model, const struct routine *const *routines,
                              size_t count) {
    struct subject *subject = NEW(arena, struct subject);
    size_t tables = program->tables.count;
    *subject =
        (struct subject){program, model, .tables = NEW_ARRAY(arena, struct table_use, tables)};
    for (size_t i = 0; i < tables; i++)
        subject->tables[i].columns =
            NEW_ARRAY(arena, struct column_use, program->tables.items[i]->columns.count);
    struct survey survey = {.arena = arena, .subject = subject};
    for (size_t i = 0; i < count; i++) {
        struct actor actor = {routines[i],
                              i,
                              .reads = NEW_ARRAY(arena, bool *, tables),
                              .writes = NEW_ARRAY(arena, bool *, tables),
                              .deletes = NEW_ARRAY(arena, bool, tables),
                              .level = model_level(model, routines[i]->name),
                              .never_misses = NEW_ARRAY(arena, bool, count)};
        survey.actor = &actor;
        statements_walk(&routines[i]->body, note_statement, &survey);
        PUSH(arena, subject->actors, actor);
    }
    EACH (fact, program->facts)
        PUSH(arena, subject->initial_facts, *fact);
    choose_words(arena, subject);
    return subject;
}

const struct column_use *subject_column(const struct subject *subject, const struct table *table,
                                        size_t column) {
    return &subject->tables[table->index].columns[column];
}

bool subject_changes(const struct subject *subject, const struct table *table, size_t column) {
    const struct column_use *use = subject_column(subject, table, column);
    return use->inserted.written || use->updated.written;
}

bool actor_can_write(const struct actor *actor) {
    EACH (table, actor->tables)
        if (actor->writes[*table])
            return true;
    return false;
}

bool actor_reads(const struct actor *actor, const struct table *table, size_t column) {
    return actor->reads[table->index] && actor->reads[table->index][column];
}

bool actor_writes(const struct actor *actor, const struct table *table, size_t column) {
    return actor->writes[table->index] && actor->writes[table->index][column];
}

bool scan_conflicts(struct arena *arena, const struct scan *scan, const struct actor *writer) {
    bool *tested = table_column_set(arena, scan->table);
    scan_mark_tested(scan, tested);
    for (size_t i = 0; i < scan->table->columns.count; i++)
        if ((tested[i] || scan->reads[i]) && actor_writes(writer, scan->table, i))
            return true;
    return false;
}

bool actors_conflict(const struct subject *subject, const struct actor *from,
                     const struct actor *to, enum relation type, const struct table *table) {
    EACH (index, from->tables) {
        const bool *first = (type == RELATION_RW ? from->reads : from->writes)[*index];
        const bool *second = (type == RELATION_WR ? to->reads : to->writes)[*index];
        if (!first || !second || (table && table->index != *index))
            continue;
        for (size_t i = 0; i < subject->program->tables.items[*index]->columns.count; i++)
            if (first[i] && second[i])
                return true;
    }
    return false;
}

const char *actors_slug(struct arena *arena, const actor_list *actors) {
    enum { LONGEST = 18 };
    struct buffer slug = {.arena = arena};
    EACH (actor, *actors) {
        const char *name = (*actor)->routine->name;
        size_t length = 0;
        while (length < LONGEST && (isalnum((unsigned char)name[length]) || name[length] == '_'))
            length++;
        buffer_join(&slug, "-", arena_string(arena, name, length));
        if (name[length])
            buffer_format(&slug, ".%zu", (*actor)->index);
    }
    return buffer_string(&slug);
}
