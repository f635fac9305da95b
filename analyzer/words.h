/* The texts that the encodings know. A text is encoded as its place among them, and a witness has
 * no others. */
#pragma once

#include "analyzer/subject.h"

/* Takes the program's constants, and adds words that fall on either side of its tests. */
void choose_words(struct arena *arena, struct subject *subject);
/* NOT_FOUND if it is none of them. */
size_t subject_word(const struct subject *subject, const char *text);
/* Whether the word is a value of the type, in the form in which such values are held. */
bool subject_spells(const struct subject *subject, struct arena *arena, size_t word,
                    struct type type);
/* The one operand of a call that is not a constant, if that is a text; 0 if there is none; or else
 * NOT_FOUND. */
size_t call_text_operand(const struct expr *call);
/* The result of such a call with that text put in. ABSENT if it is an error. */
struct value call_on_word(struct arena *arena, const struct expr *call, const char *text);
