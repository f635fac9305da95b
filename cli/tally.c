#include "cli/tally.h"

#include "cli/report_cycle.h"

#include <string.h>

enum { VIOLATIONS_SHOWN = 20 };

void tally_open(struct tally *tally, struct arena *arena, size_t examples) {
    *tally = (struct tally){arena, examples, .counted_all = true, .cycles_text.arena = arena,
                            .cycles_json = json_root(arena, JSON_ARRAY)};
}

void tally_violation(struct tally *tally, struct noted_violation violation) {
    if (tally->violations++ >= VIOLATIONS_SHOWN)
        return;
    violation.message = arena_format(tally->arena, "%s", violation.message);
    PUSH(tally->arena, tally->first_violations, violation);
}

static void describe(struct tally *tally, const struct findings *findings,
                     const struct cycle *cycle) {
    struct arena scratch = {0};
    struct buffer *text = &tally->cycles_text;
    struct json *json = json_root(&scratch, JSON_OBJECT);
    size_t *places = NEW_ARRAY(&scratch, size_t, findings->graph->count);
    struct json *transactions = json_array(json, "transactions");
    buffer_format(text, "\n%s of %zu transactions\n", kind_title(&scratch, cycle->kind),
                  cycle->edges.count);
    for (size_t i = 0; i < cycle->edges.count; i++) {
        const struct transaction *transaction = findings_node(findings, cycle->edges.items[i].from);
        places[cycle->edges.items[i].from] = i;
        transaction_json(json_object(transactions, NULL), transaction);
        buffer_format(text, "    T%zu  %s\n", transaction->id,
                      transaction_call(&scratch, transaction));
    }
    cycle_text(text, findings, cycle);
    cycle_json(json, cycle, places);
    json_copy(tally->cycles_json, NULL, json);
    arena_free(&scratch);
}

/* Returns whether it is the first of its kind. */
static bool count_kind(struct tally *tally, const char *kind) {
    EACH (known, tally->kinds)
        if (strcmp(known->kind, kind) == 0)
            return !++known->count;
    PUSH(tally->arena, tally->kinds, (struct kind_count){kind, 1});
    return true;
}

static void take(void *context, const struct findings *findings) {
    struct tally *tally = context;
    tally->committed += findings->committed;
    tally->aborted += findings->aborted;
    EACH (violation, findings->violations)
        tally_violation(tally, (struct noted_violation){violation->kind, violation->message,
                                                        violation->transaction->id,
                                                        violation->transaction->logged_at});
    EACH (cycle, findings->cycles) {
        bool is_new = count_kind(tally, cycle->kind);
        if (tally->cycles++ < tally->examples || (is_new && tally->examples))
            describe(tally, findings, cycle);
    }
}

struct stream_listener tally_listener(struct tally *tally) {
    return (struct stream_listener){tally, take};
}

const char *tally_line(const struct tally *tally, const char *model) {
    return arena_format(
        tally->arena, "%zu committed, %zu aborted; %s%zu cycle%s; %zu violation%s of %s",
        tally->committed, tally->aborted, tally->counted_all ? "" : "at least ", tally->cycles,
        tally->cycles == 1 ? "" : "s", tally->violations, tally->violations == 1 ? "" : "s", model);
}

const char *tally_kinds(const struct tally *tally) {
    struct buffer text = {.arena = tally->arena};
    EACH (known, tally->kinds)
        buffer_join(&text, ", ",
                    arena_format(tally->arena, "%zu %s", known->count,
                                 kind_title(tally->arena, known->kind)));
    return text.length ? text.bytes : "none";
}

void tally_violations_text(struct buffer *out, const struct tally *tally) {
    if (tally->violations)
        buffer_text(out, "\nViolations\n");
    EACH (violation, tally->first_violations) {
        buffer_text(out, "  ");
        if (violation->where.file)
            buffer_format(out, "%s:%zu: ", violation->where.file, violation->where.line);
        buffer_format(out, "%s\n", violation->message);
    }
    if (tally->violations > tally->first_violations.count)
        buffer_format(out, "  and %zu more\n", tally->violations - tally->first_violations.count);
}

void tally_cycles_text(struct buffer *out, const struct tally *tally) {
    buffer_text(out, buffer_string(&tally->cycles_text));
    if (tally->cycles > tally->cycles_json->items.count)
        buffer_format(out, "\nand %zu more cycles\n",
                      tally->cycles - tally->cycles_json->items.count);
}

void tally_json(struct json *json, const struct tally *tally) {
    json_count(json, "committed", tally->committed);
    json_count(json, "aborted", tally->aborted);
    json_count(json, "cycles", tally->cycles);
    json_count(json, "violations", tally->violations);
    json_flag(json, "all_cycles_counted", tally->counted_all);
    struct json *kinds = json_object(json, "cycles_by_kind");
    EACH (known, tally->kinds)
        json_count(kinds, known->kind, known->count);
    struct json *list = json_array(json, "violation_list");
    EACH (violation, tally->first_violations) {
        struct json *item = json_object(list, NULL);
        json_text(item, "kind", violation->kind);
        if (violation->id || violation->where.file)
            json_count(item, "id", violation->id);
        if (violation->where.file)
            json_count(item, "line", violation->where.line);
        json_text(item, "message", violation->message);
    }
    json_copy(json, "anomalies", tally->cycles_json);
}
