/* The cheapest choice of items that meets some demands: a weighted hitting set, by branch and
 * bound. */
#pragma once

#include "core/table.h"

/* A choice that has all of `given` must have one of `any_of`. */
struct demand {
    index_list given;
    index_list any_of;
};

typedef LIST(struct demand) demand_list;

/* Returns false if it finds none. On a very large problem the choice may not be the cheapest. */
bool cheapest_cover(struct arena *arena, const demand_list *demands, const unsigned *costs,
                    size_t count, index_list *choice);
