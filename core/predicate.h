/* The writes that decide whether a read finds a row. */
#pragma once

#include "core/history.h"

/* `version` of the row must precede the reader if `before`, and else follow it. */
typedef void predicate_visitor(void *context, const struct row_read *read, size_t version,
                               size_t column, bool before);

void predicate_dependencies(const struct row_read *read, predicate_visitor *visit, void *context);
