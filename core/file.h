/* Writing and finding files. */
#pragma once

#include "core/arena.h"
#include "core/error.h"

typedef LIST(const char *) path_list;

/* Through a draft. It does nothing if something has already failed. */
bool file_write(const char *path, const char *text, struct error *error);
/* Creates a directory and any missing parents. */
bool directory_make(const char *path, struct error *error);
/* The path without its folders. */
const char *file_base_name(const char *path);
/* Appends the path itself, or for a directory the files with that ending in any letter case, in it
 * and below it. Numbers in names sort by size. There must be some. */
bool files_below(struct arena *arena, const char *path, const char *ending, path_list *paths,
                 struct error *error);
/* Appends the path itself, or for a directory its files with that ending, sorted. There must be
 * some. */
bool files_named(struct arena *arena, const char *path, const char *ending, path_list *paths,
                 struct error *error);
