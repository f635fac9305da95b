/* Results as JUnit XML, for a CI server. */
#pragma once

#include "core/arena.h"
#include "core/error.h"

struct junit_case {
    const char *name;
    const char *failure; /* NULL if it passed */
    const char *detail;  /* may be NULL */
};

typedef LIST(struct junit_case) junit_cases;

bool junit_write(const char *path, const char *suite, const junit_cases *cases,
                 struct error *error);
