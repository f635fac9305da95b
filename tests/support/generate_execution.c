#include "tests/support/generate_execution.h"

#include "core/eval.h"

enum { K, A, B, ALIVE, WIDTH, VALUES = 3 };
enum style { SERIAL, PREFIX, CAUSAL, BY_REPLICA, ARBITRARY, STYLE_COUNT };

struct maker {
    struct arena *arena;
    struct random *random;
    struct execution_plan plan;
    struct execution *execution;
    enum style style;
    bool first_wins; /* a writer that missed another writer of a cell aborts */
    size_t commits[EXECUTION_REPLICAS];
    struct value *rows; /* as the transaction that is being made sees them, by key */
};

static size_t below(const struct maker *maker, size_t limit) {
    return random_below(maker->random, limit);
}

static struct value number(size_t count) {
    return value_integer((int64_t)count);
}

static struct value *new_row(const struct maker *maker, size_t key) {
    struct value *row = NEW_ARRAY(maker->arena, struct value, WIDTH);
    row[K] = number(key);
    return row;
}

static struct value *whole_row(const struct maker *maker, size_t key) {
    struct value *row = new_row(maker, key);
    row[A] = number(below(maker, VALUES));
    row[B] = number(below(maker, VALUES));
    row[ALIVE] = value_boolean(true);
    return row;
}

static void apply(const struct maker *maker, const struct value *row) {
    row_overlay(maker->execution->tables.items[0], &maker->rows[row[K].digits * WIDTH], row);
}

/* Which of the earlier transactions the next one sees. */
static bool *choose_seen(const struct maker *maker) {
    const transaction_list *all = &maker->execution->transactions;
    bool *seen = NEW_ARRAY(maker->arena, bool, all->count);
    size_t lag =
        maker->style == SERIAL ? 0 : below(maker, 2 * maker->plan.lag) / 2 + below(maker, 2);
    size_t sure = all->count > lag ? all->count - lag : 0;
    bool stopped[EXECUTION_REPLICAS] = {0};
    for (size_t i = 0; i < all->count; i++) {
        bool *stop = &stopped[all->items[i]->replica];
        seen[i] = i < sure || (maker->style > PREFIX && !*stop && below(maker, 3));
        *stop |= !seen[i] && maker->style == BY_REPLICA;
    }
    for (size_t i = all->count; maker->style == CAUSAL && i-- > sure;)
        for (size_t j = sure; seen[i] && j < i; j++)
            seen[j] |= transaction_sees(all->items[i], all->items[j]);
    return seen;
}

static void take_snapshot(const struct maker *maker, struct transaction *reader) {
    const struct execution *execution = maker->execution;
    const bool *seen = choose_seen(maker);
    reader->sees = (index_list){NEW_ARRAY(maker->arena, size_t, EXECUTION_REPLICAS),
                                EXECUTION_REPLICAS, EXECUTION_REPLICAS};
    for (size_t key = 0; key < maker->plan.keys; key++)
        apply(maker, row_missing(maker->arena, execution->tables.items[0], new_row(maker, key)));
    EACH (row, execution->initial)
        apply(maker, row->values);
    for (size_t i = 0; i < execution->transactions.count; i++) {
        const struct transaction *writer = execution->transactions.items[i];
        if (!seen[i] || writer->outcome.aborted)
            continue;
        if (reader->sees.items[writer->replica] + 1 == writer->sequence)
            reader->sees.items[writer->replica]++;
        else
            PUSH(maker->arena, reader->also, writer->id);
        EACH (operation, writer->operations)
            if (operation->is_write)
                apply(maker, operation->values);
    }
}

static const struct expr *comparison(const struct maker *maker, size_t column) {
    static const enum expr_op tests[] = {EXPR_EQUAL, EXPR_LESS, EXPR_AT_MOST};
    const struct expr *sides[] = {
        expr_column(maker->arena, 0, column, (struct type){0}),
        expr_integer(maker->arena, (int64_t)below(maker, column == K ? maker->plan.keys : VALUES))};
    size_t first = below(maker, 2);
    return expr_test(maker->arena, tests[below(maker, COUNT_OF(tests))], sides[first],
                     sides[!first]);
}

static struct operation make_read(const struct maker *maker, size_t key) {
    struct arena *arena = maker->arena;
    bool scans = below(maker, 4) == 0;
    size_t tested = A + below(maker, 2);
    struct operation read = {.table = maker->execution->tables.items[0],
                             .values = new_row(maker, key)};
    if (scans)
        read.values = row_key_only(arena, read.table, NULL);
    read.filter = expr_and(arena, scans && below(maker, 2) ? comparison(maker, K) : NULL,
                           below(maker, 3) ? NULL : comparison(maker, tested));
    if (maker->plan.joint_tests && below(maker, 4) == 0)
        read.filter = expr_and(arena, read.filter, comparison(maker, A + B - tested));
    read.scope =
        scans && below(maker, 3) == 0 ? comparison(maker, below(maker, 2) ? K : tested) : NULL;
    read.lock = below(maker, 3) ? LOCK_NONE : (enum lock)(1 + below(maker, 2));
    size_t columns = below(maker, 4);
    for (const struct value *row = maker->rows; row < maker->rows + maker->plan.keys * WIDTH;
         row += WIDTH) {
        if (!row[ALIVE].truth || !operation_has_key(&read, row) ||
            !eval_holds(arena, read.filter, row) ||
            (!eval_holds(arena, read.scope, row) && below(maker, 2)))
            continue;
        struct value *taken = row_key_only(arena, read.table, row);
        for (size_t column = A; column <= B; column++)
            taken[column] = columns & column ? row[column] : taken[column];
        PUSH(arena, read.rows, taken);
    }
    return read;
}

static struct operation make_write(const struct maker *maker, size_t key) {
    size_t choice = below(maker, 8);
    struct value *row = choice == 0 || !maker->rows[key * WIDTH + ALIVE].truth
                            ? whole_row(maker, key)
                            : new_row(maker, key);
    if (row[ALIVE].kind == VALUE_ABSENT)
        row[choice == 1 ? ALIVE : A + choice % 2] =
            choice == 1 ? value_boolean(false) : number(below(maker, VALUES));
    apply(maker, row);
    return (struct operation){true, .table = maker->execution->tables.items[0], .values = row};
}

static bool misses_a_writer(const struct maker *maker, const struct transaction *transaction) {
    bool misses = false;
    EACH (other, maker->execution->transactions) {
        if ((*other)->outcome.aborted || transaction_sees(transaction, *other))
            continue;
        EACH (theirs, (*other)->operations)
            EACH (ours, transaction->operations)
                misses |= ours->is_write && theirs->is_write &&
                          ours->values[K].digits == theirs->values[K].digits;
    }
    return misses;
}

static void add_transaction(struct maker *maker) {
    struct transaction *transaction = NEW(maker->arena, struct transaction);
    transaction->id = maker->execution->transactions.count + 1;
    transaction->name = below(maker, 2) ? "p" : "q";
    transaction->replica = below(maker, EXECUTION_REPLICAS);
    take_snapshot(maker, transaction);
    size_t key = below(maker, maker->plan.keys);
    bool reads_only = below(maker, 4) == 0;
    for (size_t left = 1 + below(maker, 6); left > 0; left--) {
        key = below(maker, 2) ? key : below(maker, maker->plan.keys);
        PUSH(maker->arena, transaction->operations,
             reads_only || below(maker, 2) ? make_read(maker, key) : make_write(maker, key));
    }
    if (below(maker, 12) == 0 || (maker->first_wins && misses_a_writer(maker, transaction))) {
        transaction->outcome.aborted = "aborted";
    } else {
        transaction->sequence = ++maker->commits[transaction->replica];
        for (size_t replica = 0; replica < EXECUTION_REPLICAS; replica++)
            transaction->ar += maker->commits[replica];
    }
    PUSH(maker->arena, maker->execution->transactions, transaction);
}

struct execution *generate_execution(struct arena *arena, struct random *random,
                                     struct execution_plan plan) {
    struct maker maker = {arena, random, plan, NEW(arena, struct execution),
                          .rows = NEW_ARRAY(arena, struct value, plan.keys * WIDTH)};
    maker.style = (enum style)random_below(random, STYLE_COUNT);
    maker.first_wins = random_below(random, 3) == 0;
    struct table *table = table_add(arena, &maker.execution->tables, "t");
    PUSH(arena, table->columns, (struct column){.name = "k"});
    PUSH(arena, table->columns, (struct column){.name = "a"});
    PUSH(arena, table->columns, (struct column){.name = "b"});
    PUSH(arena, table->key, K);
    table_finish(arena, table);
    for (size_t key = 0; key < plan.keys; key++)
        if (random_below(random, 3))
            PUSH(arena, maker.execution->initial, (struct row){table, whole_row(&maker, key)});
    while (maker.execution->transactions.count < plan.transactions)
        add_transaction(&maker);
    return maker.execution;
}

static struct transaction *any_transaction(struct random *random,
                                           const struct execution *execution) {
    return (struct transaction *)
        execution->transactions.items[random_below(random, execution->transactions.count)];
}

void corrupt_execution(struct random *random, struct execution *execution) {
    struct transaction *victim = any_transaction(random, execution);
    struct transaction *other = any_transaction(random, execution);
    struct operation *operation =
        &victim->operations.items[random_below(random, victim->operations.count)];
    struct value *row =
        (struct value *)(operation->rows.count ? operation->rows.items[0] : operation->values);
    size_t column = A + random_below(random, 2);
    size_t choice = random_below(random, 8);
    size_t *seen = &victim->sees.items[other->replica];
    if (choice < 3 && row[column].kind != VALUE_ABSENT) {
        row[column].digits++;
    } else if (choice < 5 && operation->rows.count) {
        operation->rows.count--;
    } else if (choice < 7) {
        *seen = choice == 5 || !*seen ? other->sequence : *seen - 1;
    } else if (victim->sequence && other->sequence) {
        size_t ar = victim->ar;
        victim->ar = other->ar;
        other->ar = ar;
    }
}
