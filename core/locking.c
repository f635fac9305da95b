#include "core/locking.h"

const char *const level_names[LEVEL_COUNT] = {"", "READ COMMITTED", "REPEATABLE READ",
                                              "SERIALIZABLE"};
const char *const level_models[LEVEL_COUNT] = {"", "pg-rc", "pg-rr", "ser"};

bool modes_conflict(enum mode a, enum mode b) {
    /* Each mode against every one up to itself. */
    static const char *const conflicts[MODE_COUNT] = {
        [MODE_NONE] = ".",
        [MODE_ACCESS_SHARE] = "..",
        [MODE_ROW_SHARE] = "...",
        [MODE_ROW_EXCLUSIVE] = "....",
        [MODE_SHARE_UPDATE_EXCLUSIVE] = "....x",
        [MODE_SHARE] = "...xx.",
        [MODE_SHARE_ROW_EXCLUSIVE] = "...xxxx",
        [MODE_EXCLUSIVE] = "..xxxxxx",
        [MODE_ACCESS_EXCLUSIVE] = ".xxxxxxxx",
        [MODE_FOR_KEY_SHARE] = "..........",
        [MODE_FOR_SHARE] = "...........",
        [MODE_FOR_NO_KEY_UPDATE] = "..........xx",
        [MODE_FOR_UPDATE] = ".........xxxx",
    };
    return (a < b ? conflicts[b][a] : conflicts[a][b]) == 'x';
}
