#include "store/postgres/director.h"

struct seat {
    struct link link;
    const struct move *under_way;
    struct reply reply;
};

struct director {
    struct arena *arena;
    struct scratch *scratch;
    struct seat *seats;
    size_t count;
    reply_judge *judge;
    void *context;
    bool stopped;
};

static void collect(struct director *director, struct seat *seat, bool waits) {
    const struct move *move = seat->under_way;
    if (!move || director->stopped ||
        !link_receive(&seat->link, director->arena, waits, &seat->reply))
        return;
    seat->under_way = NULL;
    director->stopped = !director->judge(director->context, move, seat->reply);
}

static bool is_blocked(struct director *director, const struct seat *seat) {
    struct arena scratch = {0};
    const char *sql = arena_format(&scratch, "SELECT 1 WHERE pg_blocking_pids(%d) <> '{}'",
                                   PQbackendPID(seat->link.connection));
    struct reply reply = link_run(&director->scratch->link, &scratch, sql, "look for waits");
    bool blocked = reply.code || reply.rows.count;
    arena_free(&scratch);
    return blocked;
}

/* Until every call has ended its move or waits for a lock. One that stops waiting may free another
 * that was looked at before it, so that takes two quiet rounds. The server ends a slow move. */
static void settle(struct director *director) {
    const atomic_int *interrupted = director->scratch->options.interrupted;
    for (size_t quiet = 0; quiet < 2 && !director->stopped;) {
        quiet++;
        for (size_t i = 0; i < director->count; i++) {
            collect(director, &director->seats[i], interrupted && *interrupted);
            if (director->seats[i].under_way && !is_blocked(director, &director->seats[i]))
                quiet = 0;
        }
    }
}

/* Closing a connection does not end a wait, which would keep the database's locks. */
static void close_seat(struct seat *seat) {
    PGcancel *cancel = seat->under_way ? PQgetCancel(seat->link.connection) : NULL;
    if (cancel) {
        char message[256];
        PQcancel(cancel, message, sizeof message);
        PQfreeCancel(cancel);
    }
    link_close(&seat->link);
}

void direct(struct arena *arena, struct scratch *scratch, const struct plan *plan, size_t calls,
            reply_judge *judge, void *context) {
    struct director director = {
        arena, scratch, NEW_ARRAY(arena, struct seat, calls), calls, judge, context, false};
    for (size_t i = 0; i < calls; i++)
        scratch_connect(scratch, arena, &director.seats[i].link, scratch->options);
    link_run(&scratch->link, arena, plan->direction, "take the locks that pause the calls");
    EACH (move, plan->moves) {
        struct seat *seat = &director.seats[move->call];
        if (move->kind != MOVE_RELEASE)
            collect(&director, seat, true);
        if (director.stopped)
            break;
        if (move->kind == MOVE_RELEASE) {
            link_run(&scratch->link, arena, move->sql, "let a call go on");
        } else {
            link_send(&seat->link, arena, move->sql);
            seat->under_way = move;
            collect(&director, seat, move->kind != MOVE_CALL);
        }
        settle(&director);
    }
    for (size_t i = 0; i < calls; i++)
        close_seat(&director.seats[i]);
}
