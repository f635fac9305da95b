#include "core/execution.h"

index_list vector_copy(struct arena *arena, index_list counts) {
    size_t *items = NEW_ARRAY(arena, size_t, counts.count);
    for (size_t i = 0; i < counts.count; i++)
        items[i] = counts.items[i];
    return (index_list){items, counts.count, counts.count};
}

static value_list list_copy(struct arena *arena, value_list list) {
    return (value_list){values_copy(arena, list.items, list.count), list.count, list.count};
}

static void operation_copy(struct arena *arena, struct operation *copy,
                           const struct operation *operation) {
    size_t count = operation->rows.count;
    *copy = *operation;
    copy->rows.items = NEW_ARRAY(arena, const struct value *, count);
    copy->rows.capacity = count;
    for (size_t i = 0; i < count; i++)
        copy->rows.items[i] = row_copy(arena, operation->table, operation->rows.items[i]);
    copy->values = count && operation->values == operation->rows.items[0]
                       ? copy->rows.items[0]
                       : row_copy(arena, operation->table, operation->values);
    copy->filter = operation->filter ? expr_copy(arena, operation->filter) : NULL;
    if (operation->sees)
        copy->sees = arena_copy(arena, (index_list[]){vector_copy(arena, *operation->sees)}, 1,
                                sizeof(index_list));
    copy->scope = operation->scope ? expr_copy(arena, operation->scope) : NULL;
}

struct transaction *transaction_copy(struct arena *arena, const struct transaction *transaction) {
    struct transaction *copy = NEW(arena, struct transaction);
    size_t count = transaction->operations.count;
    *copy = *transaction;
    copy->sees = vector_copy(arena, transaction->sees);
    copy->also = transaction->also.count ? vector_copy(arena, transaction->also) : (index_list){0};
    copy->operations.items = NEW_ARRAY(arena, struct operation, count);
    copy->operations.capacity = count;
    for (size_t i = 0; i < count; i++)
        operation_copy(arena, &copy->operations.items[i], &transaction->operations.items[i]);
    copy->arguments = list_copy(arena, transaction->arguments);
    copy->outcome.results = list_copy(arena, transaction->outcome.results);
    if (transaction->outcome.aborted)
        copy->outcome.aborted = value_copy(arena, value_text(transaction->outcome.aborted)).text;
    return copy;
}

void vector_raise(struct arena *arena, index_list *vector, const index_list *other) {
    while (vector->count < other->count)
        PUSH(arena, *vector, 0);
    for (size_t i = 0; i < other->count; i++)
        vector->items[i] = other->items[i] > vector->items[i] ? other->items[i] : vector->items[i];
}

void vector_lower(index_list *vector, const index_list *other) {
    vector->count = other->count < vector->count ? other->count : vector->count;
    for (size_t i = 0; i < vector->count; i++)
        vector->items[i] = other->items[i] < vector->items[i] ? other->items[i] : vector->items[i];
}

static bool sees_as_much(const struct transaction *reader, const struct transaction *other) {
    bool all = true;
    for (size_t i = 0; i < other->sees.count; i++)
        all &= other->sees.items[i] <= (i < reader->sees.count ? reader->sees.items[i] : 0);
    return all;
}

bool transaction_sees(const struct transaction *reader, const struct transaction *writer) {
    if (writer->outcome.aborted)
        return false;
    if (!writer->sequence)
        return writer->ar < reader->ar && sees_as_much(reader, writer);
    if (writer->replica < reader->sees.count &&
        writer->sequence <= reader->sees.items[writer->replica])
        return true;
    EACH (id, reader->also)
        if (*id == writer->id)
            return true;
    return false;
}

int transaction_compare(const struct transaction *a, const struct transaction *b) {
    size_t left = a->outcome.aborted ? SIZE_MAX : a->ar;
    size_t right = b->outcome.aborted ? SIZE_MAX : b->ar;
    return left != right ? (left > right) - (left < right) : (a->id > b->id) - (a->id < b->id);
}

bool transaction_writes(const struct transaction *transaction) {
    EACH (operation, transaction->operations)
        if (operation->is_write)
            return true;
    return false;
}

const char *transaction_call(struct arena *arena, const struct transaction *transaction) {
    return arena_format(
        arena, "%s(%s)", transaction->name,
        values_format(arena, transaction->arguments.items, transaction->arguments.count));
}

bool outcomes_equal(const struct outcome *a, const struct outcome *b) {
    if (a->aborted || b->aborted)
        return a->aborted && b->aborted;
    return a->results.count == b->results.count &&
           values_equal(a->results.items, b->results.items, a->results.count);
}

bool operation_is_point(const struct operation *read) {
    EACH (index, read->table->key)
        if (read->values[*index].kind == VALUE_ABSENT)
            return false;
    return true;
}

bool operation_has_key(const struct operation *read, const struct value *values) {
    EACH (index, read->table->key)
        if (read->values[*index].kind != VALUE_ABSENT &&
            value_compare(read->values[*index], values[*index]) != 0)
            return false;
    return true;
}
