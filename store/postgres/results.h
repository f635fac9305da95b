/* PostgreSQL's text for values, as values. */
#pragma once

#include "core/value.h"

#include <libpq-fe.h>

/* An array for each row. A type with no value of its own here becomes text. */
value_list rows_of_result(struct arena *arena, const PGresult *result);
