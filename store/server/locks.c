/* A backend keeps its locks in its session, as a name and a mode each, so that going back to a
 * savepoint lets go of the later ones. */
#include "core/key.h"
#include "store/server/server.h"

static struct buffer name_of_kind(struct arena *arena, char kind) {
    struct buffer name = {.arena = arena};
    buffer_add(&name, &kind, 1);
    return name;
}

struct visar_bytes row_lock_name(struct arena *arena, struct row row) {
    struct buffer name = name_of_kind(arena, 'r');
    struct buffer key = key_of_row(arena, row);
    buffer_add(&name, key.bytes, key.length);
    return bytes_of_buffer(&name);
}

static struct visar_bytes with_mode(struct arena *arena, struct visar_bytes name, enum mode mode) {
    struct buffer key = {.arena = arena};
    buffer_add(&key, name.data, name.length);
    buffer_byte(&key, mode);
    return bytes_of_buffer(&key);
}

struct backend *lock_holder(const struct backend *backend, struct visar_bytes name,
                            enum mode mode) {
    struct arena *arena = backend->session.arena;
    struct visar_bytes end = with_mode(arena, name, MODE_COUNT);
    for (struct backend *other = backend->server->backends; other; other = other->next) {
        entry_list held =
            other == backend ? (entry_list){0} : entries_between(&other->session.locks, name, end);
        EACH (lock, held)
            if (modes_conflict(mode, ((const unsigned char *)lock->key.data)[name.length]))
                return other;
    }
    return NULL;
}

bool backend_wait(struct backend *backend, struct evaluation *evaluation, struct backend *holder) {
    for (const struct backend *other = holder; other; other = other->waits_for) {
        if (other == backend) {
            backend_fail(backend, evaluation, "deadlock detected");
            return true;
        }
    }
    backend->waits_for = holder;
    if (!backend->waits_since)
        backend->waits_since = ++backend->server->waits_begun;
    return false;
}

bool lock_take(struct backend *backend, struct evaluation *evaluation, struct visar_bytes name,
               enum mode mode) {
    struct backend *holder = lock_holder(backend, name, mode);
    if (holder)
        return backend_wait(backend, evaluation, holder);
    entries_slot(backend->session.arena, &backend->session.locks,
                 with_mode(backend->session.arena, name, mode));
    return true;
}

bool lock_take_table(struct backend *backend, struct evaluation *evaluation,
                     const struct table *table, enum mode mode) {
    struct buffer name = name_of_kind(backend->session.arena, 't');
    key_add_table(&name, table);
    return lock_take(backend, evaluation, bytes_of_buffer(&name), mode);
}

bool lock_as_asked(struct interleaver *self, struct evaluation *evaluation,
                   const struct statement *lock, const struct value *key, bool *got) {
    struct backend *backend = (struct backend *)self;
    if (lock->locked)
        return lock_take_table(backend, evaluation, lock->locked, lock->mode);
    struct buffer name = name_of_kind(backend->session.arena, (char)('0' + lock->values.count));
    for (size_t i = 0; i < lock->values.count; i++) {
        if (key[i].kind == VALUE_NULL)
            return true;
        key_add_value(&name, key[i]);
    }
    *got = !lock->uncertain || !lock_holder(backend, bytes_of_buffer(&name), lock->mode);
    return !*got || lock_take(backend, evaluation, bytes_of_buffer(&name), lock->mode);
}
