#include "core/dependency.h"

#include "core/predicate.h"

static bool wrote(const struct version *version, size_t column) {
    return version->values[column].kind != VALUE_ABSENT;
}

static void write_dependencies(const struct row_history *row, struct dependency_sink sink) {
    const struct table *table = row->name.table;
    const struct version *versions = row->versions.items;
    for (size_t i = 1; i < row->versions.count; i++)
        for (size_t j = i + 1; j < row->versions.count; j++)
            for (size_t column = 0; column < table->columns.count; column++)
                if (!table->columns.items[column].is_key && wrote(&versions[i], column) &&
                    wrote(&versions[j], column))
                    sink.add(sink.context,
                             &(struct dependency){versions[i].node, versions[j].node, RELATION_WW,
                                                  row->name, column, versions[i].sites[column],
                                                  versions[j].sites[column], false});
}

struct reading {
    struct dependency_sink sink;
    size_t node;
    bool of_predicate;
};

static void add_read(void *context, const struct row_read *read, size_t index, size_t column,
                     bool before) {
    const struct reading *reading = context;
    const struct version *version = &read->row->versions.items[index];
    if (!version->writer || version->writer == read->reader)
        return;
    const struct site *write_site = version->sites[column];
    struct dependency dependency = {
        .from = before ? version->node : reading->node,
        .to = before ? reading->node : version->node,
        .type = before ? RELATION_WR : RELATION_RW,
        .row = read->row->name,
        .column = column,
        .from_site = before ? write_site : read->read->site,
        .to_site = before ? read->read->site : write_site,
        .phantom = reading->of_predicate && !operation_is_point(read->read),
    };
    reading->sink.add(reading->sink.context, &dependency);
}

void dependencies_of_predicate(const struct row_read *read, size_t node,
                               struct dependency_sink sink) {
    predicate_dependencies(read, add_read, &(struct reading){sink, node, true});
}

static void read_dependencies(void *context, const struct row_read *read) {
    struct reading *reading = context;
    for (size_t column = 0; read->taken && column < table_alive(read->read->table); column++) {
        if (read->taken[column].kind == VALUE_ABSENT || read->own[column].kind != VALUE_ABSENT)
            continue;
        add_read(reading, read, read->seen[column], column, true);
        for (size_t later = read->seen[column] + 1; later < read->row->versions.count; later++)
            if (wrote(&read->row->versions.items[later], column))
                add_read(reading, read, later, column, false);
    }
    dependencies_of_predicate(read, reading->node, reading->sink);
}

void dependencies_visit(const struct history *history, struct dependency_sink sink) {
    for (size_t table = 0; table < history->table_count; table++)
        EACH (row, history->tables[table])
            write_dependencies(*row, sink);
    for (size_t node = 0; node < history->commits.count; node++)
        history_visit_reads(history, history->commits.items[node], read_dependencies,
                            &(struct reading){.sink = sink, .node = node});
}
