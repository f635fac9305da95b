/* PostgreSQL's locks and isolation levels, for the models in which transactions interleave. */
#pragma once

#include <stdbool.h>

enum level {
    LEVEL_NONE, /* the model's axioms say it all */
    LEVEL_READ_COMMITTED,
    LEVEL_REPEATABLE_READ,
    LEVEL_SERIALIZABLE,
    LEVEL_COUNT,
};

/* "READ COMMITTED", and the built-in model that stands for each level. */
extern const char *const level_names[LEVEL_COUNT];
extern const char *const level_models[LEVEL_COUNT];

/* The modes of a table's lock, then those of a row's. An advisory lock has SHARE or EXCLUSIVE. */
enum mode {
    MODE_NONE,
    MODE_ACCESS_SHARE,
    MODE_ROW_SHARE,
    MODE_ROW_EXCLUSIVE,
    MODE_SHARE_UPDATE_EXCLUSIVE,
    MODE_SHARE,
    MODE_SHARE_ROW_EXCLUSIVE,
    MODE_EXCLUSIVE,
    MODE_ACCESS_EXCLUSIVE,
    MODE_FOR_KEY_SHARE,
    MODE_FOR_SHARE,
    MODE_FOR_NO_KEY_UPDATE,
    MODE_FOR_UPDATE,
    MODE_COUNT,
};

bool modes_conflict(enum mode a, enum mode b);
