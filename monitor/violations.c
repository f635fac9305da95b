#include "monitor/violations.h"

struct checker {
    struct arena *arena;
    violation_list violations;
};

__attribute__((format(printf, 3, 4))) static void
add(struct checker *checker, const struct transaction *transaction, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    PUSH(checker->arena, checker->violations,
         (struct violation){transaction, arena_vformat(checker->arena, format, arguments)});
    va_end(arguments);
}

static void check_row(void *context, const struct row_read *read) {
    struct checker *checker = context;
    const struct table *table = read->read->table;
    bool due = row_read_matches(read, read->view);
    if (due != (read->taken != NULL)) {
        add(checker, read->reader, "T%zu %s %s, which by vis and ar it should %s", read->reader->id,
            due ? "did not find" : "found", row_name(read->arena, read->row->name),
            due ? "have" : "not have");
        return;
    }
    for (size_t i = 0; read->taken && i < table_alive(table); i++)
        if (read->taken[i].kind != VALUE_ABSENT &&
            value_compare(read->taken[i], read->view[i]) != 0)
            add(checker, read->reader, "T%zu read %s from %s.%s, but by vis and ar it is %s",
                read->reader->id, value_format(read->arena, read->taken[i]),
                row_name(read->arena, read->row->name), table->columns.items[i].name,
                value_format(read->arena, read->view[i]));
}

static void check_order(struct checker *checker, const struct findings *findings) {
    for (size_t reader = 0; reader < findings->graph->count; reader++) {
        size_t writer = reader;
        while (writer < findings->graph->count &&
               !graph_has(findings->graph, RELATION_VIS, writer, reader))
            writer++;
        if (writer < findings->graph->count)
            add(checker, findings_node(findings, reader),
                "T%zu sees T%zu, which is not before it in ar", findings_node(findings, reader)->id,
                findings_node(findings, writer)->id);
    }
}

static void check_axioms(struct checker *checker, const struct findings *findings,
                         const struct model *model) {
    breach_list breaches = graph_breaches(checker->arena, findings->graph, model);
    EACH (breach, breaches) {
        struct buffer names = {.arena = checker->arena};
        size_t latest = 0;
        for (size_t i = 0; i < breach->axiom->arity; i++) {
            latest = breach->nodes[i] > latest ? breach->nodes[i] : latest;
            buffer_format(&names, "%sT%zu", i ? ", " : "",
                          findings_node(findings, breach->nodes[i])->id);
        }
        add(checker, findings_node(findings, latest), "axiom \"%s\" of model %s fails for %s",
            breach->axiom->name, model->name, names.bytes);
    }
}

violation_list find_violations(struct arena *arena, const struct findings *findings,
                               const struct model *model) {
    struct checker checker = {.arena = arena};
    check_order(&checker, findings);
    EACH (transaction, findings->execution->transactions)
        history_visit_reads(findings->graph->history, *transaction, check_row, &checker);
    if (model)
        check_axioms(&checker, findings, model);
    return checker.violations;
}
