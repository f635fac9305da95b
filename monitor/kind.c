#include "monitor/kind.h"

struct shape {
    size_t misses;        /* steps that are rw and nothing else */
    bool adjacent_misses; /* two of them in a row */
    bool blind_overwrite; /* a ww step whose later writer did not see the earlier */
    bool read_only;
    bool phantom;
    bool duplicate; /* the ww step is two claims of one UNIQUE value */
};

static bool only_misses(const struct graph *graph, const struct dependency *edge) {
    return !graph_has(graph, RELATION_WW, edge->from, edge->to) &&
           !graph_has(graph, RELATION_WR, edge->from, edge->to);
}

static struct shape shape_of(const struct graph *graph, const struct cycle *cycle) {
    struct shape shape = {0};
    size_t size = cycle->edges.count;
    for (size_t i = 0; i < size; i++) {
        const struct dependency *edge = &cycle->edges.items[i];
        bool misses = only_misses(graph, edge);
        shape.misses += misses;
        shape.adjacent_misses |= misses && only_misses(graph, &cycle->edges.items[(i + 1) % size]);
        shape.blind_overwrite |= graph_has(graph, RELATION_WW, edge->from, edge->to) &&
                                 !graph_has(graph, RELATION_VIS, edge->from, edge->to);
        shape.read_only |= !transaction_writes(graph->history->commits.items[edge->from]);
        shape.phantom |= misses && edge->phantom && edge->column == table_alive(edge->row.table);
        shape.duplicate |= edge->row.table->hidden;
    }
    return shape;
}

/*  lost update        causality violation     long fork           read-only anomaly
 *  A --ww--> B        A --wr--> B             A --wr--> B         A --rw--> B
 *  ^         |        ^         | wr          ^ rw      | rw      ^ rw      | wr
 *  '---rw----'        '---rw--- C             D <--wr-- C         '-------- C, reads only  */
const char *cycle_kind(const struct graph *graph, const struct cycle *cycle) {
    struct shape shape = shape_of(graph, cycle);
    if (shape.misses <= 1 && shape.blind_overwrite)
        return shape.duplicate ? "phantom" : "lost-update";
    if (shape.misses <= 1)
        return "causality-violation";
    if (!shape.adjacent_misses)
        return "long-fork";
    if (shape.read_only)
        return "read-only-anomaly";
    return shape.phantom ? "phantom" : "write-skew";
}
