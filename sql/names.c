/* Resolves the names of variables, columns and tables. */
#include "sql/lower.h"

#include <string.h>

enum { MAX_NAME_PARTS = 3 };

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
        EACH (field, declared->fields)
            if (count == 2 && strcmp(field->name, parts[1]) == 0)
                return arena_copy(lowering->arena,
                                  &(struct declared){.name = field->name,
                                                     .variable = field->variable,
                                                     .constant = field->read_only},
                                  1, sizeof(struct declared));
    }
    return NULL;
}

struct declared *find_declared(struct lowering *lowering, const char *const *parts, size_t count) {
    for (const struct scope *scope = lowering->scope; scope; scope = scope->outer) {
        struct declared *found = find_in(lowering, scope, parts, count);
        if (!found && scope->label && strcmp(scope->label, parts[0]) == 0)
            found = find_in(lowering, scope, parts + 1, count - 1);
        if (found)
            return found;
    }
    return NULL;
}

const struct expr *column_of(struct lowering *lowering, const struct table *table, size_t row,
                             size_t column) {
    return expr_column(lowering->arena, row, column, table->columns.items[column].type);
}

/* The innermost table that has the column. */
static const struct range *find_range(struct lowering *lowering, const char *const *parts,
                                      size_t count, int location) {
    const struct range *found = NULL;
    for (const struct range *range = lowering->ranges; range && count <= 2; range = range->outer) {
        if ((count == 2 && strcmp(range->alias, parts[0]) != 0) ||
            table_column(range->table, parts[count - 1]) == NOT_FOUND)
            continue;
        if (found && found->row != range->row && !range->out_of_reach)
            reject(lowering, location, "column \"%s\" is ambiguous", parts[count - 1]);
        found = found ? found : range;
    }
    return found;
}

static size_t name_parts(const PgQuery__ColumnRef *reference, const char **parts) {
    for (size_t i = 0; i < reference->n_fields; i++) {
        if (i == MAX_NAME_PARTS || !NODE_IS(reference->fields[i], STRING))
            return 0;
        parts[i] = node_string(reference->fields[i]);
    }
    return reference->n_fields;
}

const struct expr *lower_name(struct lowering *lowering, const PgQuery__ColumnRef *reference) {
    const char *parts[MAX_NAME_PARTS];
    size_t count = name_parts(reference, parts);
    int location = reference->location;
    if (count == 0)
        return refuse(lowering, location, "a whole-row reference");
    struct buffer name = {.arena = lowering->arena};
    for (size_t i = 0; i < count; i++)
        buffer_join(&name, ".", parts[i]);
    const struct declared *declared = find_declared(lowering, parts, count);
    const struct range *range = find_range(lowering, parts, count, location);
    if (declared && range && lowering->conflict == CONFLICT_ERROR)
        return reject(lowering, location,
                      "\"%s\" is ambiguous: it is both a variable and a column of \"%s\"",
                      name.bytes, range->table->name);
    if (declared && !(range && lowering->conflict == CONFLICT_USE_COLUMN))
        return declared->variable ? declared->variable
                                  : refuse(lowering, location, "a record used as one value");
    if (!range)
        return reject(lowering, location, "no column or variable is named \"%s\"", name.bytes);
    if (range->out_of_reach)
        return refuse(lowering, location, "a correlated subquery");
    return column_of(lowering, range->table, range->row,
                     table_column(range->table, parts[count - 1]));
}

void use_whole_record(struct lowering *lowering, struct declared *record, int location) {
    record->used_whole = true;
    if (record->reshaped || !record->fields.count)
        reject(lowering, location,
               "not supported: using the whole of RECORD \"%s\", when it takes rows of several "
               "shapes or has none yet",
               record->name);
}

struct declared *named_record(struct lowering *lowering, const node *tree) {
    const char *parts[MAX_NAME_PARTS];
    size_t count = NODE_IS(tree, COLUMN_REF) ? name_parts(tree->column_ref, parts) : 0;
    struct declared *declared = count ? find_declared(lowering, parts, count) : NULL;
    bool is_record = declared && !declared->variable && !find_range(lowering, parts, count, -1);
    return is_record ? declared : NULL;
}

static void check_schema(struct lowering *lowering, const char *found, const char *usual,
                         int location) {
    if (*found && strcmp(found, usual) != 0)
        refuse(lowering, location, arena_format(lowering->arena, "schema \"%s\"", found));
}

const char *plain_name(struct lowering *lowering, node *const *parts, size_t count,
                       const char *schema, int location) {
    if (count > 1)
        check_schema(lowering, node_string(parts[count - 2]), schema, location);
    return count ? node_string(parts[count - 1]) : "";
}

const char *relation_name(struct lowering *lowering, const PgQuery__RangeVar *relation) {
    check_schema(lowering, relation->schemaname, "public", relation->location);
    return relation->relname;
}

struct range *enter_table(struct lowering *lowering, const PgQuery__RangeVar *relation,
                          size_t row) {
    const char *name = relation_name(lowering, relation);
    const struct table *table = table_find(&lowering->program->tables, name);
    if (!table || table->hidden) {
        reject(lowering, relation->location, "table \"%s\" does not exist", name);
        return NULL;
    }
    if (relation->alias && relation->alias->n_colnames)
        refuse(lowering, relation->location, "column aliases in FROM");
    struct range *range = NEW(lowering->arena, struct range);
    *range = (struct range){lowering->ranges, table,
                            relation->alias ? relation->alias->aliasname : name, row, false};
    lowering->ranges = range;
    return range;
}
