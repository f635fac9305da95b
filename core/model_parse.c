/* The model language; docs/models.md has its grammar. */
#include "core/model.h"

#include <ctype.h>
#include <string.h>

enum { MAX_DEPTH = 64, MAX_ATOMS = 256, MAX_AXIOMS = 2000 };

struct token {
    const char *text; /* folded to lower case unless quoted; "" at the end */
    bool is_name;
    bool quoted;
    bool starts_line;
    size_t offset;
};

/* "use MODEL", or with a routine "ROUTINE at MODEL". */
struct inclusion {
    const struct builtin_model *builtin;
    const char *routine;
    struct location where;
};

struct parser {
    struct arena *arena;
    const struct source *source;
    struct error *error;
    struct model *model;
    size_t offset;
    size_t previous_end;
    struct token token;
    const char *variables[AXIOM_MAX_VARIABLES];
    size_t variable_count;
    size_t depth;
    size_t atoms;
    LIST(struct inclusion) inclusions;
    struct location own_axiom; /* the first line that is no inclusion */
};

static struct location here(const struct parser *parser) {
    return source_locate(parser->source, parser->token.offset);
}

static bool is_name_byte(char byte) {
    return isalnum((unsigned char)byte) || byte == '_' || byte == '$' || (unsigned char)byte > 127;
}

static void skip_blanks(struct parser *parser) {
    const char *text = parser->source->text;
    for (;;) {
        const char *at = text + parser->offset;
        if (*at == '#' || strncmp(at, "--", 2) == 0) {
            parser->offset += strcspn(at, "\n");
        } else if (isspace((unsigned char)*at)) {
            parser->token.starts_line |= *at == '\n';
            parser->offset++;
        } else {
            return;
        }
    }
}

static size_t scan_quoted(struct parser *parser, const char *at, struct buffer *text) {
    size_t length = 1;
    for (; at[length] && (at[length] != '"' || at[length + 1] == '"'); length++) {
        length += at[length] == '"';
        buffer_add(text, at + length, 1);
    }
    if (!at[length])
        fail_at(parser->error, here(parser), "this quoted name has no end");
    return length + (at[length] == '"');
}

static void advance(struct parser *parser) {
    parser->previous_end = parser->offset;
    parser->token = (struct token){0};
    skip_blanks(parser);
    const char *at = parser->source->text + parser->offset;
    struct buffer text = {.arena = parser->arena};
    size_t length = 0;
    parser->token.offset = parser->offset;
    parser->token.quoted = *at == '"';
    parser->token.is_name = *at == '"' || is_name_byte(*at);
    if (*at == '"') {
        length = scan_quoted(parser, at, &text);
    } else if (is_name_byte(*at)) {
        for (; is_name_byte(at[length]) || (at[length] == '-' && is_name_byte(at[length + 1]));
             length++)
            buffer_byte(&text, (unsigned)tolower((unsigned char)at[length]));
    } else if (*at) {
        length = strncmp(at, "->", 2) == 0 || strncmp(at, "!=", 2) == 0 ? 2 : 1;
        buffer_add(&text, at, length);
    }
    parser->token.text = buffer_string(&text);
    parser->offset += length;
}

static bool at_word(const struct parser *parser, const char *word) {
    return !parser->token.quoted && strcmp(parser->token.text, word) == 0;
}

static bool accept(struct parser *parser, const char *word) {
    if (parser->error->failed || !at_word(parser, word))
        return false;
    advance(parser);
    return true;
}

static void expected(struct parser *parser, const char *what) {
    if (at_word(parser, ""))
        fail_at(parser->error, source_locate(parser->source, parser->previous_end),
                "expected %s, but the file ends", what);
    else
        fail_at(parser->error, here(parser), "expected %s, not \"%s\"", what, parser->token.text);
}

static void expect(struct parser *parser, const char *word) {
    if (!accept(parser, word))
        expected(parser, arena_format(parser->arena, "\"%s\"", word));
}

static const char *name(struct parser *parser, const char *what) {
    const char *text = parser->token.text;
    if (!parser->token.is_name)
        expected(parser, what);
    advance(parser);
    return text;
}

static const struct formula *make(struct parser *parser, struct formula formula) {
    return arena_copy(parser->arena, &formula, 1, sizeof formula);
}

static const struct formula *connect(struct parser *parser, enum formula_kind kind,
                                     const struct formula *left, const struct formula *right) {
    return make(parser, (struct formula){.kind = kind, .left = left, .right = right});
}

static const struct formula *implies(struct parser *parser, const struct formula *premise,
                                     const struct formula *conclusion) {
    return connect(parser, FORMULA_OR, connect(parser, FORMULA_NOT, premise, NULL), conclusion);
}

static const struct formula *related(struct parser *parser, enum relation relation, size_t a,
                                     size_t b) {
    parser->model->mentions[relation] = true;
    return make(parser,
                (struct formula){.kind = FORMULA_RELATION, .relation = relation, .a = a, .b = b});
}

static const struct formula *is_call(struct parser *parser, size_t variable, const char *routine,
                                     struct location where) {
    const struct formula *test = make(
        parser,
        (struct formula){.kind = FORMULA_IS, .a = variable, .routine = routine, .where = where});
    PUSH(parser->arena, parser->model->routine_tests, test);
    return test;
}

static size_t find_variable(const struct parser *parser, const char *text) {
    for (size_t i = 0; i < parser->variable_count; i++)
        if (strcmp(parser->variables[i], text) == 0)
            return i;
    return NOT_FOUND;
}

static size_t variable(struct parser *parser) {
    struct location where = here(parser);
    const char *text = name(parser, "a variable");
    size_t index = find_variable(parser, text);
    if (index != NOT_FOUND)
        return index;
    if (at_word(parser, "("))
        fail_at(parser->error, where,
                "unknown relation \"%s\"; there are vis, ar, ww, wr, rw and wl", text);
    fail_at(parser->error, where, "variable \"%s\" is not listed after forall", text);
    return 0;
}

/* The analyzer checks each axiom on the few transactions of a cycle alone. That is sound only for
 * axioms that stay true when other transactions are left out. */
static void refuse_existential(struct parser *parser) {
    if (at_word(parser, "exists") || at_word(parser, "forall"))
        fail_at(parser->error, here(parser),
                "an axiom has one forall, at its start, and no exists: axioms are grounded over "
                "the transactions of a cycle, and the one that an inner quantifier asks for may "
                "lie outside it, so a broken program could be called safe");
}

static const struct formula *atom(struct parser *parser) {
    refuse_existential(parser);
    if (++parser->atoms > MAX_ATOMS)
        fail_at(parser->error, here(parser), "an axiom may have at most %d terms", MAX_ATOMS);
    for (enum relation relation = 0; relation < RELATION_COUNT; relation++) {
        if (!accept(parser, relation_names[relation]))
            continue;
        if (at_word(parser, "+") || at_word(parser, "*") || at_word(parser, ";"))
            fail_at(parser->error, here(parser),
                    "closure and composition pass through transactions outside a cycle, over which "
                    "grounding is unsound; name each step with a variable of the forall");
        expect(parser, "(");
        size_t a = variable(parser);
        expect(parser, ",");
        size_t b = variable(parser);
        expect(parser, ")");
        return related(parser, relation, a, b);
    }
    size_t a = variable(parser);
    if (accept(parser, "is")) {
        struct location where = here(parser);
        return is_call(parser, a, name(parser, "a routine's name"), where);
    }
    bool differs = accept(parser, "!=");
    if (!differs && !accept(parser, "="))
        expected(parser, "\"is\", \"=\" or \"!=\"");
    const struct formula *same =
        make(parser, (struct formula){.kind = FORMULA_SAME, .a = a, .b = variable(parser)});
    return differs ? connect(parser, FORMULA_NOT, same, NULL) : same;
}

static const struct formula *implication(struct parser *parser);

static const struct formula *negation(struct parser *parser) {
    if (++parser->depth > MAX_DEPTH)
        fail_at(parser->error, here(parser), "an axiom may nest at most %d deep", MAX_DEPTH);
    const struct formula *formula = NULL;
    if (accept(parser, "not")) {
        formula = connect(parser, FORMULA_NOT, negation(parser), NULL);
    } else if (accept(parser, "(")) {
        formula = implication(parser);
        expect(parser, ")");
    } else {
        formula = atom(parser);
    }
    parser->depth--;
    return formula;
}

static const struct formula *conjunction(struct parser *parser) {
    const struct formula *formula = negation(parser);
    while (accept(parser, "and"))
        formula = connect(parser, FORMULA_AND, formula, negation(parser));
    return formula;
}

static const struct formula *implication(struct parser *parser) {
    const struct formula *formula = conjunction(parser);
    while (accept(parser, "or"))
        formula = connect(parser, FORMULA_OR, formula, conjunction(parser));
    return accept(parser, "->") ? implies(parser, formula, implication(parser)) : formula;
}

static void add_axiom(struct parser *parser, struct axiom axiom) {
    if (parser->model->axioms.count == MAX_AXIOMS)
        fail_at(parser->error, here(parser), "a model may have at most %d axioms", MAX_AXIOMS);
    PUSH(parser->arena, parser->model->axioms, axiom);
}

static void axiom_line(struct parser *parser) {
    const char *title = name(parser, "the axiom's name");
    expect(parser, ":");
    if (!accept(parser, "forall")) {
        refuse_existential(parser);
        expected(parser, "\"forall\"");
    }
    parser->variable_count = 0;
    parser->atoms = 0;
    do {
        if (parser->variable_count == AXIOM_MAX_VARIABLES)
            fail_at(parser->error, here(parser), "an axiom may have at most %d variables",
                    AXIOM_MAX_VARIABLES);
        else if (find_variable(parser, parser->token.text) != NOT_FOUND)
            fail_at(parser->error, here(parser), "this variable is listed twice");
        else
            parser->variables[parser->variable_count++] = name(parser, "a variable");
    } while (accept(parser, ","));
    expect(parser, ":");
    const struct formula *formula = implication(parser);
    add_axiom(parser, (struct axiom){title, parser->variable_count, formula});
}

/* Adds the axioms of a built-in model. With a routine, each binds only when its last variable, the
 * transaction that must see something, is a call of that routine. */
static void include(struct parser *parser, struct inclusion inclusion) {
    struct arena *arena = parser->arena;
    const struct builtin_model *builtin = inclusion.builtin;
    const char *routine = inclusion.routine;
    struct location routine_at = inclusion.where;
    const struct model *included = model_parse(
        arena, builtin->name, source_of_text(arena, builtin->name, builtin->text), parser->error);
    if (!included)
        return;
    for (size_t i = 0; i < RELATION_COUNT; i++)
        parser->model->mentions[i] |= included->mentions[i];
    EACH (original, included->axioms) {
        struct axiom axiom = *original;
        if (routine) {
            axiom.name = arena_format(arena, "%s at %s: %s", routine, builtin->name, axiom.name);
            axiom.formula = implies(parser, is_call(parser, axiom.arity - 1, routine, routine_at),
                                    axiom.formula);
        }
        add_axiom(parser, axiom);
    }
}

static void inclusion_line(struct parser *parser, const char *routine, struct location line_at) {
    struct location where = here(parser);
    const char *wanted = name(parser, "a built-in model");
    struct inclusion inclusion = {builtin_model_find(wanted), routine, line_at};
    if (!inclusion.builtin) {
        fail_at(parser->error, where, "unknown model \"%s\"; there are %s%s", wanted,
                builtin_model_names(parser->arena),
                builtin_model_suggestion(parser->arena, wanted));
        return;
    }
    if (routine)
        is_call(parser, 0, routine, line_at);
    PUSH(parser->arena, parser->inclusions, inclusion);
    include(parser, inclusion);
}

static enum level level_of(const struct inclusion *inclusion) {
    for (enum level level = LEVEL_READ_COMMITTED; level < LEVEL_COUNT; level++)
        if (strcmp(inclusion->builtin->name, level_models[level]) == 0)
            return level;
    return LEVEL_NONE;
}

/* Beside pg-rc, or over pg-rr, ser is PostgreSQL's SERIALIZABLE. */
static bool has_levels(const struct parser *parser) {
    bool over_postgres = false;
    bool serializes = false;
    EACH (inclusion, parser->inclusions) {
        if (level_of(inclusion) == LEVEL_READ_COMMITTED)
            return true;
        over_postgres |= !inclusion->routine && level_of(inclusion) == LEVEL_REPEATABLE_READ;
        serializes |= inclusion->routine && level_of(inclusion) == LEVEL_SERIALIZABLE;
    }
    return over_postgres && serializes;
}

static void set_levels(struct parser *parser) {
    struct model *model = parser->model;
    struct location wrong = parser->own_axiom;
    EACH (inclusion, parser->inclusions) {
        enum level level = level_of(inclusion);
        if (!wrong.file && (!level || (!inclusion->routine && model->level)))
            wrong = inclusion->where;
        if (inclusion->routine)
            PUSH(parser->arena, model->levels, (struct routine_level){inclusion->routine, level});
        else
            model->level = level;
    }
    if (wrong.file || !model->level)
        fail_at(
            parser->error, wrong.file ? wrong : parser->inclusions.items[0].where,
            "a model of PostgreSQL's levels has one \"use LEVEL\", any \"ROUTINE at LEVEL\", and "
            "nothing else; the levels are pg-rc, pg-rr and ser");
    model->axioms.count = 0;
    include(parser, (struct inclusion){.builtin = builtin_model_find("pg-rr")});
}

static void serialize_line(struct parser *parser) {
    struct location where[2] = {here(parser)};
    const char *names[2] = {name(parser, "a routine's name")};
    expect(parser, ",");
    where[1] = here(parser);
    names[1] = name(parser, "a routine's name");
    const struct formula *orders[2];
    for (size_t i = 0; i < 2; i++)
        orders[i] = connect(parser, FORMULA_AND, is_call(parser, i, names[0], where[0]),
                            is_call(parser, 1 - i, names[1], where[1]));
    const struct formula *premise =
        connect(parser, FORMULA_AND, connect(parser, FORMULA_OR, orders[0], orders[1]),
                related(parser, RELATION_AR, 0, 1));
    const char *title = arena_format(parser->arena, "serialize %s, %s", names[0], names[1]);
    const struct formula *formula = implies(parser, premise, related(parser, RELATION_VIS, 0, 1));
    add_axiom(parser, (struct axiom){title, 2, formula});
}

static void line(struct parser *parser) {
    struct location where = here(parser);
    if (!parser->own_axiom.file && (at_word(parser, "axiom") || at_word(parser, "serialize")))
        parser->own_axiom = where;
    if (accept(parser, "axiom")) {
        axiom_line(parser);
    } else if (accept(parser, "serialize")) {
        serialize_line(parser);
    } else if (accept(parser, "use")) {
        do
            inclusion_line(parser, NULL, where);
        while (accept(parser, ","));
    } else {
        const char *routine = parser->token.text;
        advance(parser);
        if (!accept(parser, "at"))
            fail_at(parser->error, where,
                    "expected \"use MODEL\", \"ROUTINE at MODEL\", \"serialize ROUTINE, ROUTINE\" "
                    "or \"axiom NAME: forall ...\"");
        inclusion_line(parser, routine, where);
    }
    if (!parser->token.starts_line && !at_word(parser, ""))
        expected(parser, "the end of the line");
}

const struct model *model_parse(struct arena *arena, const char *name, const struct source *source,
                                struct error *error) {
    struct model *model = NEW(arena, struct model);
    *model = (struct model){.name = name, .text = source->text};
    struct parser parser = {.arena = arena, .source = source, .error = error, .model = model};
    advance(&parser);
    while (!error->failed && !at_word(&parser, ""))
        line(&parser);
    if (!error->failed && parser.inclusions.items && has_levels(&parser))
        set_levels(&parser);
    return error->failed ? NULL : model;
}

const char *model_quote(struct arena *arena, const char *name) {
    bool plain =
        strcmp(name, "use") != 0 && strcmp(name, "axiom") != 0 && strcmp(name, "serialize") != 0;
    struct buffer quoted = {.arena = arena};
    for (const char *c = name; *c; c++) {
        plain &= is_name_byte(*c) && !isupper((unsigned char)*c);
        if (*c == '"')
            buffer_add(&quoted, c, 1);
        buffer_add(&quoted, c, 1);
    }
    return plain ? name : arena_format(arena, "\"%s\"", buffer_string(&quoted));
}
