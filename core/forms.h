/* Values in the text forms that PostgreSQL reads and prints. */
#pragma once

#include "core/value.h"

/* False if the text is no value of the type, or is one in a form that visar does not read. Limits
 * of length and precision are not applied. */
bool form_read(struct arena *arena, const char *text, struct type type, struct value *value);
/* The value must not be NULL. */
const char *form_write(struct arena *arena, struct value value, struct type type);
/* The text as one item of an array or, if `of_row`, one field of a row. */
const char *form_quote(struct arena *arena, const char *text, bool of_row);

/* A name from which type_of_code gives a type with the same forms. */
const char *type_code(struct arena *arena, struct type type);
struct type type_of_code(const char *code);
/* For a text type with a flavor: some value, a different one for each number where it can. */
struct value flavored_text(struct arena *arena, struct type type, int64_t number);
