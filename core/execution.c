#include "core/execution.h"

bool transaction_sees(const struct transaction *reader, const struct transaction *writer) {
    if (writer->outcome.aborted)
        return false;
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
