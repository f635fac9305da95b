/* Counting and checking characters in UTF-8 text. */
#pragma once

#include <stddef.h>

size_t utf8_count(const char *text, size_t length);
/* The byte offset of a character, or the text's length if it has fewer. */
size_t utf8_offset(const char *text, size_t characters);
/* The length of the longest prefix that is valid UTF-8 with no NUL. */
size_t utf8_valid_prefix(const char *text, size_t length);
