/* The functions that EXPR_CALL can compute. One of any other name is opaque. */
#pragma once

#include "core/eval.h"

typedef struct value builtin_function(struct evaluation *evaluation, const value_list *arguments);

enum builtin_trait {
    BUILTIN_TOTAL,    /* it gives NULL only for a NULL argument */
    BUILTIN_NULLABLE, /* it may give NULL anyway */
    BUILTIN_NEAR,     /* total, and about the same as its first argument */
};

struct builtin {
    const char *name;
    const char *kinds; /* a letter for each argument: text, integer, number or any; NULL: any */
    builtin_function *run;
    enum builtin_trait trait;
};

/* Of an EXPR_CALL or EXPR_LAX_CALL. NULL if it is opaque. */
const struct builtin *builtin_of(const struct expr *call);
struct value builtin_call(struct evaluation *evaluation, const struct expr *call,
                          struct value *operands);
