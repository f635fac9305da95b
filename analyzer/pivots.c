#include "analyzer/pivots.h"

static bool stays_sheltered(const struct subject *subject, const struct actor *actor) {
    EACH (table, actor->tables)
        if (actor->reads[*table] && !subject->tables[*table].serializable)
            return false;
    EACH (other, subject->actors)
        if (!other->sheltered && (other->level != LEVEL_SERIALIZABLE || actor_can_write(other)) &&
            actors_conflict(subject, other, actor, RELATION_RW, NULL))
            return false;
    return true;
}

void derive_shelters(struct subject *subject) {
    for (size_t i = 0; i < subject->program->tables.count; i++) {
        subject->tables[i].serializable = true;
        EACH (actor, subject->actors)
            subject->tables[i].serializable &=
                !actor->writes[i] || actor->level == LEVEL_SERIALIZABLE;
    }
    EACH (actor, subject->actors)
        actor->sheltered = actor->level == LEVEL_SERIALIZABLE;
    for (bool struck = true; struck;) {
        struck = false;
        EACH (actor, subject->actors) {
            bool falls = actor->sheltered && !stays_sheltered(subject, actor);
            actor->sheltered &= !falls;
            struck |= falls;
        }
    }
}

term pivot_is_aborted(struct may *may, size_t a, size_t b, size_t c) {
    struct smt *smt = &may->query.smt;
    const struct actor *first = may->instances[a].actor;
    if (first->level != LEVEL_SERIALIZABLE)
        return smt->no;
    term noticed = first->sheltered || !actor_can_write(first) ? smt->yes
                   : a == c                                    ? may->detected[a]
                            : order_holds(&may->order, RELATION_VIS, c, a);
    return ALL(smt, noticed, may->detected[b]);
}
