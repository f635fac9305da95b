/* Printing a report. On a terminal it gets colour, unless NO_COLOR is set, and no control character
 * from the user's files reaches the screen. Anywhere else it is printed as it is. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* Whether it is a terminal that understands escape sequences. */
bool terminal_is_smart(FILE *stream);
/* False if the stream failed. */
bool terminal_print(FILE *stream, const char *text);
