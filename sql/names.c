/* Resolves the names of variables, columns and tables. */
#include "core/suggest.h"
#include "sql/lower.h"

enum { MAX_NAME_PARTS = 5 };

struct declared *declare(struct lowering *lowering, const char *name, const struct expr *variable) {
    struct declared *declared = NEW(lowering->arena, struct declared);
    *declared = (struct declared){.name = name, .variable = variable};
    PUSH(lowering->arena, lowering->scope->names, declared);
    return declared;
}

static struct declared *find_in(struct lowering *lowering, const struct scope *scope,
                                const char *const *parts, size_t count) {
    for (size_t i = scope->names.count; count && i-- > 0;) {
        struct declared *declared = scope->names.items[i];
        if (strcmp(declared->name, parts[0]) != 0)
            continue;
        if (count == 1)
            return declared;
        const struct expr *value = declared->variable;
        for (size_t part = 1; value && part < count; part++)
            value = field_of(value, parts[part]);
        if (value)
            return arena_copy(
                lowering->arena,
                &(struct declared){parts[count - 1], value, .constant = declared->constant}, 1,
                sizeof(struct declared));
    }
    return NULL;
}

struct declared *find_declared(struct lowering *lowering, const char *const *parts, size_t count) {
    for (const struct scope *scope = lowering->scope; scope && count; scope = scope->outer) {
        struct declared *found = find_in(lowering, scope, parts, count);
        if (!found && scope->label && strcmp(scope->label, parts[0]) == 0)
            found = find_in(lowering, scope, parts + 1, count - 1);
        if (found)
            return found;
    }
    return NULL;
}

static const struct expr *range_column(const struct range *range, const char *name, bool former) {
    for (size_t i = 0; i < range->columns.names.count; i++)
        if (former ? range->relation && names_have(&range->relation->columns.items[i]->former, name)
                   : strcmp(range->columns.names.items[i], name) == 0)
            return range->columns.values.items[i];
    return NULL;
}

/* Of the innermost query that has one. A schema before the table's name is passed over. */
static const struct expr *find_column(struct lowering *lowering, const char *const *parts,
                                      size_t count, bool former, int location) {
    const struct expr *found = NULL;
    const char *name = parts[count - 1];
    size_t level = 0;
    for (const struct range *range = lowering->ranges; range && count <= 3; range = range->outer) {
        bool named = count > 1 ? strcmp(range->alias, parts[count - 2]) == 0
                               : !names_have(&range->merged, name);
        const struct expr *column = named ? range_column(range, name, former) : NULL;
        if (column && found && range->level == level && column != found && !former)
            reject(lowering, location, "column \"%s\" is ambiguous", name);
        level = found ? level : range->level;
        found = found ? found : column;
    }
    return found;
}

static const struct range *find_range(const struct lowering *lowering, const char *alias) {
    const struct range *range = lowering->ranges;
    while (range && strcmp(range->alias, alias) != 0)
        range = range->outer;
    return range;
}

static const struct expr *whole_row(struct lowering *lowering, const char *const *parts,
                                    size_t count, int location) {
    const struct range *range = count && count < 3 ? find_range(lowering, parts[count - 1]) : NULL;
    struct declared *record = range ? NULL : find_declared(lowering, parts, count);
    if (record && record->open)
        use_whole_record(lowering, record, location);
    if (range && range->scalar)
        return range->columns.values.items[0];
    return range ? row_of(lowering, &range->columns) : record ? record->variable : NULL;
}

static size_t name_parts(const PgQuery__ColumnRef *reference, const char **parts) {
    size_t count = 0;
    for (; count < reference->n_fields && count < MAX_NAME_PARTS &&
           NODE_IS(reference->fields[count], STRING);
         count++)
        parts[count] = node_string(reference->fields[count]);
    return count;
}

static const struct expr *find_value(struct lowering *lowering, const char *const *parts,
                                     size_t count, int location) {
    struct declared *declared = find_declared(lowering, parts, count);
    const struct expr *column = find_column(lowering, parts, count, false, location);
    if (declared && column && lowering->conflict == CONFLICT_ERROR)
        return reject(lowering, location, "\"%s\" is ambiguous: it is both a variable and a column",
                      parts[count - 1]);
    if (column && (!declared || lowering->conflict == CONFLICT_USE_COLUMN))
        return column;
    if (declared && declared->open)
        use_whole_record(lowering, declared, location);
    if (declared)
        return declared->variable;
    column = find_column(lowering, parts, count, true, location);
    return column || count > 1 ? column : whole_row(lowering, parts, count, location);
}

static const char *similar_name(const struct lowering *lowering, const char *word) {
    struct suggestion suggestion = {.word = word};
    for (const struct range *range = lowering->ranges; range; range = range->outer)
        EACH (name, range->columns.names)
            suggestion_offer(&suggestion, *name);
    for (const struct scope *scope = lowering->scope; scope; scope = scope->outer)
        EACH (declared, scope->names)
            suggestion_offer(&suggestion, (*declared)->name);
    return suggestion_text(lowering->arena, &suggestion);
}

static const char *similar_table(const struct lowering *lowering, const char *word) {
    struct suggestion suggestion = {.word = word};
    EACH (object, lowering->catalog->objects)
        if ((*object)->kind & OBJECT_RELATION)
            suggestion_offer(&suggestion, (*object)->name.name);
    return suggestion_text(lowering->arena, &suggestion);
}

const struct expr *lower_name(struct lowering *lowering, const PgQuery__ColumnRef *reference) {
    const char *parts[MAX_NAME_PARTS];
    size_t count = name_parts(reference, parts);
    const struct expr *value = count && count == reference->n_fields
                                   ? find_value(lowering, parts, count, reference->location)
                                   : whole_row(lowering, parts, count, reference->location);
    struct buffer name = {.arena = lowering->arena};
    for (size_t i = 0; !value && i < count; i++)
        buffer_join(&name, ".", parts[i]);
    return value ? value
                 : reject(lowering, reference->location, "no column or variable is named \"%s\"%s",
                          buffer_string(&name),
                          similar_name(lowering, count ? parts[count - 1] : ""));
}

void use_whole_record(struct lowering *lowering, struct declared *record, int location) {
    record->used_whole = true;
    if (record->reshaped || !record->variable->count)
        reject(lowering, location,
               "not supported: using the whole of RECORD \"%s\", when it takes rows of several "
               "shapes or has none yet",
               record->name);
}

static void expand_ranges(struct lowering *lowering, const struct range *range, int location,
                          struct columns *columns) {
    if (!range || range->level != lowering->level)
        return;
    expand_ranges(lowering, range->outer, location, columns);
    if (range->reordered)
        refuse(lowering, location, "a bare * over this RIGHT JOIN or USING; name the columns");
    for (size_t i = 0; i < range->columns.names.count; i++)
        if (!names_have(&range->merged, range->columns.names.items[i]))
            add_column(lowering, columns, range->columns.names.items[i],
                       range->columns.values.items[i]);
}

void expand_star(struct lowering *lowering, const PgQuery__ColumnRef *star,
                 struct columns *columns) {
    if (star->n_fields == 1) {
        expand_ranges(lowering, lowering->ranges, star->location, columns);
        return;
    }
    struct columns fields = fields_of(lowering, lower_name(lowering, star), "?column?");
    for (size_t i = 0; i < fields.values.count; i++)
        add_column(lowering, columns, fields.names.items[i], fields.values.items[i]);
}

struct relation *find_relation(struct lowering *lowering, const PgQuery__RangeVar *name) {
    struct relation *relation =
        catalog_find(lowering->catalog, OBJECT_RELATION, name_of_relation(name), &lowering->path);
    bool system = strncmp(name->relname, "pg_", 3) == 0 ||
                  strcmp(name->schemaname, "information_schema") == 0;
    if (!relation)
        reject(lowering, name->location,
               system ? "not supported: the system catalog \"%s%s%s\"%s"
                      : "table \"%s%s%s\" does not exist in these files%s",
               name->schemaname, *name->schemaname ? "." : "", name->relname,
               system ? "" : similar_table(lowering, name->relname));
    else if (relation->object.kind == OBJECT_TABLE && !relation->table && !relation->object.refusal)
        refuse(lowering, name->location, "a query in the definition of a table");
    return relation && inherit_error(lowering, relation->object.refusal) ? relation : NULL;
}

struct range *add_range(struct lowering *lowering, const char *alias, struct columns columns) {
    struct range *range = NEW(lowering->arena, struct range);
    *range = (struct range){lowering->ranges, lowering->level, alias, columns, .relation = NULL};
    lowering->ranges = range;
    return range;
}

struct range *add_row_range(struct lowering *lowering, const struct relation *relation,
                            const char *alias, const struct expr *const *cells) {
    struct columns columns = {0};
    for (size_t i = 0; i < relation->columns.count; i++)
        add_column(lowering, &columns, relation->columns.items[i]->name,
                   cell_value(lowering, cells[i]));
    struct range *range = add_range(lowering, alias, columns);
    range->relation = relation;
    return range;
}

const struct expr **columns_of(struct lowering *lowering, const struct table *table, size_t row) {
    const struct expr **columns =
        NEW_ARRAY(lowering->arena, const struct expr *, table->columns.count + 1);
    for (size_t i = 0; i < table->columns.count; i++)
        columns[i] = expr_column(lowering->arena, row, i, table->columns.items[i].type);
    return columns;
}
