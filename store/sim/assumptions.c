/* Trying a fact takes time that grows with a power of the rows. So snapshots are tried for as long
 * as a budget lasts, which grows with the run: all of them in a small database. */
#include "store/sim/sim.h"

#include "store/rows.h"

enum { FIRST_BUDGET = 5000000, BUDGET_PER_SNAPSHOT = 1000, COST_OF_ROW = 20 };

static double cost_of(const fact_list *facts, const row_list *rows) {
    double total = (double)rows->count * COST_OF_ROW;
    EACH (fact, *facts) {
        double cost = (double)rows->count;
        for (size_t i = 0; i + !fact->needed < fact->tables.count; i++) {
            size_t count = 0;
            EACH (row, *rows)
                count += row->table == fact->tables.items[i];
            cost *= (double)count;
        }
        total += cost;
    }
    return total;
}

void assumptions_try(struct sim *sim, unsigned replica, size_t id) {
    const fact_list *facts = &sim->options->assumptions;
    struct assumption_trials *trials = &sim->result->assumptions;
    if (!facts->count || trials->broken)
        return;
    sim->assumption_budget += trials->snapshots++ ? BUDGET_PER_SNAPSHOT : FIRST_BUDGET;
    if (sim->assumption_budget < sim->assumption_cost)
        return;
    struct arena arena = {0};
    row_list rows = rows_of_replica(&arena, sim->nodes[replica].replica,
                                    &sim->options->workload->program->tables);
    sim->assumption_cost = cost_of(facts, &rows);
    if (sim->assumption_cost <= sim->assumption_budget) {
        sim->assumption_budget -= sim->assumption_cost;
        trials->tried++;
        trials->broken = facts_broken(facts, &rows);
        trials->broken_for = id;
    }
    arena_free(&arena);
}
