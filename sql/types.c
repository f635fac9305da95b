/* Type names, and the common type of several values. */
#include "sql/query.h"

#include "core/number.h"

/* Types that visar only stores and compares, each with the text around a sample's number. */
static const struct {
    const char *names;
    const char *sample[2];
} opaque_types[] = {
    {"bytea ltree tsvector tsquery xml", {"a", ""}},
    {"oid xid8 money regclass regtype regproc regrole regnamespace", {"", ""}},
    {"inet cidr", {"10.0.0.", ""}},
    {"macaddr", {"08:00:2b:00:00:", ""}},
    {"time timetz", {"00:00:", ""}},
    {"point", {"(", ",0)"}},
    {"int4range int8range numrange", {"[", ",99)"}},
    {"tsrange tstzrange", {"[2000-01-01 00:", ",)"}},
    {"daterange", {"[2000-01-01,", " Jan 2001)"}},
    {"hstore", {"a=>", ""}},
    {"pg_lsn", {"0/", ""}},
    {"bit varbit", {"1", NULL}},
    {"box circle line lseg path polygon jsonpath regconfig regprocedure tid xid cid void",
     {"", NULL}},
};

static const struct {
    const char *names;
    struct type type;
} plain_types[] = {
    {"bool", {.base = TYPE_BOOLEAN}},
    {"int2 smallserial serial2", {.base = TYPE_INTEGER, .size = 16}},
    {"int4 serial serial4", {.base = TYPE_INTEGER, .size = 32}},
    {"int8 bigserial serial8", {.base = TYPE_INTEGER, .size = 64}},
    {"numeric", {.base = TYPE_NUMERIC}},
    {"text name char refcursor cstring", {.base = TYPE_TEXT}},
    {"varchar", {.base = TYPE_TEXT, .varying = true}},
    {"bpchar", {.base = TYPE_TEXT, .padded = true}},
    {"unknown", {.base = TYPE_UNKNOWN}},
};

static const struct named_type single_precision = {.name = "real"};

static struct type opaque_type(struct lowering *lowering, const char *name, const char *before,
                               const char *after) {
    struct named_type *named = NEW(lowering->arena, struct named_type);
    *named = (struct named_type){name, .sample = {before, after}};
    return (struct type){TYPE_INTEGER, .flavor = FLAVOR_OPAQUE, .named = named};
}

static bool builtin_type(struct lowering *lowering, const char *name, struct type *type) {
    *type = type_of_flavor(FLAVOR_FLOAT);
    type->named = &single_precision;
    bool found = strcmp(name, "float4") == 0;
    for (size_t i = 0; !found && i < COUNT_OF(plain_types); i++)
        if ((found = is_listed(name, plain_types[i].names)))
            *type = plain_types[i].type;
    for (enum flavor flavor = 0; !found && flavor < FLAVOR_COUNT; flavor++)
        if ((found = flavor_names[flavor] && strcmp(name, flavor_names[flavor]) == 0))
            *type = type_of_flavor(flavor);
    for (size_t i = 0; !found && i < COUNT_OF(opaque_types); i++)
        if ((found = is_listed(name, opaque_types[i].names)))
            *type =
                opaque_type(lowering, name, opaque_types[i].sample[0], opaque_types[i].sample[1]);
    return found;
}

static struct type row_type(struct lowering *lowering, const struct object *object,
                            struct column_definition *const *fields, size_t count) {
    struct named_type *named = NEW(lowering->arena, struct named_type);
    named->name = object_spelling(lowering->arena, object);
    for (size_t i = 0; i < count && !lowering->error->failed; i++) {
        struct lowering inside = lowering_within(lowering, object, fields[i]->parsed);
        struct type type = lower_type(&inside, fields[i]->type);
        /* A row in a cell is one opaque value. */
        if (object->kind == OBJECT_TABLE && stored_type(lowering, type).flavor == FLAVOR_OPAQUE)
            type = stored_type(lowering, type);
        PUSH(lowering->arena, named->labels, fields[i]->name);
        PUSH(lowering->arena, named->members, type);
    }
    return (struct type){TYPE_ROW, .named = named};
}

struct type relation_row_type(struct lowering *lowering, struct relation *relation) {
    if (!relation->view)
        return row_type(lowering, &relation->object, relation->columns.items,
                        relation->columns.count);
    struct lowering scratch = lowering_open(lowering->catalog, lowering->parsed, lowering->error);
    scratch.depth = lowering->depth;
    struct query query = lower_view(&scratch, relation);
    EACH (value, query.columns.values)
        unify(&scratch, value, 1, false, -1);
    struct type type = row_of(lowering, &query.columns)->type;
    ((struct named_type *)type.named)->name = object_spelling(lowering->arena, &relation->object);
    return type;
}

static struct type defined_type(struct lowering *lowering,
                                const struct type_definition *definition) {
    const struct object *object = &definition->object;
    if (definition->composite)
        return row_type(lowering, object, definition->fields.items, definition->fields.count);
    struct lowering inside = lowering_within(lowering, object, object->parsed);
    struct named_type *named = NEW(lowering->arena, struct named_type);
    struct type type = {TYPE_TEXT, .flavor = definition->labels.count ? FLAVOR_ENUM : FLAVOR_PLAIN};
    if (definition->domain && !lowering->error->failed)
        type = lower_type(&inside, definition->domain->type_name);
    else if (!definition->labels.count)
        return opaque_type(lowering, object_spelling(lowering->arena, object), "", NULL);
    if (type.array)
        return type;
    *named = type.named ? *type.named : (struct named_type){.labels = definition->labels};
    named->name = object_spelling(lowering->arena, object);
    named->domain = definition->domain ? definition : NULL;
    type.named = named;
    return type;
}

bool find_type(struct lowering *lowering, struct name name, struct type *type) {
    if (is_listed(*name.schema ? name.schema : "pg_catalog", "pg_catalog") &&
        builtin_type(lowering, name.name, type))
        return true;
    struct object *object =
        catalog_find(lowering->catalog, OBJECT_TYPE | OBJECT_RELATION, name, &lowering->path);
    if (object && object->kind == OBJECT_TYPE)
        inherit_error(lowering, object->refusal);
    if (object)
        *type = object->kind == OBJECT_TYPE
                    ? defined_type(lowering, (struct type_definition *)object)
                    : relation_row_type(lowering, (struct relation *)object);
    return object || builtin_type(lowering, name.name, type);
}

static unsigned modifier(struct lowering *lowering, const PgQuery__TypeName *name, size_t index,
                         int least, int most) {
    const node *tree = name->typmods[index];
    if (NODE_IS(tree, A_CONST) && tree->a_const->val_case == PG_QUERY__A__CONST__VAL_IVAL &&
        tree->a_const->ival->ival >= least && tree->a_const->ival->ival <= most)
        return (unsigned)tree->a_const->ival->ival;
    reject(lowering, name->location, "not supported: a type modifier outside %d to %d", least,
           most);
    return (unsigned)least;
}

static struct type modified(struct lowering *lowering, const PgQuery__TypeName *name,
                            struct type type) {
    enum { TIME_DIGITS = 14 };
    if (is_time(type) && type.base == TYPE_NUMERIC) {
        type.scale = modifier(lowering, name, 0, 0, 6);
        type.size = TIME_DIGITS + type.scale;
    } else if (type.base == TYPE_TEXT && !type.flavor) {
        type.size = modifier(lowering, name, 0, 1, 10485760);
    } else if (type.base == TYPE_NUMERIC && !type.flavor) {
        type.size = modifier(lowering, name, 0, 1, NUMBER_MAX_DIGITS);
        type.scale = name->n_typmods > 1 ? modifier(lowering, name, 1, 0, NUMBER_MAX_DIGITS) : 0;
    }
    return type;
}

static struct type column_type(struct lowering *lowering, const PgQuery__TypeName *name) {
    struct name table = name_of_parts(name->names, name->n_names - 1);
    const char *column = last_name(name->names, name->n_names);
    struct type row;
    const struct expr *field =
        find_type(lowering, table, &row) ? field_of(null_of(lowering, row), column) : NULL;
    return field ? field->type
                 : reject(lowering, name->location, "column \"%s.%s\" does not exist", table.name,
                          column)
                       ->type;
}

struct type lower_type(struct lowering *lowering, const PgQuery__TypeName *name) {
    struct name parts = name_of_parts(name->names, name->n_names);
    struct type type = TEXT_TYPE;
    if (name->pct_type)
        return column_type(lowering, name);
    if (!find_type(lowering, parts, &type)) {
        bool polymorphic =
            strncmp(parts.name, "any", 3) == 0 || is_listed(parts.name, "record internal");
        if (polymorphic || !lowering->catalog->has_extensions)
            reject(lowering, name->location,
                   polymorphic ? "not supported: type %s here"
                               : "type \"%s\" does not exist in these files",
                   parts.name);
        type = opaque_type(lowering, identifier(lowering->arena, parts.name), "", "");
    }
    if (name->n_typmods)
        type = modified(lowering, name, type);
    if (name->n_array_bounds > 1)
        refuse(lowering, name->location, "an array of more than one dimension");
    type.array |= name->n_array_bounds > 0;
    return type;
}

struct type stored_type(struct lowering *lowering, struct type type) {
    if (type.base != TYPE_ROW && !type.array)
        return type;
    const char *name = type_name(lowering->arena, type);
    struct buffer sample = {.arena = lowering->arena};
    for (size_t i = 1; is_row(type) && i < type.named->members.count; i++)
        buffer_text(&sample, ",");
    bool opaque = type.base == TYPE_ROW || type.flavor == FLAVOR_OPAQUE;
    struct type stored = opaque_type(
        lowering, name,
        type.array ? "{}" : arena_format(lowering->arena, "(%s)", buffer_string(&sample)), NULL);
    PUSH(lowering->arena, ((struct named_type *)stored.named)->members,
         opaque ? type : type_element(type));
    return opaque ? stored
                  : (struct type){TYPE_TEXT, .flavor = FLAVOR_PACKED, .named = stored.named};
}

struct type type_unlimited(struct type type) {
    if (type.base != TYPE_INTEGER)
        type.size = type.scale = 0;
    if (type.named && type.named->domain && type.base != TYPE_ROW && type.flavor != FLAVOR_ENUM &&
        type.flavor != FLAVOR_OPAQUE)
        type.named = NULL;
    return type;
}

struct type type_for_parameter(struct type type) {
    return type.named && type.named->domain ? type : type_unlimited(type);
}

struct type type_array(struct type type) {
    type.array = true;
    return type;
}

bool is_plain_number(struct type type) {
    return type_is_number(type) && type.flavor <= FLAVOR_FLOAT;
}

bool is_time(struct type type) {
    return !type.array && (type.flavor == FLAVOR_TIMESTAMP || type.flavor == FLAVOR_TIMESTAMPTZ ||
                           type.flavor == FLAVOR_DATE);
}

bool is_json(struct type type) {
    return !type.array && (type.flavor == FLAVOR_JSON || type.flavor == FLAVOR_JSONB);
}

bool types_are_kin(struct type a, struct type b) {
    if (a.base == TYPE_UNKNOWN || b.base == TYPE_UNKNOWN)
        return true;
    if (a.array != b.array)
        return a.flavor == FLAVOR_OPAQUE || b.flavor == FLAVOR_OPAQUE;
    a = type_element(a);
    b = type_element(b);
    if (a.base == TYPE_ROW && b.base == TYPE_ROW)
        return a.named->members.count == b.named->members.count;
    if (a.base == TYPE_TEXT && b.base == TYPE_TEXT)
        return is_json(a) == is_json(b);
    return (is_plain_number(a) && is_plain_number(b)) || (is_time(a) && is_time(b)) ||
           (a.base == b.base && a.flavor == b.flavor) || a.flavor == FLAVOR_OPAQUE ||
           b.flavor == FLAVOR_OPAQUE;
}

/* Of two kindred types, the one that the other is converted to has the greater rank. */
static unsigned rank(struct type type) {
    if (type.flavor == FLAVOR_OPAQUE)
        return 1000;
    if (type.base == TYPE_ROW)
        return type.named->name != NULL;
    if (type.base == TYPE_TEXT)
        return type.flavor != FLAVOR_CITEXT;
    return type.base == TYPE_INTEGER ? type.size : 100 + 2U * type.flavor + !type.named;
}

static struct type wider(struct lowering *lowering, struct type a, struct type b, int location) {
    if (a.base == TYPE_UNKNOWN || b.base == TYPE_UNKNOWN)
        return a.base == TYPE_UNKNOWN ? b : a;
    if (!types_are_kin(a, b))
        reject(lowering, location, "types %s and %s do not match", type_name(lowering->arena, a),
               type_name(lowering->arena, b));
    else if (a.base == TYPE_ROW && b.base == TYPE_ROW && !a.named->name && !b.named->name) {
        struct named_type *named = NEW(lowering->arena, struct named_type);
        named->labels = a.named->labels;
        for (size_t i = 0; i < a.named->members.count; i++)
            PUSH(lowering->arena, named->members,
                 wider(lowering, type_unlimited(a.named->members.items[i]),
                       type_unlimited(b.named->members.items[i]), location));
        a.named = named;
    }
    return rank(b) > rank(a) ? b : a;
}

static struct type known(struct lowering *lowering, struct type type) {
    if (type.base != TYPE_ROW || type.named->name)
        return type.base == TYPE_UNKNOWN ? TEXT_TYPE : type;
    struct named_type *named = NEW(lowering->arena, struct named_type);
    named->labels = type.named->labels;
    EACH (member, type.named->members)
        PUSH(lowering->arena, named->members, known(lowering, *member));
    type.named = named;
    return type;
}

static bool compares_as_it_is(struct type own, struct type common) {
    if (own.base == TYPE_UNKNOWN || own.base == TYPE_ROW ||
        (own.flavor == FLAVOR_OPAQUE) != (common.flavor == FLAVOR_OPAQUE))
        return false;
    return own.flavor != FLAVOR_DATE || common.flavor == FLAVOR_DATE;
}

struct type unify(struct lowering *lowering, const struct expr **values, size_t count, bool convert,
                  int location) {
    struct type type = {0};
    for (size_t i = 0; i < count; i++)
        type = wider(lowering, type, type_unlimited(values[i]->type), location);
    type = known(lowering, type);
    for (size_t i = 0; i < count; i++)
        if (convert || !compares_as_it_is(values[i]->type, type))
            values[i] = coerce(lowering, values[i], type, COERCE_ASSIGN, location);
    return type;
}
