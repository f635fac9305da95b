#include "tests/support/interleave.h"

struct witness generate_server_case(struct fixture *fixture, struct random *random, uint64_t seed) {
    static const enum shape shapes[] = {SHAPE_LOCKING, SHAPE_ONE_TABLE, SHAPE_LOCKING, SHAPE_QUEUE,
                                        SHAPE_LOCKING};
    struct arena *arena = &fixture->arena;
    struct witness witness = {
        compile(fixture, generate_program(arena, random, 2, shapes[seed % COUNT_OF(shapes)])),
        .model = NULL};
    struct buffer model = {.arena = arena};
    buffer_text(&model, "use pg-rc\n");
    for (size_t i = 0; seed % 3 == 0 && i < witness.program->routines.count; i++)
        buffer_format(&model, "f%zu at %s\n", i, level_models[1 + random_below(random, 3)]);
    witness.model = model_of(fixture, model.bytes);
    return witness;
}

index_list ready_calls(struct fixture *fixture, struct arena *arena, const struct witness *witness,
                       const struct replayed **replayed) {
    size_t count = witness->scenario.calls.count;
    bool *held_up = NEW_ARRAY(arena, bool, count);
    index_list ready = {0};
    if (witness->scenario.schedule.count) {
        *replayed = replay_on_server(arena, fixture->cluster, witness->program, witness->model,
                                     &witness->scenario);
        expect_no_error(&fixture->error);
        EACH (turn, (*replayed)->turns)
            held_up[turn->call] =
                turn->fails || turn->kind == TURN_COMMIT || turn->waits_for != NOT_FOUND;
    }
    for (size_t call = 0; call < count; call++)
        if (!held_up[call])
            PUSH(arena, ready, call);
    return ready;
}

const struct replayed *interleave_at_random(struct fixture *fixture, struct arena *arena,
                                            struct random *random, struct witness *witness) {
    const struct replayed *replayed = NULL;
    for (index_list ready; (ready = ready_calls(fixture, arena, witness, &replayed)).count;)
        PUSH(arena, witness->scenario.schedule, ready.items[random_below(random, ready.count)]);
    if (!replayed)
        give_up("there are no calls");
    return replayed;
}
