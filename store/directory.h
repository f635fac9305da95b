/* A store's directory: its lock, and the manifest that says what it holds. */
#pragma once

#include "core/error.h"

enum { STORE_VERSION = 1 };

/* Locks the directory, and checks its manifest against `description`, or creates both. Returns a
 * descriptor that holds the lock until it is closed, or -1. */
int directory_claim(const char *path, const char *description, struct error *error);
