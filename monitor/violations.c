#include "monitor/violations.h"

#include "core/axioms.h"

struct inspector {
    struct arena *arena;
    violation_list violations;
};

__attribute__((format(printf, 4, 5))) static void add(struct inspector *inspector,
                                                      const struct transaction *transaction,
                                                      const char *kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    PUSH(inspector->arena, inspector->violations,
         (struct violation){transaction, kind, arena_vformat(inspector->arena, format, arguments),
                            NULL});
    va_end(arguments);
}

static void check_row(void *context, const struct row_read *read) {
    struct inspector *inspector = context;
    const struct table *table = read->read->table;
    bool due = row_read_matches(read, read->view);
    if (due != (read->taken != NULL)) {
        add(inspector, read->reader, "read", "T%zu %s %s, which by vis and ar it should %s",
            read->reader->id, due ? "did not find" : "found",
            row_name(read->arena, read->row->name), due ? "have" : "not have");
        return;
    }
    for (size_t i = 0; read->taken && i < table_alive(table); i++)
        if (read->taken[i].kind != VALUE_ABSENT &&
            value_compare(read->taken[i], read->view[i]) != 0)
            add(inspector, read->reader, "read",
                "T%zu read %s from %s.%s, but by vis and ar it is %s", read->reader->id,
                value_format(read->arena, read->taken[i]), row_name(read->arena, read->row->name),
                table->columns.items[i].name, value_format(read->arena, read->view[i]));
}

static void check_order(struct inspector *inspector, const struct findings *findings) {
    for (size_t reader = 0; reader < findings->committed; reader++) {
        const struct transaction *before = reader ? findings_node(findings, reader - 1) : NULL;
        if (before && before->ar == findings_node(findings, reader)->ar)
            add(inspector, findings_node(findings, reader), "order",
                "T%zu and T%zu have the same ar", before->id, findings_node(findings, reader)->id);
        size_t writer = reader;
        while (writer < findings->graph->count &&
               !graph_has(findings->graph, RELATION_VIS, writer, reader))
            writer++;
        if (writer < findings->graph->count)
            add(inspector, findings_node(findings, reader), "order",
                "T%zu sees T%zu, which is not before it in ar", findings_node(findings, reader)->id,
                findings_node(findings, writer)->id);
    }
}

static void check_axioms(struct inspector *inspector, const struct findings *findings,
                         const struct model *model) {
    breach_list breaches =
        find_breaches(inspector->arena, findings->graph, model, 0, findings->committed);
    EACH (breach, breaches) {
        struct buffer names = {.arena = inspector->arena};
        size_t latest = 0;
        for (size_t i = 0; i < breach->axiom->arity; i++) {
            latest = breach->nodes[i] > latest ? breach->nodes[i] : latest;
            buffer_format(&names, "%sT%zu", i ? ", " : "",
                          findings_node(findings, breach->nodes[i])->id);
        }
        add(inspector, findings_node(findings, latest), breach->axiom->name,
            "axiom \"%s\" of model %s fails for %s", breach->axiom->name, model->name, names.bytes);
    }
}

violation_list find_violations(struct arena *arena, const struct findings *findings,
                               const struct model *model) {
    struct inspector inspector = {.arena = arena};
    check_order(&inspector, findings);
    for (size_t i = 0; i < findings->committed; i++)
        history_visit_reads(findings->graph->history, findings_node(findings, i), check_row,
                            &inspector);
    EACH (transaction, findings->execution->transactions)
        if ((*transaction)->outcome.aborted)
            history_visit_reads(findings->graph->history, *transaction, check_row, &inspector);
    for (size_t i = 0; model && i < findings->committed; i++) {
        const struct transaction *commit = findings_node(findings, i);
        if (commit->looks_again && model_level(model, commit->name) != LEVEL_READ_COMMITTED)
            add(&inspector, commit, "atomic", "T%zu sees more at some operation than at its start",
                commit->id);
    }
    if (model)
        check_axioms(&inspector, findings, model);
    return inspector.violations;
}
