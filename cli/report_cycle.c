#include "cli/report_cycle.h"

void location_json(struct json *json, struct location where) {
    if (where.file) {
        json_text(json, "file", where.file);
        json_count(json, "line", where.line);
    }
}

void cycle_json(struct json *json, const struct cycle *cycle, bool by_call) {
    size_t size = cycle->edges.count;
    json_text(json, "kind", cycle->kind);
    json_text(json, "adya", cycle->adya);
    json_count(json, "size", size);
    struct json *edges = json_array(json, "cycle");
    for (size_t i = 0; i < size && i < CYCLE_MOST_SHOWN; i++) {
        const struct dependency *edge = &cycle->edges.items[i];
        struct json *item = json_object(edges, NULL);
        size_t next = (i + 1) % size;
        json_count(item, "from", by_call ? cycle->members.items[i]->id - 1 : i);
        json_count(item, "to", by_call ? cycle->members.items[next]->id - 1 : next);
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
