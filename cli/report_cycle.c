#include "cli/report_cycle.h"

#include <string.h>

const char *kind_title(struct arena *arena, const char *kind) {
    char *title = arena_format(arena, "%s", kind);
    char *dash = strrchr(title, '-');
    if (dash)
        *dash = ' ';
    return title;
}

static const char *what_happened(const struct dependency *edge) {
    bool is_row = edge->column == table_alive(edge->row.table);
    if (edge->row.table->hidden)
        return "both stored this unique value";
    if (edge->type == RELATION_WW)
        return is_row ? "both inserted or deleted this row" : "the second overwrote the first";
    if (edge->type == RELATION_WR)
        return is_row ? "the second saw the first insert or delete this row"
                      : "the second read what the first wrote";
    return is_row ? "the first missed the second's insert or delete"
                  : "the first missed the second's write";
}

static void site_text(struct buffer *out, const struct transaction *transaction,
                      const struct site *site) {
    if (site)
        buffer_format(out, "      T%zu  %s:%zu  %s\n", transaction->id, site->where.file,
                      site->where.line, site->text);
}

void cycle_text(struct buffer *out, const struct findings *findings, const struct cycle *cycle) {
    EACH (edge, cycle->edges) {
        const struct transaction *from = findings_node(findings, edge->from);
        const struct transaction *to = findings_node(findings, edge->to);
        const struct table *table = edge->row.table;
        buffer_format(out, "    T%zu -%s-> T%zu  %s", from->id, relation_names[edge->type], to->id,
                      row_name(out->arena, edge->row));
        if (edge->column != table_alive(table))
            buffer_format(out, ".%s", table->columns.items[edge->column].name);
        buffer_format(out, ": %s\n", what_happened(edge));
        site_text(out, from, edge->from_site);
        site_text(out, to, edge->to_site);
    }
}

void cycle_json(struct json *json, const struct cycle *cycle, const size_t *places) {
    json_text(json, "kind", cycle->kind);
    json_count(json, "size", cycle->edges.count);
    struct json *edges = json_array(json, "cycle");
    EACH (edge, cycle->edges) {
        struct json *item = json_object(edges, NULL);
        json_count(item, "from", places[edge->from]);
        json_count(item, "to", places[edge->to]);
        json_text(item, "type", relation_names[edge->type]);
        json_row_name(item, edge->row);
        json_text(item, "column", edge->row.table->columns.items[edge->column].name);
        json_site(item, "from_at", edge->from_site);
        json_site(item, "to_at", edge->to_site);
    }
}

void outcome_json(struct json *json, const struct outcome *outcome) {
    if (outcome->aborted)
        json_text(json, "aborted", outcome->aborted);
    else
        json_values(json, "results", outcome->results.items, outcome->results.count);
}

void transaction_json(struct json *json, const struct transaction *transaction) {
    json_count(json, "id", transaction->id);
    json_text(json, "name", transaction->name);
    json_values(json, "args", transaction->arguments.items, transaction->arguments.count);
    outcome_json(json, &transaction->outcome);
}
