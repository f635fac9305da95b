/* The replay-and-confirm wiring: the store runs a witness's scenario, the monitor reads the log of
 * that run, and the serial orders are tried. */
#pragma once

#include "analyzer/analyzer.h"
#include "monitor/all_pairs.h"
#include "store/serial.h"

struct confirmation {
    const struct witness *witness;
    const struct replayed *replayed;
    const char *log;
    const struct findings *findings;
    const struct cycle *cycle;              /* NULL if not confirmed */
    const char *reason;                     /* why not */
    const struct serial_comparison *serial; /* NULL if not confirmed */
};

/* With no protocol, the model's runs it, or the generic policy if it has none. NULL means that the
 * store failed. */
const struct confirmation *confirm(struct arena *arena, const struct witness *witness,
                                   const struct visar_protocol *protocol, struct error *error);
witness_judge confirm_for_analyzer;
