/* A file as psql and the migration tools read it: which parts are SQL, and where statements end. */
#pragma once

#include "sql/tree.h"

/* A line that starts with a backslash. */
struct meta_command {
    size_t start;
    size_t end;
};

struct file {
    struct passage passage; /* with spaces for all that is not SQL */
    LIST(struct meta_command) commands;
    LIST(size_t) copies; /* where the rows of each COPY start */
};

bool file_scan(struct arena *arena, const struct source *source, struct file *file,
               struct error *error);
/* The ";" that ends the statement at that token, or the number of tokens. */
size_t statement_end(const struct passage *passage, size_t first);
/* Whether its first words show that it can change no result. Such a statement is never parsed. */
bool has_no_bearing(const struct passage *passage, struct span span);
/* Whether the path is that of a migration's undoing, or of its test. */
bool undoes_migration(const char *path);
