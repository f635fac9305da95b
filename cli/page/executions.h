/* The parts of a page about executions that were simulated or logged. Each accepts a NULL page. */
#pragma once

#include "cli/page/page.h"
#include "cli/run_once.h"

struct measured_run {
    const char *model;
    const struct run_outcome *outcome;
};

/* A table with bars, a row for each run, and then the findings of each. */
void page_runs(struct page *page, const struct measured_run *runs, size_t count);
/* The violations, and the best example of each kind of cycle, and others up to `most` in all. */
void page_tally(struct page *page, const struct tally *tally, const char *prefix, size_t most);
