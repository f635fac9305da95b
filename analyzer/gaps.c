#include "analyzer/gaps.h"

#include "analyzer/access.h"
#include "analyzer/may.h"

struct surveyor {
    const struct search *search;
    const struct subject *subject;
    struct worker *worker;
    const struct actor *actor;
    statement_list scans;
};

static void note_scan(void *context, const struct statement *statement) {
    struct surveyor *surveyor = context;
    if (statement->scan)
        PUSH(&surveyor->worker->arena, surveyor->scans, (struct statement *)statement);
}

static bool is_possible(struct surveyor *surveyor, struct may *may, term goal, const char *name) {
    may_assert_facts(may);
    may_finish(may);
    enum answer answer = may_check(
        may, goal,
        arena_format(&may->query.smt.arena, "%s-%s", name,
                     actors_slug(&may->query.smt.arena, &(actor_list){&surveyor->actor, 1, 1})),
        surveyor->worker->used_facts);
    may_close(may);
    return answer != ANSWER_UNSAT;
}

static term is_reached(const struct access *access) {
    struct smt *smt = &access->instance->query->smt;
    return ALL(smt, access->guard,
               smt_not(smt, smt_any(smt, access->instance->aborts.items, access->aborts_before)));
}

struct write_search {
    enum statement_kind kind;
    const struct table *table;
    bool found;
};

static void note_write(void *context, const struct statement *statement) {
    struct write_search *search = context;
    search->found |= statement->kind == search->kind && statement->table == search->table;
}

static bool has_write(const struct actor *actor, enum statement_kind kind,
                      const struct table *table) {
    struct write_search search = {kind, table, false};
    statements_walk(&actor->routine->body, note_write, &search);
    return search.found;
}

static bool inserts(const struct actor *actor, const struct table *table) {
    return actor_writes(actor, table, table_alive(table)) &&
           has_write(actor, STATEMENT_INSERT, table);
}

/* At READ COMMITTED a statement that waits for a row follows its updates, and not its key. If the
 * holder deletes the row and inserts the key again, the statement finds no row, although there was
 * one at every commit. */

static term replaces(struct instance *writer, const struct row_term *row) {
    struct smt *smt = &writer->query->smt;
    size_t alive = table_alive(row->table);
    term deleted = smt->no;
    EACH (effect, writer->effects)
        if ((*effect)->table == row->table && (*effect)->columns[alive] &&
            ((*effect)->kind == EFFECT_UNKNOWN || (*effect)->statement->kind != STATEMENT_INSERT))
            deleted = ANY(smt, deleted,
                          (*effect)->kind == EFFECT_UNKNOWN ? final_written(writer, row, alive)
                                                            : effect_hits(writer, *effect, row));
    return ALL(smt, deleted, final_value(writer, row, alive).value);
}

static bool may_wait_for_replacement(struct surveyor *surveyor, const struct actor *writer,
                                     const struct statement *statement) {
    struct may may;
    may_open(&may, surveyor->subject, &surveyor->worker->engine,
             &(actor_list){(const struct actor *[]){writer, surveyor->actor}, 2, 2},
             (size_t[]){1, 1});
    struct smt *smt = &may.query.smt;
    const struct row_term *row = query_fresh_row(&may.query, statement->table, "replaced", NULL);
    term waits = smt->no;
    may.instances[1].may_abort = true;
    EACH (item, may.instances[1].accesses) {
        struct access first = **item;
        first.snapshot = first.began;
        if (first.statement == statement && !first.ahead_of)
            waits = ANY(smt, waits,
                        ALL(smt, is_reached(&first), access_matches_with(&first, row, NULL),
                            smt_less(smt, first.began->time, may.instances[0].position)));
    }
    return is_possible(
        surveyor, &may,
        ALL(smt, waits, order_holds(&may.order, RELATION_AR, 0, 1), replaces(may.instances, row)),
        "replaced");
}

static const char *replaced_row(struct surveyor *surveyor) {
    EACH (item, surveyor->scans) {
        const struct statement *statement = *item;
        const struct table *table = statement->table;
        if (!statement->scan->contention.mode || statement->scan->contention.guards_key ||
            table->fresh_keys || table->hidden)
            continue;
        EACH (writer, surveyor->subject->actors)
            if (writer->deletes[table->index] && inserts(writer, table) &&
                may_wait_for_replacement(surveyor, writer, statement))
                return arena_format(
                    &surveyor->worker->arena,
                    "%s:%zu: %s may wait here for a row of %s that %s deletes and inserts again, "
                    "and PostgreSQL "
                    "then finds no row; update the row in place, or have both lock another first",
                    statement->site->where.file, statement->site->where.line,
                    surveyor->actor->routine->name, table->name, writer->routine->name);
    }
    return NULL;
}

/* With one snapshot, a conflict is an abort. A routine that catches it and does no more work is as
 * good as aborted. One that goes on acts on a commit that its snapshot lacks. */

struct catch_search {
    const struct subject *subject;
    bool has_work; /* a write so far, or a loop around */
    bool caught;
    bool goes_on;
};

static void note_conflict(void *context, const struct statement *statement) {
    struct catch_search *search = context;
    const struct scan *scan = statement->scan;
    for (size_t i = 0; scan && i < scan->table->columns.count; i++)
        search->caught |= (scan->lock || scan->contention.mode || scan->contention.guards_key) &&
                          subject_changes(search->subject, scan->table, i);
}

static void follow_catches(struct catch_search *search, const statement_list *code) {
    EACH (item, *code) {
        const struct statement *statement = *item;
        bool had_work = search->has_work;
        search->goes_on |= search->caught && statement->table;
        search->has_work |=
            statement->kind == STATEMENT_INSERT || statement->kind == STATEMENT_UPDATE ||
            ((statement->kind == STATEMENT_ROWS || statement->kind == STATEMENT_RANGE) &&
             statements_touch_tables(&statement->body));
        follow_catches(search, &statement->body);
        follow_catches(search, &statement->otherwise);
        if (statement->kind == STATEMENT_TRY && statement->contested) {
            statements_walk(&statement->body, note_conflict, search);
            search->goes_on |= search->caught && had_work;
        }
    }
}

static const char *caught_conflict(struct surveyor *surveyor) {
    const struct routine *routine = surveyor->actor->routine;
    struct catch_search search = {surveyor->subject, false, false, false};
    follow_catches(&search, &routine->body);
    return search.goes_on
               ? arena_format(
                     &surveyor->worker->arena,
                     "%s:%zu: %s may catch the error of a conflict with a call that its snapshot "
                     "lacks, and go on to "
                     "commit other work; raise the error again, and retry the whole transaction",
                     routine->where.file, routine->where.line, routine->name)
               : NULL;
}

/* PostgreSQL checks a key against the newest rows, and the model against the snapshot. So a call
 * may store a key that a concurrent one has freed. If it missed no other write, it is as if it had
 * taken its snapshot later. */

static bool frees(const struct actor *actor, const struct table *table) {
    bool found = actor->deletes[table->index];
    EACH (unique, table->uniques)
        for (size_t i = 0; i < table_alive(table); i++)
            for (size_t part = 0; part < unique->columns.count; part++)
                found |= actor_writes(actor, table, i) &&
                         (!unique->plain || unique->columns.items[part] == i);
    return found && has_write(actor, STATEMENT_UPDATE, table);
}

static bool may_miss_more(struct surveyor *surveyor, const struct actor *freer) {
    size_t count = surveyor->subject->actors.count;
    bool misses = false;
    for (size_t other = 0; other < count; other++)
        misses |= surveyor->search->directions[surveyor->actor->index * count + other] >>
                      DIRECTION_BACKWARD &
                  1;
    EACH (statement, surveyor->scans) {
        const struct scan *scan = (*statement)->scan;
        bool would_abort = scan->contention.mode > MODE_FOR_KEY_SHARE && scan_is_point(scan) &&
                           !inserts(freer, scan->table);
        misses |= !scan->contention.guards_key && !would_abort &&
                  scan_conflicts(&surveyor->worker->arena, scan, freer);
    }
    return misses;
}

static bool may_find_duplicate(struct surveyor *surveyor, const struct statement *statement) {
    struct may may;
    may_open(&may, surveyor->subject, &surveyor->worker->engine,
             &(actor_list){&surveyor->actor, 1, 1}, (size_t[]){1});
    struct smt *smt = &may.query.smt;
    term found = smt->no;
    may.instances->may_abort = true;
    EACH (access, may.instances->accesses)
        if ((*access)->statement == statement)
            found = ANY(smt, found, ALL(smt, is_reached(*access), (*access)->found));
    return is_possible(surveyor, &may, found, "duplicate");
}

static const char *freed_key(struct surveyor *surveyor) {
    EACH (item, surveyor->scans) {
        const struct statement *statement = *item;
        const struct actor *freer = NULL;
        EACH (actor, surveyor->subject->actors)
            if (!freer && statement->scan->contention.guards_key &&
                frees(actor, statement->table) && may_miss_more(surveyor, actor))
                freer = actor;
        if (freer && may_find_duplicate(surveyor, statement))
            return arena_format(&surveyor->worker->arena,
                                "%s:%zu: %s may store a key of %s that a concurrent %s has freed, "
                                "and miss other writes; "
                                "test for the key before storing it",
                                statement->site->where.file, statement->site->where.line,
                                surveyor->actor->routine->name, statement->table->name,
                                freer->routine->name);
    }
    return NULL;
}

struct survey {
    const struct search *search;
    const char **gaps; /* by actor */
};

static void survey_actor(void *context, size_t worker, size_t job) {
    const struct survey *survey = context;
    const struct subject *subject = survey->search->subject;
    const struct actor *actor = &subject->actors.items[job];
    struct surveyor surveyor = {
        survey->search, subject, &survey->search->workers[worker], actor, {0}};
    if (!shard_has_actor(survey->search, actor) || actor->level == LEVEL_SERIALIZABLE)
        return;
    statements_walk(&actor->routine->body, note_scan, &surveyor);
    const char *gap =
        (actor->level == LEVEL_READ_COMMITTED ? replaced_row : caught_conflict)(&surveyor);
    survey->gaps[job] = gap || actor->level == LEVEL_READ_COMMITTED ? gap : freed_key(&surveyor);
}

void find_gaps(struct search *search) {
    size_t count =
        search->subject->model->mentions[RELATION_WL] ? search->subject->actors.count : 0;
    struct survey survey = {search, NEW_ARRAY(search->arena, const char *, count)};
    workers_run(search->request->threads, count, survey_actor, &survey);
    for (size_t i = 0; i < count && !search_out_of_time(search); i++)
        if (survey.gaps[i])
            PUSH(search->arena, search->analysis->gaps, survey.gaps[i]);
    search->analysis->has_gaps =
        search->analysis->gaps.count || (count && search_out_of_time(search));
}
