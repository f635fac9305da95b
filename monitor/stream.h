/* Checks an execution as it happens, in memory that does not grow with its length. It holds a
 * window of recent transactions, runs monitor_check on it from time to time, and folds the commits
 * that no later transaction can miss into the rows that they leave. */
#pragma once

#include "monitor/monitor.h"

enum { STREAM_MAX_WINDOW = 6000 };

/* Each finding is reported once. The findings last for the call only. */
struct stream_listener {
    void *context;
    void (*found)(void *context, const struct findings *findings);
};

struct stream;

/* The tables and the model must outlive it. The model may be NULL. */
struct stream *stream_open(const table_list *tables, const row_list *initial,
                           const struct model *model, struct stream_listener listener);
void stream_close(struct stream *stream);

/* The commits that it saw must have been added before. Takes `memory`, which holds the transaction,
 * and leaves it empty. */
void stream_add(struct stream *stream, const struct transaction *transaction, struct arena *memory);
/* Says that every transaction still to be added sees at least this version vector. */
void stream_promise(struct stream *stream, const index_list *sees);
/* Checks what is left. Returns the final rows, which last until the stream is closed. */
row_list stream_finish(struct stream *stream);

size_t stream_window(const struct stream *stream);
/* False if a cycle may have been missed for reaching too far back. */
bool stream_counted_all(const struct stream *stream);
