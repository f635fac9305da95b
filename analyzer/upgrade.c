#include "analyzer/upgrade.h"

#include "analyzer/subject.h"

#include <string.h>

const char *const upgrade_kind_names[UPGRADE_KIND_COUNT] = {"promote", "serialize", "level",
                                                            "lock"};

/* Roughly how much coordination each asks for. A promotion and `ua` order only calls that touch the
 * same cell; a serialized pair orders all calls of two routines; `ser` orders one against all. */
enum { LOCK_COST = 3, PROMOTE_COST = 4, SERIALIZE_COST = 10 };

static const struct {
    const char *model;
    unsigned cost;
} level_costs[] = {{"cc", 4}, {"ua", 6}, {"pc", 8}, {"psi", 9}, {"si", 12}, {"ser", 22}};

struct lister {
    struct arena *arena;
    const struct routine *routine;
    upgrade_list upgrades;
};

bool upgrades_equal(const struct upgrade *a, const struct upgrade *b) {
    return strcmp(a->text, b->text) == 0 && a->routine == b->routine &&
           (!a->read || !b->read ||
            (a->read->scan->text->offset == b->read->scan->text->offset &&
             (a->kind != UPGRADE_LOCK || a->read->scan->text->end == b->read->scan->text->end)));
}

static void add(struct lister *lister, struct upgrade upgrade) {
    upgrade.routine = lister->routine;
    EACH (known, lister->upgrades)
        if (upgrades_equal(*known, &upgrade))
            return;
    PUSH(lister->arena, lister->upgrades, arena_copy(lister->arena, &upgrade, 1, sizeof upgrade));
}

static void add_promotions(void *context, const struct statement *statement) {
    struct lister *lister = context;
    const struct scan *scan = statement->scan;
    if (!scan || !scan->text || scan->text->has_triggers)
        return;
    bool *tested = table_column_set(lister->arena, scan->table);
    scan_mark_tested(scan, tested);
    for (size_t i = 0; i < table_alive(scan->table); i++) {
        if ((!tested[i] && !scan->reads[i]) || scan->table->columns.items[i].generated)
            continue;
        const char *column = scan->table->columns.items[i].spelling;
        const char *update = arena_format(lister->arena, "UPDATE %s SET %s = %s.%s%s%s;",
                                          scan->text->relation, column, scan->text->alias, column,
                                          *scan->text->where ? " " : "", scan->text->where);
        add(lister, (struct upgrade){UPGRADE_PROMOTE, PROMOTE_COST, .text = update,
                                     .read = statement, .column = i});
    }
}

static void add_lock(void *lister, const struct statement *statement) {
    if (statement->scan && statement->scan->text && statement->scan->text->end)
        add(lister,
            (struct upgrade){UPGRADE_LOCK, LOCK_COST, .text = " FOR UPDATE", .read = statement});
}

upgrade_list upgrades_among(struct arena *arena, const routine_list *routines,
                            const bool *allowed) {
    struct lister lister = {.arena = arena};
    EACH (routine, *routines) {
        const char *name = model_quote(arena, (*routine)->name);
        lister.routine = *routine;
        if (allowed[UPGRADE_LOCK])
            statements_walk(&(*routine)->body, add_lock, &lister);
        if (allowed[UPGRADE_PROMOTE])
            statements_walk(&(*routine)->body, add_promotions, &lister);
        EACH (other, *routines)
            if (allowed[UPGRADE_SERIALIZE] && (*routine)->index <= (*other)->index)
                add(&lister,
                    (struct upgrade){UPGRADE_SERIALIZE, SERIALIZE_COST, .other = *other,
                                     .text = arena_format(arena, "serialize %s, %s", name,
                                                          model_quote(arena, (*other)->name))});
        for (size_t i = 0; i < COUNT_OF(level_costs) && allowed[UPGRADE_LEVEL]; i++)
            add(&lister, (struct upgrade){
                             UPGRADE_LEVEL, level_costs[i].cost,
                             .level = builtin_model_find(level_costs[i].model),
                             .text = arena_format(arena, "%s at %s", name, level_costs[i].model)});
    }
    return lister.upgrades;
}

static bool patch_program(struct arena *arena, program_compiler *compile, struct upgraded *upgraded,
                          struct error *error) {
    struct analysis_request *request = &upgraded->request;
    source_list sources = {0};
    EACH (source, request->program->sources)
        PUSH(arena, sources, patch_apply(arena, *source, &upgraded->insertions));
    request->program = compile(arena, &sources, error);
    if (!request->program)
        return false;
    routine_list routines = {0};
    EACH (routine, request->routines)
        PUSH(arena, routines, request->program->routines.items[(*routine)->index]);
    request->routines = routines;
    return true;
}

bool upgrades_apply(struct arena *arena, const struct analysis_request *base,
                    const upgrade_list *upgrades, program_compiler *compile,
                    struct upgraded *upgraded, struct error *error) {
    *upgraded = (struct upgraded){.request = *base};
    struct buffer model = {.arena = arena};
    buffer_text(&model, base->model->text);
    if (model.length && model.bytes[model.length - 1] != '\n')
        buffer_text(&model, "\n");
    EACH (item, *upgrades) {
        const struct upgrade *upgrade = *item;
        const struct scan_text *read = upgrade->read ? upgrade->read->scan->text : NULL;
        bool locks = upgrade->kind == UPGRADE_LOCK;
        if (read)
            PUSH(arena, upgraded->insertions,
                 (struct insertion){read->source, locks ? read->end : read->offset, upgrade->text,
                                    locks});
        else
            buffer_format(&model, "%s\n", upgrade->text);
        upgraded->model_changed |= !read;
    }
    if (upgraded->model_changed)
        upgraded->request.model =
            model_parse(arena, "the upgraded model",
                        source_of_text(arena, "the upgraded model", model.bytes), error);
    return upgraded->request.model &&
           (!upgraded->insertions.count || patch_program(arena, compile, upgraded, error));
}

struct witness upgraded_witness(struct arena *arena, const struct upgraded *upgraded,
                                const struct witness *witness) {
    const struct program *program = upgraded->request.program;
    struct witness moved = {program, upgraded->request.model, .cycle = witness->cycle};
    moved.scenario.schedule = witness->scenario.schedule;
    EACH (row, witness->scenario.initial)
        PUSH(arena, moved.scenario.initial,
             (struct row){program->tables.items[row->table->index], row->values});
    EACH (call, witness->scenario.calls)
        PUSH(arena, moved.scenario.calls,
             (struct call){program->routines.items[call->routine->index], call->arguments,
                           call->sees});
    return moved;
}
