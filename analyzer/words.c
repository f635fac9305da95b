#include "analyzer/words.h"

#include "core/builtins.h"
#include "core/forms.h"
#include "core/json.h"
#include "core/jsonb.h"

#include <stdlib.h>

enum { LONGEST_WORD = 300, SAMPLES = 3, MOST_KEYS = 12, MOST_WORDS_TO_EXTEND = 400 };

struct lexicon {
    struct arena *arena;
    struct subject *subject;
    bool measures_text;
    bool numbers[LONGEST_WORD + 1]; /* the small integers among the constants */
    expr_list calls;                /* of a known function on one text */
    name_list keys;                 /* that are looked up in JSON */
};

static void add(struct lexicon *lexicon, struct value value) {
    for (size_t i = 0; value.kind == VALUE_ARRAY && i < value.size; i++)
        add(lexicon, value.items[i]);
    if (value.kind == VALUE_TEXT)
        PUSH(lexicon->arena, lexicon->subject->words, value.text);
}

static void add_samples(struct lexicon *lexicon, struct type type) {
    if (type.base != TYPE_TEXT || !type.flavor)
        return;
    size_t count = type.flavor == FLAVOR_ENUM ? type.named->labels.count : SAMPLES;
    for (size_t i = 0; i < count; i++)
        add(lexicon, flavored_text(lexicon->arena, type, (int64_t)i));
}

size_t call_text_operand(const struct expr *call) {
    size_t found = 0;
    for (size_t i = 1; i < call->count; i++) {
        struct type type = call->operands[i]->type;
        if (call->operands[i]->op == EXPR_CONSTANT)
            continue;
        if (found || type.base != TYPE_TEXT || type.array)
            return NOT_FOUND;
        found = i;
    }
    return found;
}

struct value call_on_word(struct arena *arena, const struct expr *call, const char *text) {
    struct evaluation evaluation = {.arena = arena};
    struct value *operands = NEW_ARRAY(arena, struct value, call->count);
    for (size_t i = 0; i < call->count; i++)
        operands[i] =
            call->operands[i]->op == EXPR_CONSTANT ? call->operands[i]->constant : value_text(text);
    struct value result = builtin_call(&evaluation, call, operands);
    return evaluation.error ? (struct value){0} : result;
}

/* Texts that a pattern matches. */
static void add_matches(struct lexicon *lexicon, const char *pattern) {
    for (const char *const *filler = (const char *[]){"", "a", "b", NULL}; *filler; filler++) {
        struct buffer text = {.arena = lexicon->arena};
        for (const char *c = pattern; *c; c++)
            buffer_text(&text, *c == '%' ? *filler : *c == '_' ? "a" : (char[]){*c, '\0'});
        add(lexicon, value_text(buffer_string(&text)));
    }
}

static void note_call(struct lexicon *lexicon, const struct expr *call) {
    const char *name = call->operands[0]->constant.text;
    struct value second = call->count > 2 ? call->operands[2]->constant : NULL_VALUE;
    size_t operand = call_text_operand(call);
    if (builtin_of(call) && operand && operand != NOT_FOUND)
        PUSH(lexicon->arena, lexicon->calls, call);
    if (second.kind != VALUE_TEXT)
        return;
    if (strcmp(name, "like") == 0)
        add_matches(lexicon, second.text);
    if (strcmp(name, "json_get") == 0 || strcmp(name, "json_has") == 0)
        PUSH(lexicon->arena, lexicon->keys, second.text);
    for (int64_t i = 1; strcmp(name, "read") == 0 && type_is_number(call->type) && i <= SAMPLES;
         i++)
        add(lexicon, value_text(form_write(lexicon->arena, value_integer(i), call->type)));
}

static void note_expression(void *context, const struct expr *expr) {
    struct lexicon *lexicon = context;
    if (!expr)
        return;
    for (size_t i = 0; i < expr->count; i++)
        note_expression(lexicon, expr->operands[i]);
    lexicon->measures_text |= expr->op == EXPR_LENGTH;
    if (expr->constant.kind == VALUE_NUMBER && expr->constant.digits >= 0 &&
        expr->constant.digits <= LONGEST_WORD)
        lexicon->numbers[expr->constant.digits] = true;
    add(lexicon, expr->constant);
    if (expr->op == EXPR_FIT)
        add_samples(lexicon, expr->type);
    if (expr->op == EXPR_CALL || expr->op == EXPR_LAX_CALL)
        note_call(lexicon, expr);
}

static void note_statement(void *lexicon, const struct statement *statement) {
    statement_expressions(statement, note_expression, lexicon);
}

/* Words about as long as each number that a length may be compared with. */
static void add_sized_words(struct lexicon *lexicon) {
    for (size_t length = 2; length < LONGEST_WORD && lexicon->measures_text; length++)
        for (int letter = 'a';
             letter <= 'c' && (lexicon->numbers[length] || lexicon->numbers[length - 1] ||
                               lexicon->numbers[length + 1]);
             letter++)
            add(lexicon,
                value_text(memset(arena_alloc(lexicon->arena, length + 1, 1), letter, length)));
}

static int by_text(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static size_t make_set(const char **words, size_t count) {
    size_t kept = count > 0;
    if (count)
        qsort(words, count, sizeof *words, by_text);
    for (size_t i = 1; i < count; i++)
        if (strcmp(words[i], words[kept - 1]) != 0)
            words[kept++] = words[i];
    return kept;
}

/* A document with that value under `count` of the keys. */
static void add_document(struct lexicon *lexicon, size_t first, size_t count, struct value value) {
    struct json *object = json_root(lexicon->arena, JSON_OBJECT);
    struct buffer text = {.arena = lexicon->arena};
    for (size_t i = first; i < first + count; i++)
        json_value(object, lexicon->keys.items[i], value);
    json_print(&text, object, false);
    add(lexicon, jsonb_normal(lexicon->arena, text.bytes));
}

static void add_documents(struct lexicon *lexicon, size_t constants) {
    lexicon->keys.count = make_set(lexicon->keys.items, lexicon->keys.count);
    size_t count = lexicon->keys.count;
    for (int64_t number = 0; count && number <= SAMPLES; number++) {
        add_document(lexicon, 0, count, value_integer(number));
        for (size_t key = 0; key < count && key < MOST_KEYS; key++)
            add_document(lexicon, key, 1, value_integer(number));
    }
    for (size_t i = 0; count && i < constants && i < MOST_WORDS_TO_EXTEND / 8; i++)
        add_document(lexicon, 0, count, value_text(lexicon->subject->words.items[i]));
    for (int truth = 0; count && truth < 2; truth++)
        add_document(lexicon, 0, count, value_boolean(truth));
}

/* Inner calls come first, so their results are there for the calls around them. */
static void add_results(struct lexicon *lexicon) {
    struct subject *subject = lexicon->subject;
    EACH (call, lexicon->calls) {
        subject->words.count = make_set(subject->words.items, subject->words.count);
        for (size_t i = subject->words.count;
             i-- > 0 && subject->words.count < MOST_WORDS_TO_EXTEND;) {
            struct value result = call_on_word(lexicon->arena, *call, subject->words.items[i]);
            if (result.kind != VALUE_TEXT || strlen(result.text) <= strlen(subject->words.items[i]))
                add(lexicon, result);
        }
    }
}

void choose_words(struct arena *arena, struct subject *subject) {
    struct lexicon lexicon = {.arena = arena, .subject = subject};
    EACH (actor, subject->actors)
        statements_walk(&actor->routine->body, note_statement, &lexicon);
    EACH (fact, subject->initial_facts) {
        note_expression(&lexicon, fact->premise);
        note_expression(&lexicon, fact->condition);
    }
    size_t constants = subject->words.count = make_set(subject->words.items, subject->words.count);
    add_sized_words(&lexicon);
    /* A word after each constant lets a witness fall on either side of any comparison. */
    for (size_t i = subject->words.count; i-- > 0;)
        add(&lexicon, value_text(arena_format(arena, "%s1", subject->words.items[i])));
    add(&lexicon, value_text(""));
    for (int letter = 'a'; letter <= 'p'; letter++)
        add(&lexicon, value_text(arena_format(arena, "%c", letter)));
    EACH (table, subject->program->tables)
        EACH (column, (*table)->columns)
            add_samples(&lexicon, column->type);
    EACH (actor, subject->actors)
        for (size_t i = 0; i < actor->routine->parameter_count; i++)
            add_samples(&lexicon, actor->routine->variables.items[i].type);
    add_documents(&lexicon, constants);
    add_results(&lexicon);
    subject->words.count = make_set(subject->words.items, subject->words.count);
}

size_t subject_word(const struct subject *subject, const char *text) {
    const char *const *found =
        bsearch(&text, subject->words.items, subject->words.count, sizeof text, by_text);
    return found ? (size_t)(found - subject->words.items) : NOT_FOUND;
}

bool subject_spells(const struct subject *subject, struct arena *arena, size_t word,
                    struct type type) {
    const char *text = subject->words.items[word];
    struct value value;
    return (type.flavor == FLAVOR_ENUM || type.flavor == FLAVOR_CITEXT ||
            strchr("{[\"0123456789", *text)) &&
           form_read(arena, text, type, &value) && strcmp(value.text, text) == 0;
}
