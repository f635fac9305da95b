/* Functions whose results come from outside the database: see core/given.h. The schema
 * visar_given is where deployment.c puts what stands in for them on PostgreSQL. */
#include "sql/lower.h"

#include "core/opaque.h"

#include <strings.h>

static struct taken_given *taken_of(struct lowering *lowering, const struct given *given) {
    struct unit *unit = lowering->unit;
    EACH (taken, unit->givens)
        if (taken->given == given)
            return taken;
    PUSH(lowering->arena, unit->givens,
         (struct taken_given){given, new_variable(lowering, given->name, given->type)});
    return &unit->givens.items[unit->givens.count - 1];
}

const struct expr *take_given(struct lowering *lowering, const struct given *given) {
    return taken_of(lowering, given)->variable;
}

const struct expr *draw_number(struct lowering *lowering, const struct given *counter) {
    const struct expr *next = take_given(lowering, counter);
    const struct expr *number = emit_choice(lowering, next, true);
    if (!counter->repeats)
        ((struct statement *)lowering->out->items[lowering->out->count - 1])->counter = counter;
    emit_increment(lowering, next);
    return number;
}

const struct given *serial_given(struct catalog *catalog) {
    return catalog_given(catalog, GIVEN_SERIAL, "serial", NULL);
}

const struct expr *draw_opaque(struct lowering *lowering, const char *name, struct type type,
                               bool unique) {
    const struct expr *next = take_given(lowering, serial_given(lowering->catalog));
    name = arena_format(lowering->arena, "%s%s", unique ? OPAQUE_UNIQUE : "", name);
    const struct expr *value =
        emit_choice(lowering, opaque_of(lowering, name, type, EXPRS(next), true), false);
    emit_increment(lowering, next);
    return value;
}

static const struct expr *now(struct lowering *lowering) {
    return take_given(lowering,
                      catalog_given(lowering->catalog, GIVEN_CLOCK, "now()", "'visar.now'"));
}

static const struct expr *lower_now(const struct arguments *call) {
    const struct expr *time = now(call->lowering);
    return is_listed(call->name, "now transaction_timestamp")
               ? time
               : emit_choice(call->lowering, time, true);
}

static const struct expr *lower_random(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct given *given =
        catalog_given(lowering->catalog, GIVEN_RANDOM, "random()", "'visar.random'");
    return emit_choice(lowering,
                       relabel(lowering, take_given(lowering, given), type_of_flavor(FLAVOR_FLOAT)),
                       true);
}

static const struct given *uuid_given(struct catalog *catalog) {
    return catalog_given(catalog, GIVEN_UUID, "uuid", "'visar_given.uuids'");
}

static const struct expr *lower_uuid(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    return relabel(lowering, draw_number(lowering, uuid_given(lowering->catalog)),
                   type_of_flavor(FLAVOR_UUID));
}

/* 'name', or pg_get_serial_sequence('table', 'column'). */
static const struct given *sequence_named(struct lowering *lowering, const node *tree) {
    const PgQuery__FuncCall *lookup =
        NODE_IS(tree_uncast(tree), FUNC_CALL) ? tree_uncast(tree)->func_call : NULL;
    const char *text = tree_text(lookup && lookup->n_args == 2 ? lookup->args[0] : tree);
    if (!text)
        return NULL;
    struct name name = name_of_text(lowering->arena, text);
    const struct sequence *sequence =
        lookup ? NULL : catalog_find(lowering->catalog, OBJECT_SEQUENCE, name, &lowering->path);
    if (sequence)
        return sequence->given;
    EACH (object, lowering->catalog->objects) {
        const struct table *table =
            (*object)->kind == OBJECT_TABLE ? ((struct relation *)*object)->table : NULL;
        for (size_t i = 0; table && i < table->columns.count; i++) {
            const struct column *column = &table->columns.items[i];
            const char *table_name = (*object)->name.name;
            if (column->drawn_from &&
                (lookup
                     ? strcmp(table_name, name.name) == 0 &&
                           is_listed(tree_text(lookup->args[1]), column->name)
                     : strcmp(arena_format(lowering->arena, "%s_%s_seq", table_name, column->name),
                              name.name) == 0))
                return column->drawn_from;
        }
    }
    return NULL;
}

const struct given *counter_of(struct lowering *lowering, const node *tree) {
    const PgQuery__FuncCall *call =
        NODE_IS(tree_uncast(tree), FUNC_CALL) ? tree_uncast(tree)->func_call : NULL;
    struct name name =
        call ? name_of_parts(call->funcname, call->n_funcname) : (struct name){"", ""};
    if (!call || catalog_find(lowering->catalog, OBJECT_FUNCTION, name, &lowering->path))
        return NULL;
    if (is_listed(name.name, UUID_FUNCTIONS))
        return uuid_given(lowering->catalog);
    return strcmp(name.name, "nextval") == 0 && call->n_args == 1
               ? sequence_named(lowering, call->args[0])
               : NULL;
}

static const struct expr *lower_sequence(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct given *sequence = sequence_named(lowering, call->call->args[0]);
    if (!sequence)
        return refuse(lowering, call->location,
                      "a sequence that is not named by a constant, or not in the files");
    if (*call->name == 'n')
        return draw_number(lowering, sequence);
    /* Nothing is assumed of currval but what the store gives. */
    return emit_choice(lowering,
                       expr_binary(lowering->arena, EXPR_SUBTRACT, sequence->type,
                                   take_given(lowering, sequence),
                                   expr_integer(lowering->arena, 1)),
                       true);
}

/* Only a setting with a dot in its name is the application's own, and can be set for a replay. */
static const struct expr *setting(struct lowering *lowering, const char *name) {
    const char *sql = strchr(name, '.') ? value_format(lowering->arena, value_text(name)) : NULL;
    return take_given(lowering, catalog_given(lowering->catalog, GIVEN_SETTING, name, sql));
}

void check_setting(struct lowering *lowering, const char *name, const char *value, int location) {
    if (changes_meaning(name, value))
        refuse(lowering, location, arena_format(lowering->arena, "SET %s", name));
    if (strcasecmp(name, "search_path") == 0 && catalog_has_namesakes(lowering->catalog))
        refuse(lowering, location,
               "a change of search_path inside a routine, while two schemas share a name");
}

void set_setting(struct lowering *lowering, const char *name, const struct expr *value) {
    emit_assign(lowering, setting(lowering, name),
                emit_choice(lowering, as_text(lowering, value), false));
}

static const struct expr *lower_setting(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const char *name =
        call->values[0]->constant.kind == VALUE_TEXT ? call->values[0]->constant.text : NULL;
    if (*call->name == 's' && !name)
        return refuse(lowering, call->location, "set_config of a name that is not a constant");
    if (!name)
        return draw_opaque(lowering, call->name, TEXT_TYPE, false);
    if (*call->name == 's') {
        check_setting(lowering, name, tree_text(call->call->args[1]), call->location);
        set_setting(lowering, name, call->values[1]);
    }
    const struct expr *value = setting(lowering, name);
    if (call->count == 1)
        return or_else(lowering, value,
                       call_of(lowering, "fail", TEXT_TYPE,
                               EXPRS(text_constant(lowering, "42704"),
                                     text_constant(lowering, "a setting is missing"))));
    return value;
}

const struct expr *lower_value_function(struct lowering *lowering,
                                        const PgQuery__SQLValueFunction *tree) {
    switch (tree->op) {
    case PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_CURRENT_DATE:
        return coerce(lowering, now(lowering), type_of_flavor(FLAVOR_DATE), COERCE_ASSIGN,
                      tree->location);
    case PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_CURRENT_TIMESTAMP:
        return now(lowering);
    case PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_LOCALTIMESTAMP:
        return relabel(lowering, now(lowering), type_of_flavor(FLAVOR_TIMESTAMP));
    case PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_CURRENT_TIMESTAMP_N:
    case PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_LOCALTIMESTAMP_N:
        return call_of(lowering, "about", now(lowering)->type, EXPRS(now(lowering)));
    default:
        break;
    }
    if (tree->op >= PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_CURRENT_ROLE)
        return setting(
            lowering,
            tree->op == PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_SESSION_USER ? "session_user"
            : tree->op > PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_SESSION_USER
                ? arena_format(lowering->arena, "current_%s",
                               tree->op == PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_CURRENT_CATALOG
                                   ? "catalog"
                                   : "schema")
                : "current_user");
    struct type time;
    find_type(lowering, (struct name){"", "time"}, &time);
    return opaque_of(lowering, "time", time, EXPRS(now(lowering)), true);
}

static const struct expr *lower_nothing(const struct arguments *call) {
    for (size_t i = 0; i < call->count; i++)
        emit_kept(call->lowering, call->values[i]);
    return text_constant(call->lowering, "");
}

static const struct expr *lower_session_lock(const struct arguments *call) {
    if (!strstr(call->name, "unlock"))
        warn(call->lowering, call->location,
             "a lock of the session may be let go before the commit, so it is not counted on");
    return lower_nothing(call);
}

static const struct expr *lower_try_lock(const struct arguments *call) {
    lower_session_lock(call);
    return emit_choice(call->lowering, expr_boolean(call->lowering->arena, true), true);
}

/* Opaque, but NULL only for a NULL. A lock with a NULL key would not be taken. */
static const struct expr *lower_hash(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *hash = lower_opaque_function(call);
    const struct expr *present = NULL;
    for (size_t i = 0; i < call->count; i++)
        present = expr_and(lowering->arena, present, null_test(lowering, call->values[i], true));
    return pick(
        lowering, present,
        or_else(lowering, hash, expr_constant(lowering->arena, value_integer(0), hash->type)),
        null_of(lowering, hash->type));
}

static const struct expr *lower_trigger_depth(const struct arguments *call) {
    return expr_integer(call->lowering->arena, (int64_t)call->lowering->triggers);
}

const struct builtin_lowering given_functions[] = {
    {"now transaction_timestamp clock_timestamp statement_timestamp", 0, 0, lower_now},
    {"random", 0, 0, lower_random},
    {UUID_FUNCTIONS, 0, 0, lower_uuid},
    {"nextval currval", 1, 1, lower_sequence},
    {"current_setting", 1, 2, lower_setting},
    {"set_config", 3, 3, lower_setting},
    {"pg_notify pg_sleep pg_sleep_for", 1, 2, lower_nothing},
    {"pg_advisory_xact_lock pg_advisory_xact_lock_shared pg_try_advisory_xact_lock "
     "pg_try_advisory_xact_lock_shared",
     1, 2, lower_advisory_lock},
    {"pg_advisory_lock pg_advisory_lock_shared pg_advisory_unlock_all", 0, 2, lower_session_lock},
    {"pg_try_advisory_lock pg_try_advisory_lock_shared pg_advisory_unlock "
     "pg_advisory_unlock_shared",
     1, 2, lower_try_lock},
    {"hashtext hashtextextended", 1, 2, lower_hash},
    {"pg_trigger_depth", 0, 0, lower_trigger_depth},
    {0},
};
