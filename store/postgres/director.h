/* Makes the moves of a plan. A call that waits for a lock stays under way while the others move. */
#pragma once

#include "store/postgres/plan.h"
#include "store/postgres/scratch.h"

/* Gets the reply to each move but a release, once it has come. Returns whether to go on. */
typedef bool reply_judge(void *context, const struct move *move, struct reply reply);

void direct(struct arena *arena, struct scratch *scratch, const struct plan *plan, size_t calls,
            reply_judge *judge, void *context);
