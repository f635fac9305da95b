/* Searching parse trees. */
#pragma once

#include "sql/passage.h"

/* Whether `test` holds of some node. It does not look into subqueries. */
bool tree_any(const node *tree, bool (*test)(const void *context, const node *tree),
              const void *context);
bool tree_has_call(const node *tree);
/* The last part of a dotted name, or "". */
const char *last_name(node *const *parts, size_t count);
/* The tree without any casts around it. */
const node *tree_uncast(const node *tree);
/* The text of a string constant, casts aside; or NULL. */
const char *tree_text(const node *tree);
/* Names a statement by its leading keywords: "CREATE UNIQUE INDEX", "ALTER TABLE". */
const char *statement_name(struct arena *arena, const struct parsed *parsed);
/* Whether the word is one of those that spaces separate in the list. */
bool is_listed(const char *word, const char *list);
