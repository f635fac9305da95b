#include "core/log.h"

#include "core/json.h"

#define ADD(out, literal) buffer_add(out, literal, sizeof(literal) - 1)

static void add_count(struct buffer *out, size_t count) {
    json_print_value(out, value_integer((int64_t)count));
}

static void add_counts(struct buffer *out, const index_list *counts) {
    ADD(out, "[");
    for (size_t i = 0; i < counts->count; i++) {
        if (i)
            ADD(out, ",");
        add_count(out, counts->items[i]);
    }
    ADD(out, "]");
}

static void add_text(struct buffer *out, const char *text) {
    json_print_value(out, value_text(text));
}

static void add_row(struct buffer *out, const struct table *table, const struct value *values) {
    size_t start = out->length;
    ADD(out, "{");
    for (size_t i = 0; i < table_alive(table); i++) {
        if (values[i].kind == VALUE_ABSENT)
            continue;
        if (out->length > start + 1)
            ADD(out, ",");
        add_text(out, table->columns.items[i].name);
        ADD(out, ":");
        json_print_value(out, values[i]);
    }
    ADD(out, "}");
}

static void add_expr(struct buffer *out, const struct expr *expr, const struct table *table) {
    if (expr->op == EXPR_COLUMN) {
        ADD(out, "{\"column\":");
        add_text(out, table->columns.items[expr->index].name);
        ADD(out, "}");
        return;
    }
    if (expr->op == EXPR_CONSTANT && expr->constant.kind != VALUE_ARRAY) {
        json_print_value(out, expr->constant);
        return;
    }
    ADD(out, "[");
    add_text(out, expr_ops[expr->op == EXPR_CONSTANT ? EXPR_ARRAY : expr->op].name);
    for (size_t i = 0; expr->op == EXPR_CONSTANT && i < expr->constant.size; i++) {
        ADD(out, ",");
        json_print_value(out, expr->constant.items[i]);
    }
    for (size_t i = 0; i < expr->count; i++) {
        ADD(out, ",");
        add_expr(out, expr->operands[i], table);
    }
    ADD(out, "]");
}

static void add_read(struct buffer *out, const struct operation *read) {
    ADD(out, ",\"key\":");
    add_row(out, read->table, row_key_only(out->arena, read->table, read->values));
    if (read->filter) {
        ADD(out, ",\"where\":");
        add_expr(out, read->filter, read->table);
    }
    if (read->scope) {
        ADD(out, ",\"scope\":");
        add_expr(out, read->scope, read->table);
    }
    if (read->lock)
        buffer_format(out, ",\"lock\":\"%s\"", lock_names[read->lock]);
    ADD(out, ",\"rows\":[");
    for (size_t i = 0; i < read->rows.count; i++) {
        if (i)
            ADD(out, ",");
        add_row(out, read->table, read->rows.items[i]);
    }
    ADD(out, "]");
}

/* Writes the site's line if it has none yet. */
static size_t site_number(struct log_writer *writer, struct buffer *out, const struct site *site) {
    size_t **number = (size_t **)map_slot(writer->arena, &writer->sites, &site, sizeof site);
    if (!*number) {
        *number = arena_copy(writer->arena, &writer->sites.count, 1, sizeof **number);
        buffer_format(out, "{\"site\":%zu,\"file\":", **number);
        add_text(out, site->where.file);
        buffer_format(out, ",\"line\":%zu,\"sql\":", site->where.line);
        add_text(out, site->text);
        ADD(out, "}\n");
    }
    return **number;
}

static void add_operation(struct log_writer *writer, struct buffer *out,
                          const struct operation *operation) {
    struct value alive = operation->values[table_alive(operation->table)];
    const char *write = alive.kind == VALUE_ABSENT ? "update" : alive.truth ? "insert" : "delete";
    ADD(out, "{\"op\":\"");
    buffer_text(out, operation->is_write ? write : "read");
    ADD(out, "\",\"table\":");
    add_text(out, operation->table->name);
    if (operation->is_write) {
        ADD(out, ",\"row\":");
        add_row(out, operation->table, operation->values);
    } else {
        add_read(out, operation);
    }
    if (operation->sees) {
        ADD(out, ",\"sees\":");
        add_counts(out, operation->sees);
    }
    if (operation->site) {
        ADD(out, ",\"at\":");
        add_count(out, site_number(writer, out, operation->site));
    }
    ADD(out, "}");
}

static void add_values(struct buffer *out, const char *member, const value_list *values) {
    if (!values->count)
        return;
    buffer_text(out, member);
    json_print_value(out, value_array(values->items, values->count));
}

void log_write_transaction(struct log_writer *writer, struct buffer *out,
                           const struct transaction *transaction) {
    EACH (operation, transaction->operations)
        if (operation->site)
            site_number(writer, out, operation->site);
    ADD(out, "{\"id\":");
    add_count(out, transaction->id);
    ADD(out, ",\"name\":");
    add_text(out, transaction->name);
    add_values(out, ",\"args\":", &transaction->arguments);
    ADD(out, ",\"replica\":");
    add_count(out, transaction->replica);
    if (transaction->outcome.aborted) {
        ADD(out, ",\"aborted\":");
        add_text(out, transaction->outcome.aborted);
    } else if (transaction->sequence) {
        ADD(out, ",\"seq\":");
        add_count(out, transaction->sequence);
        ADD(out, ",\"ar\":");
        add_count(out, transaction->ar);
    }
    if (!transaction->outcome.aborted)
        add_values(out, ",\"results\":", &transaction->outcome.results);
    ADD(out, ",\"sees\":");
    add_counts(out, &transaction->sees);
    if (transaction->also.count) {
        ADD(out, ",\"also\":");
        add_counts(out, &transaction->also);
    }
    ADD(out, ",\"ops\":[");
    for (size_t i = 0; i < transaction->operations.count; i++) {
        if (i)
            ADD(out, ",");
        add_operation(writer, out, &transaction->operations.items[i]);
    }
    ADD(out, "]}\n");
}

void log_write_header(struct buffer *out, const table_list *tables) {
    struct json *json = json_root(out->arena, JSON_OBJECT);
    json_text(json, "format", "visar-log");
    json_count(json, "version", LOG_VERSION);
    struct json *list = json_array(json, "tables");
    EACH (table, *tables) {
        struct json *item = json_object(list, NULL);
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
    json_print(out, json, false);
}

void log_write_initial(struct buffer *out, struct row row) {
    ADD(out, "{\"table\":");
    add_text(out, row.table->name);
    ADD(out, ",\"initial\":");
    add_row(out, row.table, row.values);
    ADD(out, "}\n");
}

void log_write_watermark(struct buffer *out, const index_list *sees) {
    ADD(out, "{\"watermark\":");
    add_counts(out, sees);
    ADD(out, "}\n");
}

const char *log_write(struct arena *arena, const struct execution *execution) {
    struct buffer out = {.arena = arena};
    struct log_writer writer = {.arena = arena};
    log_write_header(&out, &execution->tables);
    EACH (row, execution->initial)
        log_write_initial(&out, *row);
    EACH (transaction, execution->transactions)
        log_write_transaction(&writer, &out, *transaction);
    return buffer_string(&out);
}
