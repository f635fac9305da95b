/* Statements added to a source, and the diff that shows them. */
#pragma once

#include "core/buffer.h"
#include "core/source.h"

/* A statement to put before the one at `offset`: on a line of its own, if that one starts a line.
 */
struct insertion {
    const struct source *source;
    size_t offset;
    const char *statement;
    bool is_clause; /* then it goes in just as it is */
};

typedef LIST(struct insertion) insertion_list;

/* Both pass over insertions into other sources. The patched source has the same name. */
const struct source *patch_apply(struct arena *arena, const struct source *source,
                                 const insertion_list *insertions);
/* Appends a unified diff of the file at `path`. */
void patch_diff(struct buffer *out, const char *path, const struct source *source,
                const insertion_list *insertions);
