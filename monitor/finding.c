#include "monitor/finding.h"

struct shape {
    size_t misses;        /* steps that are rw and nothing else */
    bool adjacent_misses; /* two of them in a row */
    bool blind_overwrite; /* a ww step whose later writer did not see the earlier */
    bool read_only;
    bool read_skew; /* a step's later transaction saw the earlier only after its start */
    bool phantom;
    bool duplicate; /* the ww step is two claims of one UNIQUE value */
};

static bool has_type(const struct step *step, enum relation type) {
    EACH (edge, step->edges)
        if (edge->type == type)
            return true;
    return false;
}

static bool only_misses(const struct step *step) {
    return !has_type(step, RELATION_WW) && !has_type(step, RELATION_WR);
}

static bool overwrites_missed(const struct step *step, const struct step *next) {
    EACH (write, step->edges)
        EACH (miss, next->edges)
            if (write->type == RELATION_WW && miss->type == RELATION_RW &&
                row_compare(write->row, miss->row) == 0)
                return true;
    return false;
}

static void add_to_shape(struct shape *shape, const struct step *step, const struct step *next,
                         const struct dependency *edge) {
    bool misses = only_misses(step);
    shape->misses += misses;
    shape->adjacent_misses |= misses && only_misses(next);
    bool unseen = !misses && !transaction_sees(next->from, step->from);
    shape->blind_overwrite |= unseen && has_type(step, RELATION_WW) &&
                              (!next->from->looks_again || overwrites_missed(step, next));
    shape->read_skew |= unseen && next->from->looks_again;
    shape->read_only |= !transaction_writes(step->from);
    shape->phantom |= misses && edge->phantom && edge->column == table_alive(edge->row.table);
    shape->duplicate |= edge->row.table->hidden;
}

/*  lost update        causality violation     long fork           read-only anomaly
 *  A --ww--> B        A --wr--> B             A --wr--> B         A --rw--> B
 *  ^         |        ^         | wr          ^ rw      | rw      ^ rw      | wr
 *  '---rw----'        '---rw--- C             D <--wr-- C         '-------- C, reads only  */
static const char *kind_of(struct shape shape) {
    if (shape.misses <= 1 && shape.blind_overwrite)
        return shape.duplicate ? "phantom" : "lost-update";
    if (shape.misses <= 1)
        return shape.read_skew ? "read-skew" : "causality-violation";
    if (!shape.adjacent_misses)
        return "long-fork";
    if (shape.read_only)
        return "read-only-anomaly";
    return shape.phantom ? "phantom" : "write-skew";
}

static bool shares_cell(const struct dependency *edge, const dependency_list *others) {
    EACH (other, *others)
        if (other->column == edge->column &&
            (other->row.values == edge->row.values || row_compare(other->row, edge->row) == 0))
            return true;
    return false;
}

/* The edge that explains a step best: ww before wr before rw, and then on a cell that the next step
 * is about too, so that a lost update is shown on the value that was lost. */
static const struct dependency *best_edge(const dependency_list *edges,
                                          const dependency_list *next) {
    const struct dependency *best = edges->items;
    for (size_t i = 1; i < edges->count; i++) {
        const struct dependency *edge = &edges->items[i];
        if (edge->type < best->type ||
            (edge->type == best->type && !shares_cell(best, next) && shares_cell(edge, next)))
            best = edge;
    }
    return best;
}

struct cycle cycle_of_steps(struct arena *arena, const struct step *steps, size_t size) {
    struct cycle cycle = {0};
    struct shape shape = {0};
    for (size_t i = 0; i < size; i++) {
        const struct step *next = &steps[i + 1 < size ? i + 1 : 0];
        const struct dependency *edge = best_edge(&steps[i].shown, &next->shown);
        PUSH(arena, cycle.members, steps[i].from);
        PUSH(arena, cycle.edges, *edge);
        add_to_shape(&shape, &steps[i], next, edge);
    }
    cycle.kind = kind_of(shape);
    cycle.adya = shape.misses == 0 ? "G1c" : shape.misses == 1 ? "G-single" : "G2";
    return cycle;
}
