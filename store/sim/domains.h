/* Which columns and parameters hold the same kind of thing. Two share a domain if the program
 * compares them for equality or copies one to the other, directly or through variables. */
#pragma once

#include "core/program.h"

struct domain {
    value_list constants; /* that the program compares with it or stores in it; sorted */
    value_list bounds;    /* numbers that it is ordered against; for text, that its length is */
    bool is_key;          /* it has a key or UNIQUE column */
    bool is_inserted;     /* some routine inserts into such a column */
    bool has_parameter;
    bool has_counter;
    bool bounds_loop;
    size_t index;
};

struct domains {
    size_t count;
    struct domain ***columns;   /* by table, then column */
    struct domain ***variables; /* by routine, then variable */
    bool *grows;                /* by table: some routine inserts into it */
    bool **counters;            /* by table and column: a routine adds a constant to it */
};

const struct domains *domains_infer(struct arena *arena, const struct program *program);
/* Sorts the values, and drops repeats and NULL. */
void values_make_set(value_list *values);
