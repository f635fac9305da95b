#include "core/log.h"

#include "core/json.h"

#include <string.h>

enum { MAX_TABLES = 10000, MAX_COLUMNS = 1600 };

/* The tree and all that is read from it are in an arena of their own. What lasts is copied. */
struct line_reader {
    struct json_reader json;
    struct log_parser *parser;
    struct arena *result;
};

static const char *text_in(struct arena *arena, const struct json_reader *reader,
                           const struct json *json) {
    return value_copy(arena, value_text(json_as_text(reader, json))).text;
}

static bool same_table(const struct table *a, const struct table *b) {
    bool same = a->columns.count == b->columns.count && a->key.count == b->key.count;
    for (size_t i = 0; same && i < a->columns.count; i++)
        same = strcmp(a->columns.items[i].name, b->columns.items[i].name) == 0;
    for (size_t i = 0; same && i < a->key.count; i++)
        same = a->key.items[i] == b->key.items[i];
    return same;
}

static void read_columns(const struct json_reader *reader, const struct json *json,
                         struct arena *arena, struct table *table) {
    const struct json *columns = json_as_array(reader, json_member(reader, json, "columns"));
    const struct json *key = json_as_array(reader, json_member(reader, json, "key"));
    struct map known = {0};
    if (table->index >= MAX_TABLES || columns->items.count > MAX_COLUMNS) {
        json_fail(reader, json, "a log may have at most %d tables of %d columns", MAX_TABLES,
                  MAX_COLUMNS);
        return;
    }
    EACH (item, columns->items) {
        const char *column = text_in(arena, reader, *item);
        void **slot = map_slot(reader->arena, &known, column, strlen(column));
        if (*slot)
            json_fail(reader, *item, "column \"%s\" occurs twice", column);
        *slot = table;
        PUSH(arena, table->columns, (struct column){.name = column});
    }
    table_finish(arena, table);
    EACH (item, key->items) {
        size_t index = table_column(table, json_as_text(reader, *item));
        if (index == NOT_FOUND || table->columns.items[index].is_key) {
            json_fail(reader, *item, "a key column must be one of \"columns\", named once");
            return;
        }
        PUSH(arena, table->key, index);
        table->columns.items[index].is_key = true;
    }
}

/* A table that an earlier header gave must be the same. */
static void read_table(const struct line_reader *log, const struct json *json) {
    const struct json_reader *reader = &log->json;
    struct log_tables *tables = log->parser->tables;
    const char *name = json_as_text(reader, json_member(reader, json, "name"));
    const struct table *known = map_get(&tables->by_name, name, strlen(name));
    struct arena *arena = known ? reader->arena : tables->arena;
    struct table *table = table_add(arena, known ? &(table_list){0} : &tables->list,
                                    arena_string(arena, name, strlen(name)));
    const struct json *index = json_find(json, "index");
    table->hidden = index && value_is_true(json_as_value(reader, index));
    read_columns(reader, json, arena, table);
    if (!known)
        *map_slot(arena, &tables->by_name, name, strlen(name)) = table;
    else if (!same_table(known, table))
        json_fail(reader, json, "table \"%s\" occurs twice, with other columns or another key",
                  name);
}

static void read_header(const struct line_reader *log, const struct json *json) {
    if (!json_check_format(&log->json, json, "visar-log", LOG_VERSION))
        return;
    const struct json *tables = json_as_array(&log->json, json_member(&log->json, json, "tables"));
    for (size_t i = 0; i < tables->items.count && !log->json.error->failed; i++)
        read_table(log, tables->items.items[i]);
    log->parser->started = true;
}

enum expr_op log_operator(const char *name, size_t length) {
    enum expr_op op = 0;
    while (op < EXPR_OP_COUNT &&
           (!expr_ops[op].name || strncmp(expr_ops[op].name, name, length) != 0 ||
            expr_ops[op].name[length]))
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
            json_fail(reader, json, "%s", no_such_column(reader->arena, table, name));
        return expr_column(reader->arena, 0, index, any);
    }
    const char *name = json_as_text(reader, json->items.count ? json->items.items[0] : json);
    enum expr_op op = log_operator(name, strlen(name));
    expr_list operands = {0};
    for (size_t i = 1; i < json->items.count; i++)
        PUSH(reader->arena, operands, read_expr(reader, json->items.items[i], table));
    if (op == EXPR_OP_COUNT)
        json_fail(reader, json, "unknown operator \"%s\"", name);
    else if (expr_ops[op].arity >= 0 && operands.count != (size_t)expr_ops[op].arity)
        json_fail(reader, json, "\"%s\" takes %d operands", name, expr_ops[op].arity);
    return expr_apply(reader->arena, op, any, operands.items, operands.count);
}

static enum lock read_lock(const struct json_reader *reader, const struct json *json) {
    if (!json)
        return LOCK_NONE;
    const char *name = json_as_text(reader, json);
    for (enum lock lock = LOCK_KEY; lock < LOCK_COUNT; lock++)
        if (strcmp(name, lock_names[lock]) == 0)
            return lock;
    json_fail(reader, json, "\"lock\" must be row, key or reference");
    return LOCK_NONE;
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
    read->lock = read_lock(reader, json_find(json, "lock"));
    read->filter = filter ? read_expr(reader, filter, table) : NULL;
    read->scope = scope ? read_expr(reader, scope, table) : NULL;
    const struct json *rows = json_as_array(reader, json_member(reader, json, "rows"));
    EACH (row, rows->items)
        PUSH(reader->arena, read->rows, json_as_row(reader, *row, table, ROW_WITH_KEY));
}

const struct value *log_deletion(struct arena *arena, const struct table *table,
                                 const struct value *row) {
    struct value *key = row_key_only(arena, table, row);
    key[table_alive(table)] = value_boolean(false);
    return key;
}

static const struct value *read_write(const struct json_reader *reader, const struct json *json,
                                      const struct table *table, const char *op) {
    bool inserts = strcmp(op, "insert") == 0;
    bool deletes = strcmp(op, "delete") == 0;
    if (!inserts && !deletes && strcmp(op, "update") != 0)
        json_fail(reader, json, "\"op\" must be read, insert, update or delete");
    const struct value *row = json_as_row(reader, json_member(reader, json, "row"), table,
                                          inserts ? ROW_WHOLE : ROW_WITH_KEY);
    return deletes ? log_deletion(reader->arena, table, row) : row;
}

static struct site *read_site(const struct json_reader *reader, struct arena *arena,
                              const struct json *json) {
    struct site *site = NEW(arena, struct site);
    site->where.file = text_in(arena, reader, json_member(reader, json, "file"));
    site->where.line = json_as_count(reader, json_member(reader, json, "line"));
    site->text = json_find(json, "sql") ? text_in(arena, reader, json_find(json, "sql")) : "";
    return site;
}

static void define_site(const struct line_reader *log, const struct json *json) {
    struct arena *arena = log->parser->tables->arena;
    size_t number = json_as_count(&log->json, json_find(json, "site"));
    if (++log->parser->site_lines > LOG_MAX_SITES)
        json_fail(&log->json, json, "a log may have at most %d sites", LOG_MAX_SITES);
    *map_slot(arena, &log->parser->sites, &number, sizeof number) =
        read_site(&log->json, arena, json);
}

static const struct site *site_of(const struct line_reader *log, const struct json *json) {
    if (!json || json->kind == JSON_OBJECT)
        return json ? read_site(&log->json, log->result, json) : NULL;
    size_t number = json_as_count(&log->json, json);
    const struct site *site = map_get(&log->parser->sites, &number, sizeof number);
    if (!site)
        json_fail(&log->json, json, "no earlier line defines site %zu", number);
    return site;
}

static const struct table *table_of(const struct line_reader *log, const struct json *json) {
    return json_as_table(&log->json, json_member(&log->json, json, "table"),
                         &log->parser->tables->list);
}

static index_list read_counts(const struct json_reader *reader, struct arena *arena,
                              const struct json *json) {
    index_list counts = {0};
    const struct json *array = json_as_array(reader, json);
    EACH (item, array->items)
        PUSH(arena, counts, json_as_count(reader, *item));
    return counts;
}

static struct operation read_operation(const struct line_reader *log, const struct json *json) {
    const struct json_reader *reader = &log->json;
    const char *op = json_as_text(reader, json_member(reader, json, "op"));
    struct operation operation = {.is_write = strcmp(op, "read") != 0,
                                  .table = table_of(log, json)};
    operation.site = site_of(log, json_find(json, "at"));
    const struct json *sees = json_find(json, "sees");
    if (sees)
        operation.sees =
            arena_copy(reader->arena, (index_list[]){read_counts(reader, reader->arena, sees)}, 1,
                       sizeof(index_list));
    if (operation.table && operation.is_write)
        operation.values = read_write(reader, json, operation.table, op);
    else if (operation.table)
        read_scan(reader, json, &operation);
    return operation;
}

static void read_place(const struct json_reader *reader, const struct json *json,
                       struct transaction *transaction) {
    transaction->sequence = json_as_count(reader, json_member(reader, json, "seq"));
    transaction->ar = json_as_count(reader, json_member(reader, json, "ar"));
    if (transaction->sequence == 0)
        json_fail(reader, json_find(json, "seq"), "\"seq\" counts from 1");
}

static struct transaction *read_transaction(const struct line_reader *log,
                                            const struct json *json) {
    const struct json_reader *reader = &log->json;
    struct transaction read = {.id = json_as_count(reader, json_member(reader, json, "id"))};
    const struct json *name = json_find(json, "name");
    const struct json *aborted = json_find(json, "aborted");
    read.name = name ? text_in(log->result, reader, name) : "transaction";
    read.arguments = json_as_values(reader, json_find(json, "args"));
    read.replica = json_as_count(reader, json_member(reader, json, "replica"));
    read.sees = read_counts(reader, reader->arena, json_member(reader, json, "sees"));
    read.also = read_counts(reader, reader->arena, json_find(json, "also"));
    if (aborted)
        read.outcome.aborted = json_as_text(reader, aborted);
    else
        read.outcome.results = json_as_values(reader, json_find(json, "results"));
    if (!aborted && (json_find(json, "seq") || json_find(json, "ar")))
        read_place(reader, json, &read);
    const struct json *operations = json_as_array(reader, json_member(reader, json, "ops"));
    EACH (item, operations->items)
        PUSH(reader->arena, read.operations, read_operation(log, *item));
    EACH (operation, read.operations)
        read.looks_again |= operation->sees != NULL;
    return reader->error->failed ? NULL : transaction_copy(log->result, &read);
}

static struct row read_initial(const struct line_reader *log, const struct json *json) {
    struct row row = {.table = table_of(log, json)};
    if (row.table)
        row.values =
            row_copy(log->result, row.table,
                     json_as_row(&log->json, json_find(json, "initial"), row.table, ROW_WHOLE));
    return row;
}

/* A header may come again, as it does where files have been joined. */
static struct log_entry read_entry(const struct line_reader *log, const struct json *json) {
    if (!log->parser->started || json_find(json, "format"))
        read_header(log, json);
    else if (json_find(json, "ops") || json_find(json, "id"))
        return (struct log_entry){LOG_TRANSACTION, .transaction = read_transaction(log, json)};
    else if (json_find(json, "initial"))
        return (struct log_entry){LOG_INITIAL, .initial = read_initial(log, json)};
    else if (json_find(json, "watermark"))
        return (struct log_entry){
            LOG_WATERMARK,
            .watermark = read_counts(&log->json, log->result, json_find(json, "watermark"))};
    else if (json_find(json, "site"))
        define_site(log, json);
    else
        json_fail(&log->json, json,
                  "expected an object with \"id\", \"initial\", \"watermark\" or \"site\"");
    return (struct log_entry){LOG_NOTHING, .transaction = NULL};
}

struct log_entry log_parse_fully(struct log_parser *parser, struct arena *arena,
                                 const struct line *line) {
    struct log_entry entry = {LOG_NOTHING, .transaction = NULL};
    size_t length = line->length;
    /* A crash may leave zeros where the file had grown and its data had not been written. */
    while (!line->ended && length && !line->text[length - 1])
        length--;
    if (strspn(line->text, " \t") == length)
        return (struct log_entry){length < line->length ? LOG_CUT : LOG_NOTHING,
                                  .transaction = NULL};
    struct arena scratch = {0};
    struct source source = {
        line->where.file, line->text, length, {&(size_t){0}, 1, 1}, line->where.line - 1};
    struct line_reader log = {{&scratch, &source, parser->error}, parser, arena};
    bool cut = false;
    const struct json *json = json_parse_or_cut(&log.json, parser->started ? &cut : NULL);
    if (json || cut)
        entry = cut ? (struct log_entry){LOG_CUT, .transaction = NULL} : read_entry(&log, json);
    if (entry.transaction)
        entry.transaction->logged_at = line->where;
    arena_free(&scratch);
    return parser->error->failed ? (struct log_entry){LOG_NOTHING, .transaction = NULL} : entry;
}

const struct execution *log_read(struct arena *arena, const struct source *source,
                                 struct error *error) {
    struct execution *execution = NEW(arena, struct execution);
    struct log_tables tables = {.arena = arena};
    struct log_parser parser = {&tables, error, .started = false};
    for (size_t i = 0; i < source->line_starts.count && !error->failed; i++) {
        const char *text = source->text + source->line_starts.items[i];
        size_t length = strcspn(text, "\n");
        struct line line = {
            arena_string(arena, text, length), length, {source->name, i + 1, 0, NULL}, true};
        struct log_entry entry = log_parse(&parser, arena, &line);
        if (entry.kind == LOG_INITIAL)
            PUSH(arena, execution->initial, entry.initial);
        else if (entry.kind == LOG_TRANSACTION)
            PUSH(arena, execution->transactions, entry.transaction);
        else if (entry.kind == LOG_CUT)
            fail_at(error, line.where, "not valid JSON: the line is cut off");
    }
    execution->tables = tables.list;
    return error->failed ? NULL : execution;
}
