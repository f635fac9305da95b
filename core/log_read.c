#include "core/log.h"

#include "core/json.h"
#include "core/map.h"

#include <string.h>

enum { MAX_TABLES = 10000, MAX_COLUMNS = 1600 };

struct log_reader {
    struct json_reader json;
    struct execution *execution;
    struct map taken;   /* ids, ar positions, sequence numbers and initial keys, to find repeats */
    struct map commits; /* by id */
    struct map logged;  /* by replica */
};

static void take_once(struct log_reader *reader, const struct json *at, const char *what) {
    void **slot = map_slot(reader->json.arena, &reader->taken, what, strlen(what));
    if (*slot)
        json_fail(&reader->json, at, "%s occurs twice", what);
    *slot = reader;
}

static void read_table(struct log_reader *log, const struct json *json) {
    const struct json_reader *reader = &log->json;
    const char *name = json_as_text(reader, json_member(reader, json, "name"));
    take_once(log, json, arena_format(reader->arena, "table \"%s\"", name));
    struct table *table = table_add(reader->arena, &log->execution->tables, name);
    const struct json *columns = json_as_array(reader, json_member(reader, json, "columns"));
    const struct json *key = json_as_array(reader, json_member(reader, json, "key"));
    if (table->index >= MAX_TABLES || columns->items.count > MAX_COLUMNS) {
        json_fail(reader, json, "a log may have at most %d tables of %d columns", MAX_TABLES,
                  MAX_COLUMNS);
        return;
    }
    EACH (item, columns->items) {
        const char *column = json_as_text(reader, *item);
        take_once(log, *item, arena_format(reader->arena, "column \"%s\".\"%s\"", name, column));
        PUSH(reader->arena, table->columns, (struct column){.name = column});
    }
    table_finish(reader->arena, table);
    EACH (item, key->items) {
        size_t index = table_column(table, json_as_text(reader, *item));
        if (index == NOT_FOUND) {
            json_fail(reader, *item, "a key column must be one of \"columns\"");
            return;
        }
        PUSH(reader->arena, table->key, index);
        table->columns.items[index].is_key = true;
    }
    const struct json *index = json_find(json, "index");
    table->hidden = index && value_is_true(json_as_value(reader, index));
}

static enum expr_op find_op(const char *name) {
    enum expr_op op = 0;
    while (op < EXPR_OP_COUNT && (!expr_ops[op].name || strcmp(expr_ops[op].name, name) != 0))
        op++;
    return op;
}

static const struct expr *read_expr(const struct json_reader *reader, const struct json *json,
                                    const struct table *table) {
    struct type any = {0};
    if (json->kind == JSON_SCALAR)
        return expr_constant(reader->arena, json->scalar, any);
    if (json->kind == JSON_OBJECT) {
        const char *name = json_as_text(reader, json_member(reader, json, "column"));
        size_t index = table_column(table, name);
        if (index == NOT_FOUND)
            json_fail(reader, json, "table \"%s\" has no column \"%s\"", table->name, name);
        return expr_column(reader->arena, 0, index, any);
    }
    const char *name = json_as_text(reader, json->items.count ? json->items.items[0] : json);
    enum expr_op op = find_op(name);
    expr_list operands = {0};
    for (size_t i = 1; i < json->items.count; i++)
        PUSH(reader->arena, operands, read_expr(reader, json->items.items[i], table));
    if (op == EXPR_OP_COUNT)
        json_fail(reader, json, "unknown operator \"%s\"", name);
    else if (expr_ops[op].arity >= 0 && operands.count != (size_t)expr_ops[op].arity)
        json_fail(reader, json, "\"%s\" takes %d operands", name, expr_ops[op].arity);
    return expr_apply(reader->arena, op, any, operands.items, operands.count);
}

static void read_scan(const struct json_reader *reader, const struct json *json,
                      struct operation *read) {
    const struct table *table = read->table;
    const struct json *key = json_find(json, "key");
    const struct json *filter = json_find(json, "where");
    const struct json *scope = json_find(json, "scope");
    read->values = key ? json_as_row(reader, key, table, ROW_ANY_COLUMNS)
                       : row_key_only(reader->arena, table, NULL);
    for (size_t i = 0; i < table_alive(table); i++)
        if (read->values[i].kind != VALUE_ABSENT && !table->columns.items[i].is_key)
            json_fail(reader, key, "\"%s\" is not a key column", table->columns.items[i].name);
    read->filter = filter ? read_expr(reader, filter, table) : NULL;
    read->scope = scope ? read_expr(reader, scope, table) : NULL;
    const struct json *rows = json_as_array(reader, json_member(reader, json, "rows"));
    EACH (row, rows->items)
        PUSH(reader->arena, read->rows, json_as_row(reader, *row, table, ROW_WITH_KEY));
}

static const struct value *read_write(const struct json_reader *reader, const struct json *json,
                                      const struct table *table, const char *op) {
    bool inserts = strcmp(op, "insert") == 0;
    bool deletes = strcmp(op, "delete") == 0;
    if (!inserts && !deletes && strcmp(op, "update") != 0)
        json_fail(reader, json, "\"op\" must be read, insert, update or delete");
    struct value *row = json_as_row(reader, json_member(reader, json, "row"), table,
                                    inserts ? ROW_WHOLE : ROW_WITH_KEY);
    if (deletes) {
        row = row_key_only(reader->arena, table, row);
        row[table_alive(table)] = value_boolean(false);
    }
    return row;
}

static const struct site *read_site(const struct json_reader *reader, const struct json *json) {
    if (!json)
        return NULL;
    struct site *site = NEW(reader->arena, struct site);
    site->where.file = json_as_text(reader, json_member(reader, json, "file"));
    site->where.line = json_as_count(reader, json_member(reader, json, "line"));
    site->text = json_find(json, "sql") ? json_as_text(reader, json_find(json, "sql")) : "";
    return site;
}

static struct operation read_operation(const struct log_reader *log, const struct json *json) {
    const struct json_reader *reader = &log->json;
    const char *op = json_as_text(reader, json_member(reader, json, "op"));
    struct operation operation = {.is_write = strcmp(op, "read") != 0};
    operation.table =
        json_as_table(reader, json_member(reader, json, "table"), &log->execution->tables);
    operation.site = read_site(reader, json_find(json, "at"));
    if (operation.table && operation.is_write)
        operation.values = read_write(reader, json, operation.table, op);
    else if (operation.table)
        read_scan(reader, json, &operation);
    return operation;
}

static index_list read_counts(const struct json_reader *reader, const struct json *json) {
    index_list counts = {0};
    const struct json *array = json_as_array(reader, json);
    EACH (item, array->items)
        PUSH(reader->arena, counts, json_as_count(reader, *item));
    return counts;
}

static void read_commit(struct log_reader *log, const struct json *json,
                        struct transaction *transaction) {
    const struct json_reader *reader = &log->json;
    transaction->sequence = json_as_count(reader, json_member(reader, json, "seq"));
    transaction->ar = json_as_count(reader, json_member(reader, json, "ar"));
    transaction->outcome.results = json_as_values(reader, json_find(json, "results"));
    *map_slot(reader->arena, &log->commits, &transaction->id, sizeof transaction->id) = transaction;
    if (transaction->sequence == 0)
        json_fail(reader, json_find(json, "seq"), "\"seq\" counts from 1");
    take_once(log, json, arena_format(reader->arena, "ar %zu", transaction->ar));
    take_once(log, json,
              arena_format(reader->arena, "seq %zu of replica %zu", transaction->sequence,
                           transaction->replica));
}

static void read_transaction(struct log_reader *log, const struct json *json) {
    const struct json_reader *reader = &log->json;
    struct transaction *transaction = NEW(reader->arena, struct transaction);
    transaction->logged_at = source_locate(reader->source, json->offset);
    transaction->id = json_as_count(reader, json_member(reader, json, "id"));
    take_once(log, json, arena_format(reader->arena, "id %zu", transaction->id));
    const struct json *name = json_find(json, "name");
    transaction->name = name ? json_as_text(reader, name) : "transaction";
    transaction->arguments = json_as_values(reader, json_find(json, "args"));
    transaction->replica = json_as_count(reader, json_member(reader, json, "replica"));
    transaction->sees = read_counts(reader, json_member(reader, json, "sees"));
    transaction->also = read_counts(reader, json_find(json, "also"));
    if (json_find(json, "aborted"))
        transaction->outcome.aborted = json_as_text(reader, json_find(json, "aborted"));
    else
        read_commit(log, json, transaction);
    const struct json *operations = json_as_array(reader, json_member(reader, json, "ops"));
    EACH (item, operations->items)
        PUSH(reader->arena, transaction->operations, read_operation(log, *item));
    if (log->execution->transactions.count == LOG_MAX_TRANSACTIONS)
        json_fail(reader, json, "a log may have at most %d transactions", LOG_MAX_TRANSACTIONS);
    PUSH(reader->arena, log->execution->transactions, transaction);
}

static void read_initial(struct log_reader *log, const struct json *json) {
    const struct json_reader *reader = &log->json;
    struct row row = {.table = json_as_table(reader, json_member(reader, json, "table"),
                                             &log->execution->tables)};
    if (!row.table)
        return;
    row.values = json_as_row(reader, json_find(json, "initial"), row.table, ROW_WHOLE);
    take_once(log, json,
              arena_format(reader->arena, "initial row %s", row_name(reader->arena, row)));
    PUSH(reader->arena, log->execution->initial, row);
}

static void read_header(struct log_reader *log, const struct json *json) {
    if (!json_check_format(&log->json, json, "visar-log", LOG_VERSION))
        return;
    const struct json *tables = json_as_array(&log->json, json_member(&log->json, json, "tables"));
    for (size_t i = 0; i < tables->items.count && !log->json.error->failed; i++)
        read_table(log, tables->items.items[i]);
}

static bool is_taken(const struct log_reader *log, const char *what) {
    return map_get(&log->taken, what, strlen(what));
}

/* How many of a replica's first commits the log has. */
static size_t commits_logged(struct log_reader *log, size_t replica) {
    struct arena *arena = log->json.arena;
    size_t **count = (size_t **)map_slot(arena, &log->logged, &replica, sizeof replica);
    if (*count)
        return **count;
    *count = NEW(arena, size_t);
    while (is_taken(log, arena_format(arena, "seq %zu of replica %zu", **count + 1, replica)))
        ++**count;
    return **count;
}

/* A log that lacks a commit which another saw would make that one's reads look wrong. */
static void check_seen_commits(struct log_reader *log, const struct transaction *reader) {
    const char *missing = NULL;
    struct arena *arena = log->json.arena;
    for (size_t replica = 0; replica < reader->sees.count && !missing; replica++)
        if (reader->sees.items[replica] > commits_logged(log, replica))
            missing = arena_format(arena, "a commit of replica %zu", replica);
    EACH (id, reader->also)
        if (!map_get(&log->commits, id, sizeof *id))
            missing = arena_format(arena, "a commit with id %zu", *id);
    if (missing)
        fail_at(log->json.error, reader->logged_at, "transaction %zu sees %s that the log lacks",
                reader->id, missing);
}

const struct execution *log_read(struct arena *arena, const struct source *source,
                                 struct error *error) {
    struct log_reader log = {{arena, source, error}, .execution = NEW(arena, struct execution)};
    bool started = false;
    EACH (start, source->line_starts) {
        const char *text = source->text + *start;
        size_t length = strcspn(text, "\n");
        if (strspn(text, " \t") == length)
            continue;
        const struct json *json = json_parse(&log.json, *start, length);
        if (json && !started)
            read_header(&log, json);
        else if (json)
            (json_find(json, "initial") ? read_initial : read_transaction)(&log, json);
        if (error->failed)
            return NULL;
        started = true;
    }
    if (!started)
        fail_at(error, (struct location){.file = source->name}, "the log is empty");
    for (size_t i = 0; i < log.execution->transactions.count && !error->failed; i++)
        check_seen_commits(&log, log.execution->transactions.items[i]);
    return error->failed ? NULL : log.execution;
}
