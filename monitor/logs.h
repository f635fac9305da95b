/* Gives the logs of one execution to a checker. */
#pragma once

#include "core/file.h"
#include "core/log.h"
#include "monitor/checker.h"

struct log_listener {
    void *context;
    void (*transaction)(void *context, const struct transaction *transaction);
    void (*warn)(void *context, struct location where, const char *warning);
    /* Called once the files are open. When the flag that it returns is set, the reading ends. */
    const atomic_int *(*watch)(void);
};

/* Finishes the checker. The tables must outlive it. */
void logs_check(const path_list *paths, struct log_tables *tables, struct checker *checker,
                struct log_listener listener, struct error *error);
