#include "sql/psql.h"

#include "core/buffer.h"
#include "core/file.h"

#include <ctype.h>
#include <strings.h>

enum { MAX_FILE_TOKENS = 3000000 };

static bool is_word_byte(char c) {
    return isalnum((unsigned char)c) || c == '_' || (unsigned char)c > 127;
}

static size_t past(const char *text, size_t at, const char *end, size_t length) {
    for (const char *found = text + at; (found = strchr(found, *end)); found++)
        if (strncmp(found, end, length) == 0)
            return (size_t)(found - text) + length;
    return at + strlen(text + at);
}

static size_t past_comment(const char *text, size_t at) {
    for (size_t depth = 0; text[at];) {
        bool opens = text[at] == '/' && text[at + 1] == '*';
        bool closes = text[at] == '*' && text[at + 1] == '/';
        at += opens || closes ? 2 : 1;
        depth = depth + opens - closes;
        if (!depth)
            break;
    }
    return at;
}

static size_t past_escaped(const char *text, size_t at) {
    while (text[at] && (text[at] != '\'' || text[at + 1] == '\''))
        at += (text[at] == '\\' || text[at] == '\'') && text[at + 1] ? 2 : 1;
    return at + (text[at] != '\0');
}

/* Steps over a word, a string, a quoted name, a block comment or one other byte. */
static size_t step(const char *text, size_t at) {
    size_t end = at + (text[at] == '$');
    if ((text[at] == 'e' || text[at] == 'E') && text[at + 1] == '\'')
        return past_escaped(text, at + 2);
    if (text[at] == '\'' || text[at] == '"')
        return past(text, at + 1, text + at, 1);
    if (text[at] == '/' && text[at + 1] == '*')
        return past_comment(text, at);
    while (is_word_byte(text[end]) || (text[end] == '$' && text[at] != '$'))
        end++;
    if (text[at] == '$' && text[end] == '$' && !isdigit((unsigned char)text[at + 1]))
        return past(text, end + 1, text + at, end + 1 - at);
    return end > at ? end : at + 1;
}

static size_t blank(char *text, size_t at, size_t end) {
    for (; at < end; at++)
        text[at] = text[at] == '\n' ? '\n' : ' ';
    return end;
}

static bool starts_with(const char *text, const char *start) {
    return strncasecmp(text, start, strlen(start)) == 0;
}

/* The comments of goose, dbmate, sql-migrate and tern. */
static bool marks_section(const char *comment, const char *direction) {
    const char *text = comment + strspn(comment, "- \t");
    for (const char *const *tool = WORDS("+goose ", "+migrate ", "migrate:"); *tool; tool++)
        if (starts_with(text, *tool))
            return starts_with(text + strlen(*tool), direction);
    return *direction == 'd' && starts_with(text, "create above / drop below");
}

static size_t past_line_comment(char *text, size_t at) {
    size_t end = at + strcspn(text + at, "\n");
    if (!marks_section(text + at, "down"))
        return end;
    while (text[end] && !(text[end + 1] == '-' && marks_section(text + end + 1, "up")))
        end += 1 + strcspn(text + end + 1, "\n");
    return blank(text, at, end);
}

static size_t past_command(struct arena *arena, struct file *file, char *text, size_t at) {
    size_t end = at + strcspn(text + at, "\n");
    while (text[end] && text[end - 1] == '\\' && end > at + 1)
        end += 1 + strcspn(text + end + 1, "\n");
    bool sends = text[at + 1] == 'g' || text[at + 1] == ';' || starts_with(text + at, "\\aset");
    end = text[at + 1] == ';' ? at + 2 : end;
    PUSH(arena, file->commands, (struct meta_command){at, end});
    blank(text, at, end);
    text[at] = sends ? ';' : ' ';
    return end;
}

bool file_scan(struct arena *arena, const struct source *source, struct file *file,
               struct error *error) {
    char *text = arena_string(arena, source->text, source->length);
    *file = (struct file){.passage = {source, text, .offsets = NULL}};
    bool starts = true;
    bool copies = false;
    bool from_input = false;
    for (size_t at = 0, tokens = 0; text[at];) {
        tokens += !isspace((unsigned char)text[at]);
        if (tokens > MAX_FILE_TOKENS)
            return fail_at(error, source_locate(source, at),
                           "this file has more than the limit of %d tokens", MAX_FILE_TOKENS);
        if (text[at] == '-' && text[at + 1] == '-') {
            at = past_line_comment(text, at);
        } else if (starts && starts_with(text + at, "{{")) {
            /* A line of a migration's template. */
            at = blank(text, at, at + strcspn(text + at, "\n"));
        } else if (text[at] == '\\') {
            at = past_command(arena, file, text, at);
        } else if (text[at] == ';' && from_input) {
            PUSH(arena, file->copies, at);
            at = blank(text, at + 1, past(text, at, "\n\\.", 3));
            starts = true;
            from_input = false;
        } else {
            size_t end = step(text, at);
            copies = starts && is_word_byte(text[at])
                         ? end == at + 4 && starts_with(text + at, "copy")
                         : copies;
            from_input |= copies && end == at + 5 && starts_with(text + at, "stdin");
            starts = text[at] == ';' || (starts && !is_word_byte(text[at]));
            at = end;
        }
    }
    return passage_scan(arena, &file->passage, error);
}

size_t statement_end(const struct passage *passage, size_t first) {
    struct span rest = {first, passage->tokens.count};
    size_t end = span_find(passage, rest, WORDS(";"));
    if (!token_is(passage, first, "create"))
        return end;
    /* The actions of a rule, and the body after BEGIN ATOMIC, have semicolons of their own. */
    size_t rule = first + (token_is(passage, first + 1, "or") ? 3 : 1);
    for (size_t i = first; i < end; i++) {
        bool atomic = token_is(passage, i, "begin") && token_is(passage, i + 1, "atomic");
        if (!atomic && !(token_is(passage, rule, "rule") && token_is(passage, i, "(")))
            continue;
        i = span_find(passage, (struct span){i + 1, rest.end}, WORDS(atomic ? "end" : ")"));
        end = span_find(passage, (struct span){i, rest.end}, WORDS(";"));
    }
    return end;
}

static bool is_one_of(const struct passage *passage, size_t token, const char *list) {
    enum { LONGEST_WORD = 15 };
    char word[LONGEST_WORD + 1] = "";
    const struct token *found =
        token < passage->tokens.count ? &passage->tokens.items[token] : NULL;
    for (size_t i = 0;
         found && found->end - found->start <= LONGEST_WORD && i < found->end - found->start; i++)
        word[i] = (char)tolower((unsigned char)passage->text[found->start + i]);
    return is_listed(word, list);
}

bool has_no_bearing(const struct passage *passage, struct span span) {
    size_t second = span.first + (token_is(passage, span.first + 1, "or") ? 3 : 1);
    if (token_is(passage, second, "collation") &&
        span_find(passage, (struct span){second + 3, span.end}, WORDS("deterministic")) < span.end)
        return false;
    if (is_one_of(passage, span.first, "create alter drop"))
        return is_one_of(passage, second,
                         "role user group database default system policy publication subscription "
                         "statistics tablespace "
                         "language procedural trusted server event text collation conversion owned "
                         "large access transform") ||
               (token_is(passage, span.first, "alter") &&
                is_one_of(passage, second, "extension aggregate operator")) ||
               (token_is(passage, second, "operator") &&
                is_one_of(passage, second + 1, "class family")) ||
               (token_is(passage, second, "foreign") && token_is(passage, second + 1, "data"));
    return is_one_of(passage, span.first,
                     "grant revoke comment security analyze analyse vacuum reindex cluster "
                     "checkpoint notify listen unlisten "
                     "load lock truncate refresh reassign discard show explain reset copy begin "
                     "start commit end rollback abort "
                     "savepoint release insert update delete merge with values table deallocate") ||
           (token_is(passage, span.first, "set") &&
            !is_one_of(passage, second, "search_path schema") &&
            !token_is(passage, second + 1, "search_path"));
}

bool undoes_migration(const char *path) {
    const char *name = file_base_name(path);
    size_t length = strlen(name);
    for (const char *const *ending =
             WORDS(".down.sql", "-down.sql", "_down.sql", ".undo.sql", ".rollback.sql");
         *ending; ending++)
        if (length >= strlen(*ending) && strcasecmp(name + length - strlen(*ending), *ending) == 0)
            return true;
    return strcasecmp(name, "down.sql") == 0 ||
           (*name == 'U' && isdigit((unsigned char)name[1]) && strstr(name, "__")) ||
           strstr(path, "/revert/") || strstr(path, "/verify/");
}
