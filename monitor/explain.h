/* A cycle in words. */
#pragma once

#include "monitor/finding.h"

/* A longer cycle is shown in part. */
enum { CYCLE_MOST_SHOWN = 40 };

/* "write skew" for "write-skew". */
const char *kind_title(struct arena *arena, const char *kind);
/* "account(1).balance" */
const char *edge_cell(struct arena *arena, const struct dependency *edge);
/* "the second overwrote the first" */
const char *edge_meaning(const struct dependency *edge);
/* Each edge, with the statements at its ends. */
void explain_edges(struct buffer *out, const struct cycle *cycle);
/* A line with its names, then the transactions, then the edges. */
void explain_cycle(struct buffer *out, const struct cycle *cycle);
