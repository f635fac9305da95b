#include "analyzer/symbol.h"

enum array_kind { ARRAY_ITEMS, ARRAY_UNKNOWN, ARRAY_CHOICE };

struct symbol_array {
    enum array_kind kind;
    LIST(struct symbol) items;
    /* Unknown: uninterpreted functions, tied together where they are applied. */
    struct type type;
    Z3_func_decl value_at;
    Z3_func_decl null_at;
    Z3_func_decl place_of;
    term has_null;
    /* Choice: */
    term condition;
    struct symbol sides[2];
};

Z3_sort symbol_sort(const struct smt *smt, struct type type) {
    if (type.array || (type.base != TYPE_BOOLEAN && type.base != TYPE_NUMERIC))
        return smt->int_sort;
    return type.base == TYPE_BOOLEAN ? smt->bool_sort : smt->real_sort;
}

int type_scale(struct type type) {
    if (type.base != TYPE_NUMERIC)
        return 0;
    return type.size ? (int)type.scale : SCALE_UNKNOWN;
}

struct symbol symbol_of(struct smt *smt, term value) {
    return (struct symbol){smt->no, value,
                           smt_sort(smt, value) == smt->real_sort ? SCALE_UNKNOWN : 0, NULL};
}

struct symbol symbol_null(struct smt *smt, struct type type) {
    Z3_sort sort = symbol_sort(smt, type);
    struct symbol null = {.value = sort == smt->bool_sort ? smt->no : smt_number(smt, "0", sort)};
    if (type.array)
        null = array_of(smt, NULL, 0, null.value);
    null.null = smt->yes;
    return null;
}

static const struct symbol_array *unknown_array(struct smt *smt, const char *name,
                                                struct type type) {
    struct symbol_array *array = NEW(&smt->arena, struct symbol_array);
    term index = smt_integer(smt, 0);
    term item = symbol_null(smt, type).value;
    array->kind = ARRAY_UNKNOWN;
    array->type = type;
    array->value_at = smt_function(smt, name, &index, 1, symbol_sort(smt, type));
    array->null_at = smt_function(smt, "null_at", &index, 1, smt->bool_sort);
    array->place_of = smt_function(smt, "place_of", &item, 1, smt->int_sort);
    array->has_null = smt_flag(smt, "has_null");
    return array;
}

struct symbol symbol_fresh(struct smt *smt, const char *name, struct type type) {
    struct symbol fresh = {.null = smt_flag(smt, arena_format(&smt->arena, "%s.null", name)),
                           .scale = type_scale(type)};
    fresh.value = smt_fresh(smt, name, symbol_sort(smt, type));
    if (type.array) {
        fresh.array = unknown_array(smt, name, type_element(type));
        smt_assert(smt, smt_at_most(smt, smt_integer(smt, 0), fresh.value));
    }
    return fresh;
}

static const struct symbol_array *choose_array(struct smt *smt, term condition, struct symbol then,
                                               struct symbol otherwise) {
    const struct symbol_array *a = then.array;
    const struct symbol_array *b = otherwise.array;
    if (a == b)
        return a;
    struct symbol_array *array = NEW(&smt->arena, struct symbol_array);
    if (a->kind != ARRAY_ITEMS || b->kind != ARRAY_ITEMS) {
        *array = (struct symbol_array){
            .kind = ARRAY_CHOICE, .condition = condition, .sides = {then, otherwise}};
        return array;
    }
    for (size_t i = 0; i < a->items.count || i < b->items.count; i++) {
        struct symbol left = (i < a->items.count ? a : b)->items.items[i];
        struct symbol right = (i < b->items.count ? b : a)->items.items[i];
        PUSH(&smt->arena, array->items, symbol_if(smt, condition, left, right));
    }
    return array;
}

struct symbol symbol_if(struct smt *smt, term condition, struct symbol then,
                        struct symbol otherwise) {
    if (condition == smt->yes || condition == smt->no)
        return condition == smt->yes ? then : otherwise;
    term null = smt_if(smt, condition, then.null, otherwise.null);
    /* The value of a NULL is never used, so the other side's will do. */
    if (then.null == smt->yes || otherwise.null == smt->yes) {
        struct symbol known = then.null == smt->yes ? otherwise : then;
        known.null = null;
        return known;
    }
    struct symbol chosen = {null, smt_if(smt, condition, then.value, otherwise.value),
                            then.scale > otherwise.scale ? then.scale : otherwise.scale, NULL};
    if (then.scale == SCALE_UNKNOWN || otherwise.scale == SCALE_UNKNOWN)
        chosen.scale = SCALE_UNKNOWN;
    if (then.array && otherwise.array)
        chosen.array = choose_array(smt, condition, then, otherwise);
    return chosen;
}

term symbol_is_true(struct smt *smt, struct symbol a) {
    return a.null == smt->yes ? smt->no : ALL(smt, smt_not(smt, a.null), a.value);
}

term symbol_same(struct smt *smt, struct symbol a, struct symbol b) {
    if (a.null == smt->yes || b.null == smt->yes)
        return ALL(smt, a.null, b.null);
    return ALL(smt, smt_equal(smt, a.null, b.null),
               ANY(smt, a.null, smt_equal(smt, a.value, b.value)));
}

struct symbol array_of(struct smt *smt, const struct symbol *items, size_t count, term length) {
    struct symbol_array *array = NEW(&smt->arena, struct symbol_array);
    for (size_t i = 0; i < count; i++)
        PUSH(&smt->arena, array->items, items[i]);
    return (struct symbol){smt->no, length, 0, array};
}

size_t array_capacity(struct symbol array) {
    return array.array->kind == ARRAY_ITEMS ? array.array->items.count : NOT_FOUND;
}

struct symbol array_append(struct smt *smt, struct symbol array, struct symbol item,
                           struct type type) {
    term length = smt_if(smt, array.null, smt_integer(smt, 0), array.value);
    struct symbol longer = {smt->no, smt_add(smt, length, smt_integer(smt, 1)), 0, NULL};
    if (array.array->kind != ARRAY_ITEMS) {
        longer.array = unknown_array(smt, "appended", type_element(type));
        return longer;
    }
    size_t count = array.array->items.count;
    struct symbol *items = NEW_ARRAY(&smt->arena, struct symbol, count + 1);
    for (size_t i = 0; i < count; i++)
        items[i] = symbol_if(smt, smt_equal(smt, length, smt_integer(smt, (int64_t)i)), item,
                             array.array->items.items[i]);
    items[count] = item;
    return array_of(smt, items, count + 1, longer.value);
}

static term has_index(struct smt *smt, struct symbol array, term index) {
    return smt_between(smt, smt_integer(smt, 1), index, array.value);
}

static struct symbol unknown_item(struct smt *smt, const struct symbol_array *array, term index) {
    return (struct symbol){smt_apply(smt, array->null_at, &index, 1),
                           smt_apply(smt, array->value_at, &index, 1), type_scale(array->type),
                           NULL};
}

static struct symbol item_at(struct smt *smt, struct symbol array, term index, struct type type) {
    const struct symbol_array *inside = array.array;
    if (inside->kind == ARRAY_UNKNOWN)
        return unknown_item(smt, inside, index);
    if (inside->kind == ARRAY_CHOICE)
        return symbol_if(smt, inside->condition, item_at(smt, inside->sides[0], index, type),
                         item_at(smt, inside->sides[1], index, type));
    struct symbol item = symbol_null(smt, type);
    for (size_t i = inside->items.count; i-- > 0;)
        item = symbol_if(smt, smt_equal(smt, index, smt_integer(smt, (int64_t)i + 1)),
                         inside->items.items[i], item);
    return item;
}

term array_place(struct smt *smt, struct symbol array, term value) {
    const struct symbol_array *inside = array.array;
    if (inside->kind == ARRAY_CHOICE)
        return smt_if(smt, inside->condition, array_place(smt, inside->sides[0], value),
                      array_place(smt, inside->sides[1], value));
    if (inside->kind == ARRAY_UNKNOWN) {
        value = inside->type.base == TYPE_NUMERIC ? smt_to_real(smt, value) : value;
        return smt_apply(smt, inside->place_of, &value, 1);
    }
    term place = smt_integer(smt, 0);
    for (size_t i = inside->items.count; i-- > 0;)
        place = smt_if(smt, symbol_same(smt, inside->items.items[i], symbol_of(smt, value)),
                       smt_integer(smt, (int64_t)i + 1), place);
    return place;
}

/* Whether one of the items is `wanted`, which is either certainly NULL or certainly not. */
static term contains(struct smt *smt, struct symbol array, struct symbol wanted) {
    const struct symbol_array *inside = array.array;
    if (inside->kind == ARRAY_CHOICE)
        return smt_if(smt, inside->condition, contains(smt, inside->sides[0], wanted),
                      contains(smt, inside->sides[1], wanted));
    if (inside->kind == ARRAY_UNKNOWN && wanted.null == smt->yes)
        return inside->has_null;
    if (inside->kind == ARRAY_UNKNOWN) {
        term place = array_place(smt, array, wanted.value);
        return ALL(smt, has_index(smt, array, place),
                   symbol_same(smt, unknown_item(smt, inside, place), wanted));
    }
    term found = smt->no;
    for (size_t i = 0; i < inside->items.count; i++)
        found = ANY(smt, found,
                    ALL(smt, has_index(smt, array, smt_integer(smt, (int64_t)i + 1)),
                        symbol_same(smt, inside->items.items[i], wanted)));
    return found;
}

struct symbol array_element(struct smt *smt, struct symbol array, struct symbol index,
                            struct type type) {
    struct symbol item = item_at(smt, array, index.value, type);
    term exists = ALL(smt, smt_not(smt, ANY(smt, array.null, index.null)),
                      has_index(smt, array, index.value));
    if (array.array->kind == ARRAY_UNKNOWN)
        smt_assert(smt, smt_implies(smt, exists,
                                    smt_if(smt, item.null, array.array->has_null,
                                           contains(smt, array, symbol_of(smt, item.value)))));
    item.null = ANY(smt, item.null, smt_not(smt, exists));
    return item;
}

struct symbol array_member(struct smt *smt, struct symbol array, struct symbol item) {
    term found =
        ALL(smt, smt_not(smt, item.null), contains(smt, array, symbol_of(smt, item.value)));
    term has_null = contains(smt, array, (struct symbol){.null = smt->yes});
    term undecided = ALL(smt, smt_not(smt, found), smt_less(smt, smt_integer(smt, 0), array.value),
                         ANY(smt, item.null, has_null));
    return (struct symbol){ANY(smt, array.null, undecided), found, 0, NULL};
}
