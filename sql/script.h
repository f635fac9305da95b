/* Transactions that are written as plain statements with parameters, as for pgbench. Each becomes a
 * PL/pgSQL function, whose places are still those of the file. */
#pragma once

#include "sql/define.h"
#include "sql/psql.h"

/* If a transaction starts at that token, adds it and returns the token after it. Otherwise 0. */
size_t read_script(struct catalog *catalog, const struct file *file, size_t first,
                   struct error *error);
/* Once the types of its variables are known. */
void deploy_script(struct catalog *catalog, const struct function *function,
                   struct routine *routine);
