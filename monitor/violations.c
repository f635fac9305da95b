#include "monitor/violations.h"

#include "core/axioms.h"

struct checker {
    struct arena *arena;
    violation_list violations;
};

__attribute__((format(printf, 4, 5))) static void add(struct checker *checker,
                                                      const struct transaction *transaction,
                                                      const char *kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    PUSH(checker->arena, checker->violations,
         (struct violation){transaction, kind, arena_vformat(checker->arena, format, arguments)});
    va_end(arguments);
}

static void check_row(void *context, const struct row_read *read) {
    struct checker *checker = context;
    const struct table *table = read->read->table;
    bool due = row_read_matches(read, read->view);
    if (due != (read->taken != NULL)) {
        add(checker, read->reader, "read", "T%zu %s %s, which by vis and ar it should %s",
            read->reader->id, due ? "did not find" : "found",
            row_name(read->arena, read->row->name), due ? "have" : "not have");
        return;
    }
    for (size_t i = 0; read->taken && i < table_alive(table); i++)
        if (read->taken[i].kind != VALUE_ABSENT &&
            value_compare(read->taken[i], read->view[i]) != 0)
            add(checker, read->reader, "read",
                "T%zu read %s from %s.%s, but by vis and ar it is %s", read->reader->id,
                value_format(read->arena, read->taken[i]), row_name(read->arena, read->row->name),
                table->columns.items[i].name, value_format(read->arena, read->view[i]));
}

static void check_order(struct checker *checker, const struct findings *findings) {
    for (size_t reader = findings->first_node; reader < findings->first_node + findings->committed;
         reader++) {
        const struct transaction *before = reader ? findings_node(findings, reader - 1) : NULL;
        if (before && before->ar == findings_node(findings, reader)->ar)
            add(checker, before, "order", "T%zu and T%zu have the same ar", before->id,
                findings_node(findings, reader)->id);
        size_t writer = reader;
        while (writer < findings->graph->count &&
               !graph_has(findings->graph, RELATION_VIS, writer, reader))
            writer++;
        if (writer < findings->graph->count)
            add(checker, findings_node(findings, reader), "order",
                "T%zu sees T%zu, which is not before it in ar", findings_node(findings, reader)->id,
                findings_node(findings, writer)->id);
    }
}

static void check_axioms(struct checker *checker, const struct findings *findings,
                         const struct model *model) {
    breach_list breaches =
        find_breaches(checker->arena, findings->graph, model, findings->first_node,
                      findings->first_node + findings->committed);
    EACH (breach, breaches) {
        struct buffer names = {.arena = checker->arena};
        size_t latest = 0;
        for (size_t i = 0; i < breach->axiom->arity; i++) {
            latest = breach->nodes[i] > latest ? breach->nodes[i] : latest;
            buffer_format(&names, "%sT%zu", i ? ", " : "",
                          findings_node(findings, breach->nodes[i])->id);
        }
        add(checker, findings_node(findings, latest), breach->axiom->name,
            "axiom \"%s\" of model %s fails for %s", breach->axiom->name, model->name, names.bytes);
    }
}

violation_list find_violations(struct arena *arena, const struct findings *findings,
                               const struct model *model) {
    struct checker checker = {.arena = arena};
    check_order(&checker, findings);
    for (size_t i = 0; i < findings->committed; i++)
        history_visit_reads(findings->graph->history,
                            findings_node(findings, findings->first_node + i), check_row, &checker);
    EACH (transaction, findings->execution->transactions)
        if ((*transaction)->outcome.aborted)
            history_visit_reads(findings->graph->history, *transaction, check_row, &checker);
    if (model)
        check_axioms(&checker, findings, model);
    return checker.violations;
}
