/* Each built-in axiom, checked when the last of its transactions is taken. A transaction sees a
 * prefix of ar exactly if it sees as many commits as there are up to the last that it sees. That
 * settles `prefix` and `total`, and spares most of the work for the others. */
#include "core/locality.h"
#include "monitor/window.h"

#include <string.h>

static bool same_formula(const struct formula *a, const struct formula *b) {
    if (!a || !b)
        return a == b;
    return a->kind == b->kind && a->kind != FORMULA_IS && a->relation == b->relation &&
           a->a == b->a && a->b == b->b && same_formula(a->left, b->left) &&
           same_formula(a->right, b->right);
}

/* The built-in axioms, in the order of their bits; pg-rr repeats `prefix` before its own. */
static const struct model *built_in_axioms(struct arena *arena) {
    return model_load(arena, "cc+pc+ua+ser+pg-rr", &(struct error){0});
}

static unsigned bit_of(const struct model *known, const struct axiom *axiom) {
    for (size_t i = 0; i < known->axioms.count; i++)
        if (same_formula(known->axioms.items[i].formula, axiom->formula))
            return i < 4 ? 1U << i : AXIOM_ROW_CONFLICT;
    return 0;
}

unsigned checker_axioms(const struct model *model) {
    struct arena arena = {0};
    const struct model *known = built_in_axioms(&arena);
    unsigned bits = model->level == LEVEL_READ_COMMITTED ? 0 : AXIOM_ATOMIC;
    EACH (axiom, model->axioms)
        bits |= bit_of(known, axiom);
    arena_free(&arena);
    return bits;
}

void visibility_open(struct checker *checker) {
    const struct model *model = checker->options.model;
    if (!model || !model->axioms.count)
        return;
    const struct model *known = built_in_axioms(&checker->scratch);
    checker->custom = *model;
    memset(&checker->custom.axioms, 0, sizeof checker->custom.axioms);
    EACH (axiom, model->axioms) {
        unsigned bit = bit_of(known, axiom);
        checker->required |= bit;
        checker->axiom_names[bit] = axiom->name;
        if (!bit)
            PUSH(&checker->own, checker->custom.axioms, *axiom);
    }
    checker->custom_is_local = model_is_local(&checker->custom);
}

static bool is_wanted(const struct checker *checker, unsigned axiom) {
    return checker->required & axiom ||
           (checker->options.survey && ~checker->totals.broken & axiom);
}

static size_t count_seen(const struct checker *checker, const struct transaction *reader) {
    size_t count = 0;
    EACH (seen, reader->sees)
        count += *seen;
    struct transaction by_vector = {.sees = reader->sees};
    EACH (id, reader->also) {
        const struct node *node = index_get(&checker->arrivals.by_id, *id).pointer;
        count += node && node->transaction->sequence && !sees_commit(&by_vector, node->transaction);
    }
    return count;
}

/* The first commit that the reader misses and, unless that is NULL, `other` sees. */
static const struct node *first_missed(struct checker *checker, const struct node *reader,
                                       const struct node *other) {
    if (checker->explained >= MOST_EXPLAINED)
        return NULL;
    checker->explained++;
    EACH (node, checker->nodes) {
        const struct transaction *commit = (*node)->transaction;
        if (commit->sequence && !sees_commit(reader->transaction, commit) &&
            (!other || sees_commit(other->transaction, commit)))
            return *node;
    }
    return NULL;
}

/* Returns whether the model has the axiom. */
static bool note_broken(struct checker *checker, unsigned axiom) {
    checker->totals.broken |= axiom;
    return checker->required & axiom;
}

static void report(struct checker *checker, unsigned axiom, const struct node *node,
                   const struct node *missed, const char *which) {
    const char *name = checker->axiom_names[axiom];
    checker_report(checker, node, name, NULL, "axiom \"%s\" of model %s fails: T%zu misses %s, %s",
                   name, checker->options.model->name, node->transaction->id,
                   missed ? arena_format(&checker->scratch, "T%zu", missed->transaction->id)
                          : "a commit",
                   which);
}

static void report_beside(struct checker *checker, unsigned axiom, const struct node *node,
                          const struct node *seen) {
    size_t id = seen->transaction->id;
    if (axiom == AXIOM_CAUSAL)
        report(checker, axiom, node, first_missed(checker, node, seen),
               arena_format(&checker->scratch, "although it sees T%zu, which saw that", id));
    else
        report(checker, axiom, node, first_missed(checker, node, NULL),
               arena_format(&checker->scratch, "although it sees T%zu, which is later in ar", id));
}

/* A commit that the reader sees without all that that one saw. Of a replica's commits, those on the
 * chain of rivals saw all that the others did. */
static const struct node *uncovered(const struct checker *checker,
                                    const struct transaction *reader) {
    const struct arrivals *arrivals = &checker->arrivals;
    for (size_t replica = 0; replica < reader->sees.count; replica++)
        for (const struct slot *slot =
                 arrivals_slot(arrivals, replica, reader->sees.items[replica]);
             slot; slot = arrivals_slot(arrivals, replica, slot->rival))
            if (slot->node && !arrivals_covers(arrivals, reader, slot->node->transaction))
                return slot->node;
    EACH (id, reader->also) {
        const struct node *node = index_get(&arrivals->by_id, *id).pointer;
        if (node && node->transaction->sequence &&
            !arrivals_covers(arrivals, reader, node->transaction))
            return node;
    }
    return NULL;
}

/* An earlier writer of the cell that the node misses. */
static const struct node *missed_writer(const struct checker *checker, const struct access *write,
                                        bool sees_prefix) {
    const struct versions *versions = write->row->cells[write->column].versions;
    const struct transaction *reader = write->node->transaction;
    for (size_t place = versions->list.count - 1; place-- > 0;) {
        const struct node *writer = versions->list.items[place].node;
        if (!sees_commit(reader, writer->transaction))
            return writer;
        if (sees_prefix || (writer->saw_writers &&
                            arrivals_covers(&checker->arrivals, reader, writer->transaction)))
            break;
    }
    return NULL;
}

static void check_conflicts(struct checker *checker, struct node *node, bool sees_prefix) {
    EACH (access, node->accesses) {
        const struct node *missed =
            access->kind == ACCESS_WRITE ? missed_writer(checker, access, sees_prefix) : NULL;
        if (!missed)
            continue;
        struct row row = {access->row->table, access->row->values};
        if (note_broken(checker, AXIOM_NO_CONFLICT))
            report(checker, AXIOM_NO_CONFLICT, node, missed,
                   arena_format(&checker->scratch, "although both write %s",
                                row_name(&checker->scratch, row)));
        return;
    }
    node->saw_writers = true;
}

/* An earlier writer of the row that the node misses, among those that its access excludes. */
static const struct node *missed_holder(const struct access *access, bool sees_prefix) {
    const struct live_row *row = access->row;
    size_t alive = table_alive(row->table);
    bool on_key = access->kind == ACCESS_LOCK && access->column != LOCK_ROW;
    if (access->kind == ACCESS_WRITE && access->column == alive && row->referrer &&
        !operation_sees_commit(access->node->transaction, access->operation,
                               row->referrer->transaction))
        return row->referrer;
    for (size_t column = on_key ? alive : 0; column <= alive; column++) {
        const struct versions *versions = row->cells[column].versions;
        size_t place = versions ? versions_up_to(versions, access->node->index - 1) : 0;
        for (size_t least = sees_prefix && place ? place - 1 : 0; place-- > least;)
            if (!operation_sees_commit(access->node->transaction, access->operation,
                                       versions->list.items[place].node->transaction))
                return versions->list.items[place].node;
    }
    return NULL;
}

static void check_rows(struct checker *checker, const struct node *node, bool sees_prefix) {
    EACH (access, node->accesses) {
        const struct node *missed = access->kind == ACCESS_WRITE || access->kind == ACCESS_LOCK
                                        ? missed_holder(access, sees_prefix)
                                        : NULL;
        if (!missed)
            continue;
        struct row row = {access->row->table, access->row->values};
        if (note_broken(checker, AXIOM_ROW_CONFLICT))
            report(checker, AXIOM_ROW_CONFLICT, node, missed,
                   arena_format(&checker->scratch,
                                "which wrote or referred to %s, a row that it writes or locks",
                                row_name(&checker->scratch, row)));
        return;
    }
}

/* Each further snapshot is a prefix too. Returns the last commit that the first one holds. */
static const struct node *check_snapshots(struct checker *checker, const struct node *node) {
    const struct model *model = checker->options.model;
    struct transaction first = *node->transaction;
    const struct node *last = NULL;
    bool more = false;
    bool prefixes = true;
    EACH (operation, node->transaction->operations) {
        const struct node *latest = NULL;
        if (!operation->sees)
            continue;
        struct transaction view = {.sees = vector_copy(&checker->scratch, first.sees),
                                   .also = first.also};
        vector_raise(&checker->scratch, &view.sees, operation->sees);
        arrivals_resolve(&checker->arrivals, &view, &latest);
        more |= count_seen(checker, &view) > count_seen(checker, &first);
        prefixes &= !latest || count_seen(checker, &view) >= latest->rank;
    }
    checker->totals.broken |= more ? AXIOM_ATOMIC : 0;
    if (more && model && model_level(model, first.name) != LEVEL_READ_COMMITTED)
        checker_report(checker, node, "atomic", NULL,
                       "T%zu sees more at some operation than at its start, which model %s forbids",
                       first.id, model->name);
    if (!prefixes && note_broken(checker, AXIOM_PREFIX))
        report(checker, AXIOM_PREFIX, node, NULL, "although an operation of it sees a later one");
    first.looks_again = false;
    arrivals_resolve(&checker->arrivals, &first, &last);
    return last;
}

void visibility_check(struct checker *checker, struct node *node, const struct node *last_seen) {
    const struct transaction *reader = node->transaction;
    if (reader->looks_again)
        last_seen = check_snapshots(checker, node);
    if (!is_wanted(checker, AXIOMS_ALL))
        return;
    size_t seen = count_seen(checker, reader);
    bool sees_prefix = !last_seen || seen >= last_seen->rank;
    bool sees_all = reader->sequence ? seen + 1 >= node->rank : sees_prefix;
    const struct node *relay =
        !sees_prefix && is_wanted(checker, AXIOM_CAUSAL) ? uncovered(checker, reader) : NULL;
    if (relay && note_broken(checker, AXIOM_CAUSAL))
        report_beside(checker, AXIOM_CAUSAL, node, relay);
    if (!sees_prefix && note_broken(checker, AXIOM_PREFIX))
        report_beside(checker, AXIOM_PREFIX, node, last_seen);
    node->saw_writers = sees_all;
    if (!sees_all && is_wanted(checker, AXIOM_NO_CONFLICT))
        check_conflicts(checker, node, sees_prefix);
    /* No built-in model has that axiom without `prefix`, so a survey can stop with that one. */
    if (!sees_all && is_wanted(checker, AXIOM_ROW_CONFLICT) &&
        (checker->required & AXIOM_ROW_CONFLICT || ~checker->totals.broken & AXIOM_PREFIX))
        check_rows(checker, node, sees_prefix);
    for (size_t i = 0; is_wanted(checker, AXIOM_ROW_CONFLICT) && i < node->accesses.count; i++)
        if (node->accesses.items[i].kind == ACCESS_LOCK &&
            node->accesses.items[i].column == LOCK_REFERENCE)
            node->accesses.items[i].row->referrer = node;
    if (!sees_all && note_broken(checker, AXIOM_TOTAL))
        report(checker, AXIOM_TOTAL, node, first_missed(checker, node, NULL),
               "which is before it in ar");
}
