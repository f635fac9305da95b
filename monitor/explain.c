#include "monitor/explain.h"

#include <string.h>

const char *kind_title(struct arena *arena, const char *kind) {
    char *title = arena_format(arena, "%s", kind);
    char *dash = strrchr(title, '-');
    if (dash)
        *dash = ' ';
    return title;
}

const char *edge_meaning(const struct dependency *edge) {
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

const char *edge_cell(struct arena *arena, const struct dependency *edge) {
    const struct table *table = edge->row.table;
    const char *row = row_name(arena, edge->row);
    return edge->column == table_alive(table)
               ? row
               : arena_format(arena, "%s.%s", row, table->columns.items[edge->column].name);
}

static void site_text(struct buffer *out, const struct transaction *transaction,
                      const struct site *site) {
    if (site)
        buffer_format(out, "      T%zu  %s:%zu  %s\n", transaction->id, site->where.file,
                      site->where.line, site->text);
}

void explain_edges(struct buffer *out, const struct cycle *cycle) {
    size_t size = cycle->edges.count;
    for (size_t i = 0; i < size && i < CYCLE_MOST_SHOWN; i++) {
        const struct dependency *edge = &cycle->edges.items[i];
        const struct transaction *from = cycle->members.items[i];
        const struct transaction *to = cycle->members.items[(i + 1) % size];
        buffer_format(out, "    T%zu -%s-> T%zu  %s: %s\n", from->id, relation_names[edge->type],
                      to->id, edge_cell(out->arena, edge), edge_meaning(edge));
        site_text(out, from, edge->from_site);
        site_text(out, to, edge->to_site);
    }
    if (size > CYCLE_MOST_SHOWN)
        buffer_format(out, "    and %zu more edges\n", size - CYCLE_MOST_SHOWN);
}

void explain_cycle(struct buffer *out, const struct cycle *cycle) {
    buffer_format(out, "%s (%s) of %zu transactions\n", kind_title(out->arena, cycle->kind),
                  cycle->adya, cycle->edges.count);
    for (size_t i = 0; i < cycle->members.count && i < CYCLE_MOST_SHOWN; i++)
        buffer_format(out, "    T%zu  %s\n", cycle->members.items[i]->id,
                      transaction_call(out->arena, cycle->members.items[i]));
    explain_edges(out, cycle);
}
