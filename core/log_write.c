#include "core/log.h"

#include "core/json.h"

static void add_expr(struct json *parent, const char *name, const struct expr *expr,
                     const struct table *table) {
    if (expr->op == EXPR_COLUMN) {
        json_text(json_object(parent, name), "column", table->columns.items[expr->index].name);
        return;
    }
    if (expr->op == EXPR_CONSTANT && expr->constant.kind != VALUE_ARRAY) {
        json_value(parent, name, expr->constant);
        return;
    }
    struct json *array = json_array(parent, name);
    json_text(array, NULL, expr_ops[expr->op == EXPR_CONSTANT ? EXPR_ARRAY : expr->op].name);
    for (size_t i = 0; expr->op == EXPR_CONSTANT && i < expr->constant.size; i++)
        json_value(array, NULL, expr->constant.items[i]);
    for (size_t i = 0; i < expr->count; i++)
        add_expr(array, NULL, expr->operands[i], table);
}

static void add_read(struct json *json, const struct operation *read) {
    json_row(json, "key", (struct row){read->table, read->values});
    if (read->filter)
        add_expr(json, "where", read->filter, read->table);
    if (read->scope)
        add_expr(json, "scope", read->scope, read->table);
    struct json *rows = json_array(json, "rows");
    EACH (row, read->rows)
        json_row(rows, NULL, (struct row){read->table, *row});
}

static void add_operation(struct json *json, const struct operation *operation) {
    struct value alive = operation->values[table_alive(operation->table)];
    const char *write = alive.kind == VALUE_ABSENT ? "update" : alive.truth ? "insert" : "delete";
    json_text(json, "op", operation->is_write ? write : "read");
    json_text(json, "table", operation->table->name);
    if (operation->is_write)
        json_row(json, "row", (struct row){operation->table, operation->values});
    else
        add_read(json, operation);
    json_site(json, "at", operation->site);
}

static struct json *transaction_line(struct arena *arena, const struct transaction *transaction) {
    struct json *json = json_root(arena, JSON_OBJECT);
    json_count(json, "id", transaction->id);
    json_text(json, "name", transaction->name);
    json_values(json, "args", transaction->arguments.items, transaction->arguments.count);
    json_count(json, "replica", transaction->replica);
    if (transaction->outcome.aborted) {
        json_text(json, "aborted", transaction->outcome.aborted);
    } else {
        json_count(json, "seq", transaction->sequence);
        json_count(json, "ar", transaction->ar);
        json_values(json, "results", transaction->outcome.results.items,
                    transaction->outcome.results.count);
    }
    json_counts(json, "sees", &transaction->sees);
    if (transaction->also.count)
        json_counts(json, "also", &transaction->also);
    struct json *operations = json_array(json, "ops");
    EACH (operation, transaction->operations)
        add_operation(json_object(operations, NULL), operation);
    return json;
}

static struct json *header_line(struct arena *arena, const struct execution *execution) {
    struct json *json = json_root(arena, JSON_OBJECT);
    json_text(json, "format", "visar-log");
    json_count(json, "version", LOG_VERSION);
    struct json *tables = json_array(json, "tables");
    EACH (table, execution->tables) {
        struct json *item = json_object(tables, NULL);
        json_text(item, "name", (*table)->name);
        struct json *columns = json_array(item, "columns");
        for (size_t i = 0; i < table_alive(*table); i++)
            json_text(columns, NULL, (*table)->columns.items[i].name);
        struct json *key = json_array(item, "key");
        EACH (index, (*table)->key)
            json_text(key, NULL, (*table)->columns.items[*index].name);
        if ((*table)->hidden)
            json_flag(item, "index", true);
    }
    return json;
}

void log_write_start(struct buffer *out, const struct execution *execution) {
    struct arena *arena = out->arena;
    json_print(out, header_line(arena, execution), false);
    EACH (row, execution->initial) {
        struct json *json = json_root(arena, JSON_OBJECT);
        json_text(json, "table", row->table->name);
        json_row(json, "initial", *row);
        json_print(out, json, false);
    }
}

void log_write_transaction(struct buffer *out, const struct transaction *transaction) {
    json_print(out, transaction_line(out->arena, transaction), false);
}

const char *log_write(struct arena *arena, const struct execution *execution) {
    struct buffer out = {.arena = arena};
    log_write_start(&out, execution);
    EACH (transaction, execution->transactions)
        log_write_transaction(&out, *transaction);
    return buffer_string(&out);
}
