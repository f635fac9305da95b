/* Turns what a host reports into rows and transactions. Each call runs inside memory_try. */
#include "monitor/library.h"

#include <stdlib.h>
#include <string.h>

struct visar_trace {
    struct visar_monitor *monitor;
    struct arena arena;
    struct transaction transaction;
};

struct bytes {
    const unsigned char *data;
    size_t length;
};

/* The arguments of any call. */
struct call {
    struct visar_trace *trace;
    struct bytes first;
    struct bytes second;
    const uint64_t *counts;
    size_t count;
};

/* Text that sorts as the bytes do: "!" and two hex digits for a byte up to "!", and "~" and two for
 * one from "~" on. */
static struct value text_of(struct arena *arena, struct bytes bytes) {
    size_t length = bytes.length;
    for (size_t i = 0; i < bytes.length; i++)
        length += bytes.data[i] <= '!' || bytes.data[i] >= '~' ? 2 : 0;
    char *text = arena_alloc(arena, length + 1, 1);
    for (size_t i = 0, at = 0; i < bytes.length; i++) {
        unsigned char byte = bytes.data[i];
        text[at++] = (char)(byte < '!' ? '!' : byte > '~' ? '~' : byte);
        if (byte <= '!' || byte >= '~') {
            text[at++] = "0123456789abcdef"[byte / 16];
            text[at++] = "0123456789abcdef"[byte % 16];
        }
    }
    return value_text(text);
}

/* The key, and the value unless its data is NULL. */
static struct value *row_of(const struct call *call) {
    struct arena *arena = &call->trace->arena;
    struct value *row = NEW_ARRAY(arena, struct value, COLUMN_COUNT);
    row[COLUMN_KEY] = text_of(arena, call->first);
    if (call->second.data)
        row[COLUMN_VALUE] = text_of(arena, call->second);
    return row;
}

static void attempt(void (*work)(void *context), struct call call) {
    if (!call.trace)
        return;
    if (!call.first.data && call.first.length)
        online_stop(call.trace->monitor->online, "a key was NULL");
    else if (!memory_try(work, &call))
        online_stop(call.trace->monitor->online, "out of memory");
}

static void set_name(void *context) {
    const struct call *call = context;
    call->trace->transaction.name =
        arena_string(&call->trace->arena, (const char *)call->first.data, call->first.length);
}

struct visar_trace *visar_trace_begin(struct visar_monitor *monitor, uint64_t id, unsigned replica,
                                      const char *name) {
    struct visar_trace *trace = monitor ? malloc(sizeof *trace) : NULL;
    if (monitor && !trace)
        online_stop(monitor->online, "out of memory");
    if (!trace)
        return NULL;
    *trace = (struct visar_trace){monitor, .transaction = {id, "transaction", .replica = replica}};
    if (name)
        attempt(set_name, (struct call){trace, {(const void *)name, strlen(name)}, .count = 0});
    return trace;
}

static void set_sees(void *context) {
    const struct call *call = context;
    index_list *sees = &call->trace->transaction.sees;
    sees->count = 0;
    for (size_t i = 0; call->counts && i < call->count && i <= CHECKER_MAX_REPLICAS; i++)
        PUSH(&call->trace->arena, *sees, call->counts[i]);
}

void visar_trace_sees(struct visar_trace *trace, const uint64_t *sees, size_t replicas) {
    attempt(set_sees, (struct call){trace, .counts = sees, .count = replicas});
}

static void add_also(void *context) {
    const struct call *call = context;
    PUSH(&call->trace->arena, call->trace->transaction.also, *call->counts);
}

void visar_trace_sees_also(struct visar_trace *trace, uint64_t id) {
    attempt(add_also, (struct call){trace, .counts = &id});
}

static void add_read(void *context) {
    const struct call *call = context;
    struct visar_trace *trace = call->trace;
    const struct value *row = row_of(call);
    struct operation read = {.table = trace->monitor->table, .values = row};
    if (call->second.data)
        PUSH(&trace->arena, read.rows, row);
    PUSH(&trace->arena, trace->transaction.operations, read);
}

void visar_trace_read(struct visar_trace *trace, const void *key, size_t key_length,
                      const void *value, size_t value_length) {
    attempt(add_read, (struct call){trace, {key, key_length}, {value, value_length}, .count = 0});
}

static const struct expr *key_between(struct arena *arena, struct bytes low, struct bytes high) {
    const struct expr *key = expr_column(arena, 0, COLUMN_KEY, TEXT_TYPE);
    const struct expr *from = expr_constant(arena, text_of(arena, low), TEXT_TYPE);
    const struct expr *to =
        high.data ? expr_constant(arena, text_of(arena, high), TEXT_TYPE) : NULL;
    return expr_and(arena, expr_test(arena, EXPR_AT_MOST, from, key),
                    to ? expr_test(arena, EXPR_LESS, key, to) : NULL);
}

static void add_range(void *context) {
    const struct call *call = context;
    struct visar_trace *trace = call->trace;
    struct arena *arena = &trace->arena;
    size_t count = trace->transaction.operations.count;
    struct operation scan = {.table = trace->monitor->table,
                             .values = row_key_only(arena, trace->monitor->table, NULL),
                             .filter = key_between(arena, call->first, call->second)};
    for (size_t i = count - call->count; i < count; i++) {
        const struct operation *read = &trace->transaction.operations.items[i];
        if (read->rows.count && !read->filter)
            PUSH(arena, scan.rows, read->rows.items[0]);
    }
    if (scan.rows.count != call->count) {
        online_stop(trace->monitor->online,
                    "visar_trace_range must follow as many reads that found their keys as it says");
        return;
    }
    trace->transaction.operations.count -= call->count;
    PUSH(arena, trace->transaction.operations, scan);
}

void visar_trace_range(struct visar_trace *trace, const void *low, size_t low_length,
                       const void *high, size_t high_length, size_t found) {
    attempt(add_range,
            (struct call){trace, {low, low_length}, {high, high_length}, .count = found});
}

static void add_write(void *context) {
    const struct call *call = context;
    struct value *row = row_of(call);
    row[COLUMN_ALIVE] = value_boolean(call->second.data);
    PUSH(&call->trace->arena, call->trace->transaction.operations,
         (struct operation){true, .table = call->trace->monitor->table, .values = row});
}

void visar_trace_write(struct visar_trace *trace, const void *key, size_t key_length,
                       const void *value, size_t value_length) {
    attempt(add_write, (struct call){trace, {key, key_length}, {value, value_length}, .count = 0});
}

static void end(struct visar_trace *trace) {
    const struct transaction *transaction = &trace->transaction;
    if (transaction->id > INT64_MAX || transaction->ar > INT64_MAX ||
        transaction->sequence > INT64_MAX)
        online_stop(trace->monitor->online, "id, seq and ar must be below 2^63");
    if (!transaction->sequence != !transaction->ar)
        online_stop(trace->monitor->online, "seq and ar count from 1, unless both are 0");
    online_add(trace->monitor->online, transaction);
    arena_free(&trace->arena);
    free(trace);
}

void visar_trace_commit(struct visar_trace *trace, uint64_t seq, uint64_t ar) {
    if (!trace)
        return;
    trace->transaction.sequence = seq;
    trace->transaction.ar = ar;
    end(trace);
}

void visar_trace_abort(struct visar_trace *trace) {
    if (!trace)
        return;
    trace->transaction.outcome.aborted = "aborted";
    end(trace);
}

/* What belongs to no transaction borrows a trace for its memory. */
static void attempt_alone(struct visar_monitor *monitor, void (*work)(void *context),
                          struct call call) {
    struct visar_trace trace = {.monitor = monitor};
    call.trace = monitor ? &trace : NULL;
    attempt(work, call);
    arena_free(&trace.arena);
}

static void send_initial(void *context) {
    const struct call *call = context;
    struct value *row = row_of(call);
    row[COLUMN_ALIVE] = value_boolean(true);
    online_initial(call->trace->monitor->online, (struct row){call->trace->monitor->table, row});
}

void visar_monitor_initial(struct visar_monitor *monitor, const void *key, size_t key_length,
                           const void *value, size_t value_length) {
    if (value)
        attempt_alone(monitor, send_initial,
                      (struct call){NULL, {key, key_length}, {value, value_length}, .count = 0});
}

static void send_watermark(void *context) {
    const struct call *call = context;
    set_sees(context);
    online_watermark(call->trace->monitor->online, &call->trace->transaction.sees);
}

void visar_monitor_watermark(struct visar_monitor *monitor, const uint64_t *sees, size_t replicas) {
    attempt_alone(monitor, send_watermark, (struct call){.counts = sees, .count = replicas});
}
