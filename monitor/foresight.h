/* Watermarks for a log that has none, from a quick pass over the whole file. */
#pragma once

#include "core/log.h"

enum { FORESIGHT_STRIDE = 256 };

/* Item i is what every transaction from line i * FORESIGHT_STRIDE on sees at least. */
typedef LIST(index_list) foresight;

/* Empty unless the path is a regular file. It reports no errors: the real pass will. `*whole_lines`
 * is how many it saw, since the file may go on growing. */
foresight foresee(struct arena *arena, const char *path, size_t *whole_lines);
