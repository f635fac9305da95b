#include "monitor/window.h"

static bool is_presence(const struct access *access) {
    return access->kind == ACCESS_FOUND || access->kind == ACCESS_MISSED;
}

static bool changes_answer(const struct access *access, const struct cell_version *version) {
    return version->write->values[access->column].truth != (access->kind == ACCESS_FOUND);
}

/* A new stamp, which the rows that the scan took have. */
static size_t stamp_taken(struct checker *checker, const struct access *scan) {
    size_t stamp = ++checker->row_stamp;
    for (const struct access *next = scan;
         next > scan->node->accesses.items && next[-1].operation == scan->operation;
         next--, checker->credit--)
        if (next[-1].kind != ACCESS_SOURCE)
            next[-1].row->stamp = stamp;
    return stamp;
}

/* The edges of a scan on the rows that it left out and that `writer` writes. A row that has the
 * stamp is passed over, and the others get it. */
static void follow_scan(struct checker *checker, const struct access *scan,
                        const struct node *writer, size_t stamp, struct dependency_sink sink) {
    checker->credit -= (int64_t)writer->accesses.count / 4 + 1;
    EACH (access, writer->accesses) {
        struct live_row *row = access->row;
        if (access->kind != ACCESS_WRITE || row->table != scan->operation->table ||
            row->stamp == stamp)
            continue;
        row->stamp = stamp;
        if (operation_has_key(scan->operation, row->values))
            scan_dependencies(checker, scan->node, scan->operation, row, false, sink);
    }
}

static void follow_test(struct checker *checker, const struct access *test,
                        struct dependency_sink sink) {
    if (test->row->written)
        scan_dependencies(checker, test->node, test->operation, test->row, test->column, sink);
}

struct pair {
    struct checker *checker;
    const struct node *from;
    const struct node *to;
    dependency_list *edges;
    bool found;
};

static void add_edge(struct pair *pair, enum relation type, const struct access *access,
                     const struct site *from_site, const struct site *to_site) {
    pair->found = true;
    if (!pair->edges)
        return;
    bool of_predicate = access->kind != ACCESS_WRITE && access->kind != ACCESS_VALUE;
    PUSH(&pair->checker->scratch, *pair->edges,
         (struct dependency){pair->from->index,
                             pair->to->index,
                             type,
                             {access->row->table, access->row->values},
                             access->column,
                             from_site,
                             to_site,
                             of_predicate && !operation_is_point(access->operation)});
}

static void add_if_of_pair(void *context, const struct dependency *dependency) {
    struct pair *pair = context;
    if (dependency->type != RELATION_RW || dependency->to != pair->to->index)
        return;
    pair->found = true;
    if (pair->edges)
        PUSH(&pair->checker->scratch, *pair->edges, *dependency);
}

static bool writes_row(const struct node *node, const struct live_row *row) {
    for (size_t i = 0; row->written && i < row->table->columns.count; i++)
        if (cell_version_of(&row->cells[i], node->index))
            return true;
    return false;
}

/* The ww or rw edges from one access. */
static void add_overwrites(struct pair *pair, const struct access *access) {
    struct dependency_sink sink = {add_if_of_pair, pair};
    if (access->kind == ACCESS_SCAN)
        follow_scan(pair->checker, access, pair->to, stamp_taken(pair->checker, access), sink);
    if (access->kind == ACCESS_TESTED && writes_row(pair->to, access->row))
        follow_test(pair->checker, access, sink);
    if (access->kind > ACCESS_MISSED)
        return;
    const struct cell *cell = &access->row->cells[access->column];
    size_t after = access->kind == ACCESS_WRITE ? pair->from->index : access->seen;
    const struct cell_version *version =
        cell->versions && pair->to->index > after ? cell_version_of(cell, pair->to->index) : NULL;
    if (!version || (is_presence(access) && !changes_answer(access, version)))
        return;
    if (access->kind == ACCESS_WRITE)
        add_edge(pair, RELATION_WW, access, cell_version_of(cell, after)->write->site,
                 version->write->site);
    else
        add_edge(pair, RELATION_RW, access, access->operation->site, version->write->site);
}

bool edges_between(struct checker *checker, const struct node *from, const struct node *to,
                   dependency_list *edges) {
    struct pair pair = {checker, from, to, edges, false};
    if (from == to || to->index < from->back)
        return false;
    checker->credit -= (int64_t)(from->accesses.count + to->accesses.count) / 4 + 1;
    for (size_t i = 0; from->readers && i < to->accesses.count; i++) {
        const struct access *access = &to->accesses.items[i];
        if (access->source == from->index)
            add_edge(&pair, RELATION_WR, access,
                     cell_version_of(&access->row->cells[access->column], from->index)->write->site,
                     access->operation->site);
    }
    for (size_t i = 0; i < from->accesses.count && (edges || !pair.found); i++)
        add_overwrites(&pair, &from->accesses.items[i]);
    return pair.found;
}

struct spread {
    struct checker *checker;
    const struct node *from;
    enum reach reach;
    node_visitor *visit;
    void *context;
};

static bool offer(const struct spread *spread, struct node *node) {
    spread->checker->credit--;
    return node == spread->from || node->index < spread->checker->first ||
           spread->visit(spread->context, node);
}

/* ww leads from each writer of a cell to the next, so the first of the writers is enough. */
static bool offer_writers(const struct spread *spread, const struct access *access) {
    struct versions *versions = access->row->cells[access->column].versions;
    size_t first = spread->checker->first;
    size_t after = access->kind == ACCESS_WRITE ? spread->from->index : access->seen;
    if (!versions)
        return true;
    size_t place = versions_up_to(versions, after >= first ? after : first - 1);
    size_t end = versions->list.count;
    if (is_presence(access)) {
        const struct cell_version *change =
            place < end && changes_answer(access, &versions->list.items[place])
                ? &versions->list.items[place]
            : place < end ? versions_next_change(versions, versions->list.items[place].index)
                          : NULL;
        place = change ? (size_t)(change - versions->list.items) : end;
    } else if (spread->reach == REACH_FRESH) {
        end = versions->stamp == spread->checker->stamp ? versions->reached : end;
        versions->stamp = spread->checker->stamp;
        versions->reached = place < end ? place : end;
    }
    if (spread->reach == REACH_ENOUGH && place < end)
        end = place + 1;
    for (; place < end; place++) {
        const struct cell_version *version = &versions->list.items[place];
        if (is_presence(access) && !changes_answer(access, version))
            spread->checker->credit--;
        else if (!offer(spread, version->node))
            return false;
    }
    return true;
}

struct gathering {
    struct checker *checker;
    node_list nodes;
};

static void gather(void *context, const struct dependency *dependency) {
    struct gathering *gathering = context;
    if (dependency->type == RELATION_RW)
        PUSH(&gathering->checker->scratch, gathering->nodes,
             node_at(gathering->checker, dependency->to));
}

/* They are gathered first, since the visitor may ask for edges too. */
static bool offer_missed(const struct spread *spread, const struct access *access) {
    struct checker *checker = spread->checker;
    struct gathering gathering = {checker, {0}};
    struct dependency_sink sink = {gather, &gathering};
    size_t stamp = access->kind == ACCESS_SCAN ? stamp_taken(checker, access) : 0;
    size_t index = spread->from->back > checker->first ? spread->from->back : checker->first;
    if (access->kind == ACCESS_TESTED)
        follow_test(checker, access, sink);
    for (; access->kind == ACCESS_SCAN && index <= checker->last; index++) {
        if (checker->credit < 0)
            return false;
        follow_scan(checker, access, node_at(checker, index), stamp, sink);
    }
    EACH (node, gathering.nodes)
        if (!offer(spread, *node))
            return false;
    return true;
}

bool edges_from(struct checker *checker, const struct node *from, enum reach reach,
                node_visitor *visit, void *context) {
    struct spread spread = {checker, from, reach, visit, context};
    checker->credit -= (int64_t)from->accesses.count / 2;
    EACH (access, from->accesses)
        if (access->kind <= ACCESS_MISSED && !offer_writers(&spread, access))
            return false;
    for (const struct access *reader = from->readers; reader; reader = reader->next_reader)
        if (!offer(&spread, reader->node))
            return false;
    for (size_t i = 0; from->tests && i < from->accesses.count; i++) {
        const struct access *access = &from->accesses.items[i];
        if ((access->kind == ACCESS_TESTED || access->kind == ACCESS_SCAN) &&
            !offer_missed(&spread, access))
            return false;
    }
    return true;
}
