/* A call pauses inside a routine by asking for an advisory lock that the director holds. The lock
 * is named by the call, the statement, and how often the call has come there. */
#include "store/postgres/plan.h"

#include "store/postgres/script.h"

#define LOCK_CLASS "-1986000000 + 1000000 * %s + %s"

static enum level level_of(const struct model *model, const struct call *call) {
    if (model->level)
        return model_level(model, call->routine->name);
    return model_builtin(model) == builtin_model_find("ser") ? LEVEL_SERIALIZABLE
                                                             : LEVEL_REPEATABLE_READ;
}

struct planner {
    struct arena *arena;
    const struct witness *witness;
    struct plan plan;
    bool *pauses; /* those at which some call waits for its turn */
};

static void add_move(struct planner *planner, enum move_kind kind, size_t call, const char *sql) {
    PUSH(planner->arena, planner->plan.moves, (struct move){kind, call, sql});
}

/* BEGIN alone takes no snapshot. */
static void add_begin(struct planner *planner, size_t call) {
    enum level level =
        level_of(planner->witness->model, &planner->witness->scenario.calls.items[call]);
    add_move(planner, MOVE_BEGIN, call,
             arena_format(planner->arena,
                          "BEGIN ISOLATION LEVEL %s; SELECT set_config('visar.call', '%zu', true)",
                          level_names[level], call));
}

/* How many of the first calls it sees, or NOT_FOUND if it sees others too. */
static size_t prefix_of(const struct call *call, size_t *missed, size_t *seen) {
    size_t last = 0;
    uint64_t all = 0;
    EACH (earlier, call->sees) {
        all |= UINT64_C(1) << *earlier;
        last = *earlier + 1 > last ? *earlier + 1 : last;
    }
    *missed = (size_t)__builtin_ctzll(~all);
    *seen = last - 1;
    return *missed == last ? last : NOT_FOUND;
}

static void follow_visibility(struct planner *planner) {
    const struct scenario *scenario = &planner->witness->scenario;
    for (size_t next = 0; next < scenario->calls.count; next++) {
        for (size_t i = next; i < scenario->calls.count; i++) {
            size_t missed = 0;
            size_t seen = 0;
            size_t prefix = prefix_of(&scenario->calls.items[i], &missed, &seen);
            if (prefix == NOT_FOUND && !planner->plan.obstacle)
                planner->plan.obstacle = arena_format(
                    planner->arena,
                    "T%zu sees T%zu and not T%zu, which commits earlier, and a snapshot "
                    "of PostgreSQL holds all commits up to some moment",
                    i + 1, seen + 1, missed + 1);
            if (prefix == next)
                add_begin(planner, i);
        }
        add_move(planner, MOVE_CALL, next,
                 script_call(planner->arena, &scenario->calls.items[next], false));
        add_move(planner, MOVE_COMMIT, next, "COMMIT");
    }
}

static void add_release(struct planner *planner, const turn_list *turns, const struct turn *turn,
                        struct buffer *direction) {
    struct arena *arena = planner->arena;
    const struct pause *pause = turn->step->pause;
    size_t arrivals = 0;
    for (const struct turn *other = turns->items; other <= turn; other++)
        arrivals += other->kind == TURN_STATEMENT && other->call == turn->call &&
                    other->step->pause == pause;
    const char *lock =
        arena_format(arena, LOCK_CLASS ", %zu", arena_format(arena, "%zu", turn->call),
                     arena_format(arena, "%zu", pause->index), arrivals);
    planner->pauses[pause->index] = true;
    buffer_format(direction, ", pg_advisory_lock(%s)", lock);
    add_move(planner, MOVE_RELEASE, turn->call,
             arena_format(arena, "SELECT pg_advisory_unlock(%s)", lock));
}

static void follow_turns(struct planner *planner, const turn_list *turns) {
    struct buffer direction = {.arena = planner->arena};
    buffer_text(&direction, "SELECT 1");
    EACH (turn, *turns) {
        if (turn->kind == TURN_START) {
            add_begin(planner, turn->call);
            add_move(planner, MOVE_CALL, turn->call,
                     script_call(planner->arena,
                                 &planner->witness->scenario.calls.items[turn->call], true));
        } else if (turn->kind == TURN_COMMIT) {
            add_move(planner, MOVE_COMMIT, turn->call, "COMMIT");
        } else if (turn->kind == TURN_STATEMENT &&
                   (turn[-1].call != turn->call || turn[-1].kind == TURN_RESUME)) {
            add_release(planner, turns, turn, &direction);
        }
    }
    /* A call that the store stopped is left to PostgreSQL. */
    for (size_t call = 0; call < planner->witness->scenario.calls.count; call++) {
        bool began = false;
        bool ended = false;
        EACH (turn, *turns) {
            began |= turn->call == call;
            ended |= turn->call == call && turn->kind == TURN_COMMIT;
        }
        if (began && !ended)
            add_move(planner, MOVE_COMMIT, call, "COMMIT");
    }
    planner->plan.direction = direction.bytes;
}

/* IF leaves FOUND and ROW_COUNT alone. */
static struct ddl with_pauses(const struct planner *planner, struct ddl ddl) {
    struct buffer sql = {.arena = planner->arena};
    size_t copied = 0;
    EACH (place, ddl.pauses) {
        if (!planner->pauses[place->pause->index])
            continue;
        buffer_add(&sql, ddl.sql + copied, place->offset - copied);
        buffer_format(&sql,
                      place->pause->in_sql ? "SELECT visar_given.pause(%zu); "
                                           : "IF visar_given.pause(%zu) THEN END IF; ",
                      place->pause->index);
        copied = place->offset;
    }
    buffer_text(&sql, ddl.sql + copied);
    ddl.sql = sql.bytes;
    return ddl;
}

static const char *pause_function(const struct planner *planner) {
    struct buffer sql = {.arena = planner->arena};
    buffer_format(
        &sql,
        "CREATE FUNCTION visar_given.pause(place integer) RETURNS boolean LANGUAGE plpgsql AS $$\n"
        "DECLARE who integer := nullif(current_setting('visar.call', true), '');\n"
        "BEGIN\n"
        "  PERFORM pg_advisory_xact_lock_shared(" LOCK_CLASS ",\n"
        "    nextval('visar_given.arrivals_' || who || '_' || place)::integer);\n"
        "  RETURN true;\n"
        "END $$",
        "who", "place");
    for (size_t i = 0; i < planner->witness->program->pause_count; i++)
        for (size_t call = 0; planner->pauses[i] && call < planner->witness->scenario.calls.count;
             call++)
            buffer_format(&sql, ";\nCREATE SEQUENCE visar_given.arrivals_%zu_%zu", call, i);
    return sql.bytes;
}

static void add_pauses(struct planner *planner) {
    struct arena *arena = planner->arena;
    const struct deployment *plain = &planner->witness->program->deployment;
    struct deployment *paused = &planner->plan.program.deployment;
    paused->definitions.items = NULL;
    paused->definitions.count = 0;
    EACH (ddl, plain->definitions) {
        PUSH(arena, paused->definitions, with_pauses(planner, *ddl));
        if (ddl == plain->definitions.items)
            PUSH(arena, paused->definitions,
                 (struct ddl){pause_function(planner), .optional = false});
    }
    EACH (call, planner->witness->scenario.calls)
        EACH (given, call->routine->givens)
            if ((*given)->sql && given_is_counter(*given))
                PUSH(arena, paused->definitions,
                     (struct ddl){arena_format(arena,
                                               "DO $visar$ BEGIN EXECUTE 'ALTER SEQUENCE ' || %s "
                                               "|| ' CACHE 100'; END $visar$",
                                               (*given)->sql),
                                  .optional = false});
}

static const char *isolation_text(const struct witness *witness, struct arena *arena) {
    struct buffer text = {.arena = arena};
    for (enum level level = LEVEL_READ_COMMITTED; level < LEVEL_COUNT; level++) {
        bool used = false;
        EACH (call, witness->scenario.calls)
            used |= level_of(witness->model, call) == level;
        if (used)
            buffer_join(&text, " and ", level_names[level]);
    }
    return buffer_string(&text);
}

struct plan plan_of(struct arena *arena, const struct witness *witness, const turn_list *turns) {
    struct planner planner = {
        arena,
        witness,
        {NULL, isolation_text(witness, arena), *witness->program, .direction = "SELECT 1"},
        NEW_ARRAY(arena, bool, witness->program->pause_count)};
    if (!turns->count) {
        follow_visibility(&planner);
        return planner.plan;
    }
    follow_turns(&planner, turns);
    add_pauses(&planner);
    return planner.plan;
}
