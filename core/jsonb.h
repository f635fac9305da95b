/* JSON values, each held as the text that PostgreSQL prints for a jsonb. These are functions of
 * builtins.h, and give NULL for an argument of the wrong kind. */
#pragma once

#include "core/builtins.h"

/* NULL if it is not JSON. */
struct value jsonb_normal(struct arena *arena, const char *text);

builtin_function jsonb_get;      /* document -> key or index */
builtin_function jsonb_text;     /* the document as ->> gives it */
builtin_function jsonb_contains; /* document @> document */
builtin_function jsonb_has;      /* document ? key */
builtin_function jsonb_merge;    /* document || document */
builtin_function jsonb_remove;   /* document - key */
builtin_function jsonb_set;      /* document, path, value */
builtin_function jsonb_kind;     /* jsonb_typeof */
builtin_function jsonb_items;    /* the elements, as an array of documents */
builtin_function jsonb_of;       /* a number, boolean, text or array of those; NULL becomes null */
builtin_function jsonb_object;   /* keys and documents, in turn */
builtin_function jsonb_array;    /* an array of documents */
