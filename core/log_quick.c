/* The quick way to read a transaction. log_read.c defines the format, gives the errors, and takes
 * every line on which this gives up. A test holds the two to the same results. */
#include "core/json_cursor.h"
#include "core/log.h"

static size_t column_named(struct cursor *cursor, const struct table *table, struct slice name,
                           size_t guess) {
    size_t count = table->columns.count - 1;
    for (size_t tried = 0; tried < count; tried++, guess++) {
        guess = guess < count ? guess : 0;
        const char *column = table->columns.items[guess].name;
        size_t same = 0;
        while (same < name.length && column[same] == name.text[same])
            same++;
        if (same == name.length && !column[same])
            return guess;
    }
    cursor_give_up(cursor);
    return 0;
}

struct counted_row {
    struct value *values;
    size_t keys;
    size_t others;
};

static struct counted_row read_row(struct cursor *cursor, const struct table *table) {
    struct counted_row row = {NEW_ARRAY(cursor->arena, struct value, table->columns.count), 0, 0};
    size_t column = SIZE_MAX;
    CURSOR_EACH (cursor, "{}") {
        column = column_named(cursor, table, cursor_name(cursor), column + 1);
        if (row.values[column].kind != VALUE_ABSENT)
            cursor_give_up(cursor);
        row.values[column] = cursor_scalar(cursor);
        ++*(table->columns.items[column].is_key ? &row.keys : &row.others);
    }
    return row;
}

static struct counted_row read_keyed_row(struct cursor *cursor, const struct table *table) {
    struct counted_row row = read_row(cursor, table);
    if (row.keys < table->key.count)
        cursor_give_up(cursor);
    return row;
}

static const struct expr *read_expr(struct cursor *cursor, const struct table *table) {
    struct type any = {0};
    if (cursor_take(cursor, '{')) {
        struct slice member = cursor_name(cursor);
        size_t column = column_named(cursor, table, cursor_slice(cursor), 0);
        if (!SLICE_IS(member, "column") || !cursor_take(cursor, '}'))
            cursor_give_up(cursor);
        return expr_column(cursor->arena, 0, column, any);
    }
    if (!cursor_take(cursor, '['))
        return expr_constant(cursor->arena, cursor_scalar(cursor), any);
    struct slice name = cursor_slice(cursor);
    enum expr_op op = log_operator(name.text, name.length);
    expr_list operands = {0};
    cursor_descend(cursor);
    while (cursor_go_on(cursor, "[]"))
        PUSH(cursor->arena, operands, read_expr(cursor, table));
    cursor->depth--;
    if (op == EXPR_OP_COUNT ||
        (expr_ops[op].arity >= 0 && operands.count != (size_t)expr_ops[op].arity))
        cursor_give_up(cursor);
    return expr_apply(cursor->arena, op, any, operands.items, operands.count);
}

/* Notes that a member has come, which it may do once. */
static bool once(struct cursor *cursor, unsigned *members, unsigned member) {
    if (*members & member)
        cursor_give_up(cursor);
    *members |= member;
    return true;
}

static const struct site *read_site(struct cursor *cursor, const struct log_parser *parser) {
    enum { FILE_NAME = 1, LINE = 2, SQL = 4 };
    if (cursor_peek(cursor) != '{') {
        size_t number = cursor_count(cursor);
        const struct site *known = map_get(&parser->sites, &number, sizeof number);
        if (!known)
            cursor_give_up(cursor);
        return known;
    }
    struct site *site = NEW(cursor->arena, struct site);
    unsigned members = 0;
    site->text = "";
    CURSOR_EACH (cursor, "{}") {
        struct slice name = cursor_name(cursor);
        if (SLICE_IS(name, "file") && once(cursor, &members, FILE_NAME))
            site->where.file = cursor_text(cursor);
        else if (SLICE_IS(name, "line") && once(cursor, &members, LINE))
            site->where.line = cursor_count(cursor);
        else if (SLICE_IS(name, "sql") && once(cursor, &members, SQL))
            site->text = cursor_text(cursor);
        else
            cursor_skip(cursor);
    }
    if ((members | SQL) != (FILE_NAME | LINE | SQL))
        cursor_give_up(cursor);
    return site;
}

static const struct table *read_table(struct cursor *cursor, const struct log_parser *parser) {
    struct slice name = cursor_slice(cursor);
    const struct table *table = map_get(&parser->tables->by_name, name.text, name.length);
    if (!table)
        cursor_give_up(cursor);
    return table;
}

/* Rows need their table, which a writer that sorts its members puts after them. */
static const struct table *find_table(struct cursor ahead, const struct log_parser *parser) {
    for (cursor_skip(&ahead); cursor_take(&ahead, ','); cursor_skip(&ahead)) {
        struct slice name = cursor_name(&ahead);
        if (SLICE_IS(name, "table"))
            return read_table(&ahead, parser);
    }
    return NULL;
}

enum {
    OP = 1,
    TABLE = 2,
    AT = 4,
    ROW = 8,
    ROWS = 16,
    KEY = 32,
    WHERE = 64,
    SCOPE = 128,
    LOCK = 256
};

struct operation_parts {
    unsigned members;
    struct slice op;
    struct counted_row row;
};

static void read_data(struct cursor *cursor, struct slice name, struct operation *operation,
                      struct operation_parts *parts) {
    const struct table *table = operation->table;
    if (SLICE_IS(name, "key") && once(cursor, &parts->members, KEY)) {
        parts->row = read_row(cursor, table);
    } else if (SLICE_IS(name, "row") && once(cursor, &parts->members, ROW)) {
        parts->row = read_keyed_row(cursor, table);
    } else if (SLICE_IS(name, "rows") && once(cursor, &parts->members, ROWS)) {
        CURSOR_EACH (cursor, "[]")
            PUSH(cursor->arena, operation->rows, read_keyed_row(cursor, table).values);
    } else if (SLICE_IS(name, "where") && once(cursor, &parts->members, WHERE)) {
        operation->filter = read_expr(cursor, table);
    } else if (SLICE_IS(name, "scope") && once(cursor, &parts->members, SCOPE)) {
        operation->scope = read_expr(cursor, table);
    } else if (SLICE_IS(name, "lock") && once(cursor, &parts->members, LOCK)) {
        struct slice lock = cursor_slice(cursor);
        operation->lock = SLICE_IS(lock, "row")         ? LOCK_ROW
                          : SLICE_IS(lock, "reference") ? LOCK_REFERENCE
                                                        : LOCK_KEY;
        if (operation->lock == LOCK_KEY && !SLICE_IS(lock, "key"))
            cursor_give_up(cursor);
    } else {
        cursor_skip(cursor);
    }
}

static bool finish_operation(struct arena *arena, struct operation *operation,
                             const struct operation_parts *parts) {
    const struct table *table = operation->table;
    operation->values = parts->row.values;
    if (SLICE_IS(parts->op, "read")) {
        if (!operation->values)
            operation->values = row_key_only(arena, table, NULL);
        return (parts->members & (ROW | ROWS)) == ROWS && !parts->row.others;
    }
    operation->is_write = true;
    if ((parts->members | AT) != (OP | TABLE | AT | ROW) || !parts->row.values)
        return false;
    if (SLICE_IS(parts->op, "insert")) {
        parts->row.values[table_alive(table)] = value_boolean(true);
        return parts->row.keys + parts->row.others == table_alive(table);
    }
    if (SLICE_IS(parts->op, "delete"))
        operation->values = log_deletion(arena, table, parts->row.values);
    return SLICE_IS(parts->op, "delete") || SLICE_IS(parts->op, "update");
}

static index_list read_counts(struct cursor *cursor) {
    index_list counts = {0};
    CURSOR_EACH (cursor, "[]")
        PUSH(cursor->arena, counts, cursor_count(cursor));
    return counts;
}

static void read_operation(struct cursor *cursor, const struct log_parser *parser,
                           struct operation *operation) {
    struct operation_parts parts = {0};
    CURSOR_EACH (cursor, "{}") {
        struct slice name = cursor_name(cursor);
        if (SLICE_IS(name, "op") && once(cursor, &parts.members, OP))
            parts.op = cursor_slice(cursor);
        else if (SLICE_IS(name, "table") && once(cursor, &parts.members, TABLE))
            operation->table = read_table(cursor, parser);
        else if (SLICE_IS(name, "at") && once(cursor, &parts.members, AT))
            operation->site = read_site(cursor, parser);
        else if (SLICE_IS(name, "sees") && !operation->sees)
            operation->sees = arena_copy(cursor->arena, (index_list[]){read_counts(cursor)}, 1,
                                         sizeof(index_list));
        else if (operation->table || (operation->table = find_table(*cursor, parser)))
            read_data(cursor, name, operation, &parts);
        else
            cursor_give_up(cursor);
    }
    if (cursor->gave_up || !operation->table || !finish_operation(cursor->arena, operation, &parts))
        cursor_give_up(cursor);
}

static void read_operations(struct cursor *cursor, const struct log_parser *parser,
                            struct transaction *transaction) {
    CURSOR_EACH (cursor, "[]") {
        PUSH(cursor->arena, transaction->operations, (struct operation){0});
        struct operation *operation =
            &transaction->operations.items[transaction->operations.count - 1];
        read_operation(cursor, parser, operation);
        transaction->looks_again |= operation->sees != NULL;
    }
}

static bool read_transaction(struct cursor *cursor, const struct log_parser *parser,
                             struct transaction *read) {
    enum { ID = 1, REPLICA = 2, SEES = 4, OPS = 8, SEQ = 16, AR = 32, ABORTED = 64, RESULTS = 128 };
    enum { NAME = 256, ARGS = 512, ALSO = 1024, NEEDED = ID | REPLICA | SEES | OPS };
    unsigned members = 0;
    read->name = "transaction";
    CURSOR_EACH (cursor, "{}") {
        struct slice name = cursor_name(cursor);
        if (SLICE_IS(name, "id") && once(cursor, &members, ID))
            read->id = cursor_count(cursor);
        else if (SLICE_IS(name, "replica") && once(cursor, &members, REPLICA))
            read->replica = cursor_count(cursor);
        else if (SLICE_IS(name, "seq") && once(cursor, &members, SEQ))
            read->sequence = cursor_count(cursor);
        else if (SLICE_IS(name, "ar") && once(cursor, &members, AR))
            read->ar = cursor_count(cursor);
        else if (SLICE_IS(name, "sees") && once(cursor, &members, SEES))
            read->sees = read_counts(cursor);
        else if (SLICE_IS(name, "ops") && once(cursor, &members, OPS))
            read_operations(cursor, parser, read);
        else if (SLICE_IS(name, "name") && once(cursor, &members, NAME))
            read->name = cursor_text(cursor);
        else if (SLICE_IS(name, "args") && once(cursor, &members, ARGS))
            read->arguments = cursor_values(cursor);
        else if (SLICE_IS(name, "results") && once(cursor, &members, RESULTS))
            read->outcome.results = cursor_values(cursor);
        else if (SLICE_IS(name, "also") && once(cursor, &members, ALSO))
            read->also = read_counts(cursor);
        else if (SLICE_IS(name, "aborted") && once(cursor, &members, ABORTED))
            read->outcome.aborted = cursor_text(cursor);
        else if (SLICE_IS(name, "format"))
            cursor_give_up(cursor);
        else
            cursor_skip(cursor);
    }
    unsigned ending = members & (SEQ | AR | ABORTED | RESULTS);
    return (members & NEEDED) == NEEDED &&
           (ending == ABORTED || (ending | RESULTS) == RESULTS ||
            ((ending | RESULTS) == (SEQ | AR | RESULTS) && read->sequence));
}

static bool is_at_end(struct cursor *cursor, const struct line *line) {
    return !cursor_peek(cursor) && !cursor->gave_up && cursor->at == line->text + line->length;
}

struct log_entry log_parse(struct log_parser *parser, struct arena *arena,
                           const struct line *line) {
    static const char watermark[] = "{\"watermark\":";
    struct cursor cursor = {line->text, arena, false, 0};
    if (parser->started && strncmp(line->text, watermark, sizeof watermark - 1) == 0) {
        cursor.at += sizeof watermark - 1;
        index_list sees = read_counts(&cursor);
        if (cursor_take(&cursor, '}') && is_at_end(&cursor, line))
            return (struct log_entry){LOG_WATERMARK, .watermark = sees};
    } else if (parser->started) {
        struct transaction *transaction = NEW(arena, struct transaction);
        transaction->logged_at = line->where;
        if (read_transaction(&cursor, parser, transaction) && is_at_end(&cursor, line))
            return (struct log_entry){LOG_TRANSACTION, .transaction = transaction};
    }
    return log_parse_fully(parser, arena, line);
}
