#include "core/locality.h"

/* In ar order. */
enum age { AGE_OLD, AGE_RECENT, AGE_NEW, AGE_COUNT };
/* Kleene's logic, in which AND is the least and OR the greatest. */
enum truth { NEVER, MAYBE, ALWAYS };

static enum truth relation_truth(enum relation relation, enum age from, enum age to) {
    if (from > to || from == AGE_NEW)
        return NEVER;
    if (from < to &&
        (relation == RELATION_AR || (relation == RELATION_VIS && from == AGE_OLD && to == AGE_NEW)))
        return ALWAYS;
    return MAYBE;
}

static enum truth truth_of(const struct formula *formula, const enum age *ages) {
    if (formula->kind == FORMULA_RELATION)
        return relation_truth(formula->relation, ages[formula->a], ages[formula->b]);
    if (formula->kind == FORMULA_SAME && ages[formula->a] != ages[formula->b])
        return NEVER;
    if (formula->kind == FORMULA_SAME || formula->kind == FORMULA_IS)
        return MAYBE;
    enum truth left = truth_of(formula->left, ages);
    if (formula->kind == FORMULA_NOT)
        return ALWAYS - left;
    enum truth right = truth_of(formula->right, ages);
    return (formula->kind == FORMULA_AND) == (left < right) ? left : right;
}

static bool holds_across(const struct axiom *axiom, enum age *ages, size_t chosen) {
    if (chosen == axiom->arity) {
        bool present[AGE_COUNT] = {0};
        for (size_t i = 0; i < chosen; i++)
            present[ages[i]] = true;
        return !present[AGE_OLD] || !present[AGE_NEW] || truth_of(axiom->formula, ages) == ALWAYS;
    }
    for (ages[chosen] = 0; ages[chosen] < AGE_COUNT; ages[chosen]++)
        if (!holds_across(axiom, ages, chosen + 1))
            return false;
    return true;
}

bool model_is_local(const struct model *model) {
    if (model->mentions[RELATION_WR] || model->mentions[RELATION_RW])
        return false;
    EACH (axiom, model->axioms)
        if (!holds_across(axiom, (enum age[AXIOM_MAX_VARIABLES]){0}, 0))
            return false;
    return true;
}
