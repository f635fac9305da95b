#include "cli/sarif.h"

#include "cli/interrupt.h"
#include "cli/report_analysis.h"
#include "cli/report_witness.h"
#include "cli/version.h"
#include "core/file.h"
#include "monitor/explain.h"

#include <ctype.h>
#include <stdlib.h>

static const struct {
    const char *id;
    const char *level;
    const char *description;
} rules[] = {
    {"lost-update", "error", "A transaction overwrites a value that it did not see"},
    {"write-skew", "error", "Transactions each miss a write of another, and all commit"},
    {"phantom", "error", "A transaction misses a row that another inserts or deletes"},
    {"read-skew", "error", "A transaction reads from before and after another's commit"},
    {"read-only-anomaly", "error",
     "A transaction that only reads sees a state that no serial order has"},
    {"long-fork", "error", "Transactions see commits in different orders"},
    {"causality-violation", "error", "A transaction sees an effect and misses its cause"},
    {"unsettled", "warning", "A possible cycle was neither confirmed nor refuted"},
    {"unchecked", "warning", "A routine could not be modelled, and was not checked"},
};

struct sarif {
    struct arena *arena;
    struct json *results;
    bool has_baseline;
    const struct checked *checked;
};

/* In a message, braces mark placeholders and brackets mark links. */
static void add_message(struct json *parent, const char *text) {
    struct buffer out = {.arena = parent->arena};
    for (; *text; text++) {
        if (strchr("{}[]\\", *text))
            buffer_byte(&out, strchr("{}", *text) ? (unsigned char)*text : '\\');
        buffer_byte(&out, (unsigned char)*text);
    }
    json_text(json_object(parent, "message"), "text", buffer_string(&out));
}

static const char *uri_of(struct arena *arena, const char *path) {
    struct buffer uri = {.arena = arena};
    buffer_text(&uri, *path == '/' ? "file://" : "");
    while (strncmp(path, "./", 2) == 0)
        path += 1 + strspn(path + 1, "/");
    for (; *path; path++)
        buffer_format(&uri,
                      isalnum((unsigned char)*path) || strchr("/-._~", *path) ? "%c" : "%%%02X",
                      (unsigned char)*path);
    return uri.bytes;
}

static struct json *add_location(struct json *list, struct location where) {
    struct json *location = json_object(list, NULL);
    struct json *physical = json_object(location, "physicalLocation");
    json_text(json_object(physical, "artifactLocation"), "uri", uri_of(list->arena, where.file));
    json_count(json_object(physical, "region"), "startLine", where.line ? where.line : 1);
    return location;
}

struct finding_of_check {
    const char *rule;
    const char *message;
    const char *identity; /* which no edit elsewhere in the files changes */
    struct location where;
    bool accepted;
};

static struct json *add_result(const struct sarif *sarif, struct finding_of_check finding) {
    struct json *result = json_object(sarif->results, NULL);
    size_t rule = 0;
    while (rule + 1 < COUNT_OF(rules) && strcmp(rules[rule].id, finding.rule) != 0)
        rule++;
    json_text(result, "ruleId", rules[rule].id);
    json_count(result, "ruleIndex", rule);
    json_text(result, "level", finding.accepted ? "note" : rules[rule].level);
    add_message(result, finding.message);
    add_location(json_array(result, "locations"), finding.where);
    json_text(json_object(result, "partialFingerprints"), "visar/v1",
              arena_format(sarif->arena, "%s: %s", sarif->checked->request.model->name,
                           finding.identity));
    if (!sarif->has_baseline)
        return result;
    json_text(result, "baselineState", finding.accepted ? "unchanged" : "new");
    struct json *suppressions = json_array(result, "suppressions");
    if (finding.accepted)
        json_text(json_object(suppressions, NULL), "kind", "external");
    return result;
}

/* The first read that missed a write, which is where a fix goes. */
static struct location place_of(const struct confirmation *confirmation) {
    EACH (edge, confirmation->cycle->edges)
        if (edge->type == RELATION_RW && edge->from_site)
            return edge->from_site->where;
    return confirmation->witness->scenario.calls.items[0].routine->where;
}

static void add_related(struct json *list, const struct transaction *transaction,
                        const struct dependency *edge, bool is_start) {
    const struct site *site = is_start ? edge->from_site : edge->to_site;
    if (!site)
        return;
    struct json *location = add_location(list, site->where);
    json_count(location, "id", list->items.count);
    add_message(
        location,
        arena_format(list->arena, "%s %s %s: the %s of the %s edge",
                     transaction_call(list->arena, transaction),
                     edge->type == (is_start ? RELATION_RW : RELATION_WR) ? "reads" : "writes",
                     edge_cell(list->arena, edge), is_start ? "start" : "end",
                     relation_names[edge->type]));
}

static void add_anomaly(const struct sarif *sarif, const struct anomaly *anomaly) {
    struct arena *arena = sarif->arena;
    const struct confirmation *confirmation = anomaly->confirmation;
    const struct cycle *cycle = confirmation->cycle;
    const char *identity = outline_text(arena, &anomaly->steps);
    const char *message = arena_format(
        arena, "Under %s, %s: %s. %s", sarif->checked->request.model->name,
        kind_title(arena, cycle->kind), identity, serial_sentence(arena, confirmation->serial));
    struct json *result =
        add_result(sarif, (struct finding_of_check){cycle->kind, message, identity,
                                                    place_of(confirmation), anomaly->accepted});
    struct json *related = json_array(result, "relatedLocations");
    for (size_t i = 0; i < cycle->edges.count; i++) {
        add_related(related, cycle->members.items[i], &cycle->edges.items[i], true);
        add_related(related, cycle->members.items[(i + 1) % cycle->edges.count],
                    &cycle->edges.items[i], false);
    }
}

static void add_candidate(const struct sarif *sarif, const sketch *candidate) {
    struct arena *arena = sarif->arena;
    outline steps = outline_of_sketch(arena, candidate);
    const struct sketch_step *first = candidate->items;
    add_result(
        sarif,
        (struct finding_of_check){
            "unsettled",
            arena_format(arena, "Under %s, a possible cycle was neither confirmed nor refuted: %s",
                         sarif->checked->request.model->name, sketch_text(arena, candidate, true)),
            outline_text(arena, &steps),
            first->statement ? first->statement->site->where : first->routine->where,
            candidate_accepted_as(arena, sarif->checked, candidate) != NOT_FOUND});
}

/* Its cause begins with "file:line:". */
static void add_unchecked(const struct sarif *sarif, const struct refusal *refusal) {
    const source_list *sources = &sarif->checked->request.program->sources;
    const char *cause = refusal->cause.message;
    struct location where = {.file = sources->items[0]->name};
    EACH (source, *sources) {
        size_t length = strlen((*source)->name);
        if (strncmp(cause, (*source)->name, length) == 0 && cause[length] == ':')
            where =
                (struct location){(*source)->name, .line = strtoul(cause + length + 1, NULL, 10)};
    }
    add_result(sarif, (struct finding_of_check){
                          "unchecked",
                          arena_format(sarif->arena, "%s was not checked: %.*s", refusal->name,
                                       (int)strcspn(cause, "\n"), cause),
                          refusal->name, where, false});
}

static void add_tool(struct json *run) {
    struct json *driver = json_object(json_object(run, "tool"), "driver");
    json_text(driver, "name", "visar");
    json_text(driver, "version", VISAR_VERSION);
    struct json *list = json_array(driver, "rules");
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        struct json *rule = json_object(list, NULL);
        json_text(rule, "id", rules[i].id);
        json_text(json_object(rule, "shortDescription"), "text", rules[i].description);
        json_text(json_object(rule, "defaultConfiguration"), "level", rules[i].level);
    }
}

/* The verdicts and warnings, so that an empty list of results is not taken for a proof. */
static void add_invocation(struct json *run, const checked_list *results) {
    struct json *invocation = json_object(json_array(run, "invocations"), NULL);
    struct json *notes = json_array(invocation, "toolExecutionNotifications");
    bool finished = !interrupted();
    EACH (result, *results) {
        const struct analysis *analysis = (*result)->analysis;
        struct json *note = json_object(notes, NULL);
        struct buffer text = {.arena = run->arena};
        buffer_format(&text, "%s\n", verdict_line(run->arena, &(*result)->request, analysis));
        analysis_text(&text, &(*result)->request, analysis);
        json_text(note, "level",
                  analysis->verdict == VERDICT_UNKNOWN || analysis->timed_out ||
                          analysis->warnings.count
                      ? "warning"
                      : "note");
        add_message(note, text.bytes);
        finished &= !analysis->timed_out;
    }
    json_flag(invocation, "executionSuccessful", finished);
}

void sarif_write(struct invocation *invocation, const checked_list *results) {
    if (!invocation->options[OPTION_SARIF])
        return;
    struct json *json = json_root(invocation->arena, JSON_OBJECT);
    json_text(json, "$schema", "https://json.schemastore.org/sarif-2.1.0.json");
    json_text(json, "version", "2.1.0");
    struct json *run = json_object(json_array(json, "runs"), NULL);
    add_tool(run);
    add_invocation(run, results);
    struct sarif sarif = {invocation->arena, json_array(run, "results"),
                          invocation->options[OPTION_BASELINE], NULL};
    EACH (result, *results) {
        sarif.checked = *result;
        EACH (anomaly, (*result)->anomalies)
            add_anomaly(&sarif, anomaly);
        EACH (candidate, (*result)->analysis->candidates)
            add_candidate(&sarif, candidate);
        for (size_t i = 0; result == results->items && i < (*result)->request.unchecked.count; i++)
            add_unchecked(&sarif, (*result)->request.unchecked.items[i]);
    }
    struct buffer text = {.arena = invocation->arena};
    json_print(&text, json, true);
    file_write(invocation->options[OPTION_SARIF], text.bytes, invocation->error);
}
