/* Writing output files. */
#pragma once

#include "core/error.h"

/* Replaces a regular file whole or not at all. A device or pipe is written in place. */
bool file_write(const char *path, const char *text, struct error *error);
/* Creates a directory and any missing parents. */
bool directory_make(const char *path, struct error *error);
/* The path without its folders. */
const char *file_base_name(const char *path);
