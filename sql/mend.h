/* The parser is that of PostgreSQL 15. This respells what only later versions accept. */
#pragma once

#include "sql/passage.h"

/* Changes the text so that the parser gets past its error at `offset`. False if it cannot. */
bool mend(struct arena *arena, struct parsed *parsed, size_t offset, const char *message);
/* Where a place in the text was before it was mended. */
size_t unmended(const struct parsed *parsed, size_t offset);
