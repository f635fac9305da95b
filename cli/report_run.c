#include "cli/report_run.h"

#include "cli/assumptions.h"
#include "cli/run_options.h"
#include "cli/shrink.h"

#include <inttypes.h>
#include <string.h>

enum { LONGEST_SCHEDULE = 200 };

static const struct {
    const char *name;
    double share;
} percentiles[] = {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"max", 1}};

size_t run_throughput(const struct sim_result *result) {
    return result->duration ? result->committed * 1000000 / result->duration : 0;
}

double run_latency_ms(const struct sim_result *result, double share) {
    return (double)sim_latency(result, share) / 1000;
}

void run_text(struct buffer *out, const struct run_request *request,
              const struct run_outcome *outcome) {
    const struct sim_options *sim = &request->sim;
    const struct sim_result *result = &outcome->result;
    const struct tally *tally = &outcome->tally;
    if (request->unmonitored)
        buffer_format(out, "%zu committed, %zu aborted; not monitored\n", tally->totals.committed,
                      tally->totals.aborted);
    else
        buffer_format(out, "%s\n", tally_line(tally, sim->model->name));
    buffer_format(out, "  Protocol     %s, on %u replicas with %zu clients; seed %" PRIu64 "\n",
                  run_protocol_name(sim), sim->replicas, sim->clients, sim->seed);
    buffer_format(out, "  Throughput   %zu commits a second, over %.3f s of virtual time\n",
                  run_throughput(result), (double)result->duration / 1e6);
    buffer_text(out, "  Latency     ");
    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        buffer_format(out, "%s %s %.1f ms", i ? "," : "", percentiles[i].name,
                      run_latency_ms(result, percentiles[i].share));
    buffer_format(out, "\n  Aborts       %zu by the program, %zu by the protocol, %zu unanswered\n",
                  result->aborted_by_program, result->aborted_by_protocol,
                  result->aborted_unanswered);
    buffer_format(out, "  Unavailable  %zu requests\n", result->unavailable);
    if (sim->faults)
        buffer_format(out, "  Faults       %zu crashes, %zu partitions\n", result->crashes,
                      result->partitions);
    buffer_format(out, "  Replicas     %s\n", result->converged ? "converged" : "did not converge");
    if (!request->unmonitored)
        buffer_format(out, "  Anomalies    %s\n", tally_kinds(tally));
    assumptions_text(out, sim, &result->assumptions);
    tally_violations_text(out, tally);
    if (!tally->totals.violations)
        tally_cycles_text(out, tally, 0);
}

void run_json(struct json *json, const struct run_request *request,
              const struct run_outcome *outcome) {
    const struct sim_result *result = &outcome->result;
    json_text(json, "model", request->sim.model->name);
    json_text(json, "protocol", request->sim.protocol ? run_protocol_name(&request->sim) : NULL);
    json_count(json, "seed", request->sim.seed);
    json_flag(json, "monitored", !request->unmonitored);
    json_flag(json, "converged", result->converged);
    json_count(json, "duration_us", result->duration);
    json_count(json, "throughput", run_throughput(result));
    struct json *latency = json_object(json, "latency_us");
    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        json_count(latency, percentiles[i].name, sim_latency(result, percentiles[i].share));
    struct json *aborts = json_object(json, "aborts");
    json_count(aborts, "program", result->aborted_by_program);
    json_count(aborts, "protocol", result->aborted_by_protocol);
    json_count(aborts, "unanswered", result->aborted_unanswered);
    json_count(json, "unavailable", result->unavailable);
    json_count(json, "messages", result->messages);
    json_count(json, "crashes", result->crashes);
    json_count(json, "partitions", result->partitions);
    assumptions_json(json, &request->sim, &result->assumptions);
    tally_json(json, &outcome->tally);
}

void run_table_row(struct buffer *out, const char *model, const struct run_outcome *outcome) {
    if (!outcome) {
        buffer_text(
            out, "model  commits/s  p50 ms  p99 ms  aborted  unavailable  violations  anomalies\n");
        return;
    }
    const struct sim_result *result = &outcome->result;
    buffer_format(out, "%-5s  %9zu  %6.1f  %6.1f  %7zu  %11zu  %10zu  %s\n", model,
                  run_throughput(result), run_latency_ms(result, 0.5), run_latency_ms(result, 0.99),
                  outcome->tally.totals.aborted, result->unavailable,
                  outcome->tally.totals.violations, tally_kinds(&outcome->tally));
}

static void add_schedule(struct buffer *text, struct json *json, const char *schedule) {
    struct json *lines = json_array(json, "schedule");
    for (size_t length; *schedule; schedule += length + 1) {
        length = strcspn(schedule, "\n");
        size_t indent = strspn(schedule, " ");
        json_text(lines, NULL, arena_string(text->arena, schedule + indent, length - indent));
        if (lines->items.count <= LONGEST_SCHEDULE)
            buffer_add(text, schedule, length + 1);
    }
    if (lines->items.count > LONGEST_SCHEDULE)
        buffer_format(text, "  and %zu more events, which --json lists\n",
                      lines->items.count - LONGEST_SCHEDULE);
}

const char *report_shrunk(struct invocation *invocation, struct run_request request,
                          const char *failure) {
    struct cluster *cluster = cluster_open(invocation->error);
    request.is_one_of_many = true;
    request.forecast = NULL;
    request.sim.stop = NULL;
    request.sim.assumptions.count = 0;
    bool shrunk = shrink(cluster, &request, failure);
    request.narrate = true;
    const struct run_outcome *outcome =
        shrunk ? run_once(invocation->arena, cluster, &request) : NULL;
    cluster_close(cluster);
    if (outcome && !run_failure(&request, outcome))
        fail(invocation->error, "protocol %s is not deterministic: a failure did not repeat",
             run_protocol_name(&request.sim));
    if (!outcome || invocation->error->failed)
        return NULL;
    const char *command = run_command_line(invocation, &request.sim);
    size_t count = request.sim.transactions;
    struct json *json = json_object(invocation->json, "shrunk");
    json_text(json, "command", command);
    json_count(json, "transactions", count);
    json_text(json, "kind", failure);
    json_text(json, "message", run_failure_text(outcome));
    struct buffer text = {.arena = invocation->arena};
    buffer_format(&text, "\nShrunk to %zu transaction%s: %s\n", count, count == 1 ? "" : "s",
                  run_failure_text(outcome));
    add_schedule(&text, json, buffer_string(&outcome->schedule));
    buffer_format(&text, "To reproduce it:\n  %s\n", command);
    buffer_text(&invocation->text, text.bytes);
    return text.bytes;
}
