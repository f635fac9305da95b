#include "sql/tree.h"

#include <string.h>

struct search {
    bool (*test)(const void *context, const node *tree);
    const void *context;
};

static bool message_any(const ProtobufCMessage *message, const struct search *search);

static bool field_any(const ProtobufCMessage *message, const ProtobufCFieldDescriptor *field,
                      const struct search *search) {
    const void *member = (const char *)message + field->offset;
    const void *quantifier = (const char *)message + field->quantifier_offset;
    if (field->type != PROTOBUF_C_TYPE_MESSAGE || (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF))
        return false;
    if (field->label != PROTOBUF_C_LABEL_REPEATED)
        return message_any(*(const ProtobufCMessage *const *)member, search);
    for (size_t i = 0; i < *(const size_t *)quantifier; i++)
        if (message_any((*(const ProtobufCMessage *const *const *)member)[i], search))
            return true;
    return false;
}

static bool message_any(const ProtobufCMessage *message, const struct search *search) {
    if (message && message->descriptor == &pg_query__node__descriptor) {
        const node *tree = (const node *)message;
        if (search->test(search->context, tree))
            return true;
        message = tree->node_case && !NODE_IS(tree, SELECT_STMT) ? &tree->a_const->base : NULL;
    }
    for (unsigned i = 0; message && i < message->descriptor->n_fields; i++)
        if (field_any(message, &message->descriptor->fields[i], search))
            return true;
    return false;
}

bool tree_any(const node *tree, bool (*test)(const void *context, const node *tree),
              const void *context) {
    return tree && message_any(&tree->base, &(struct search){test, context});
}

static bool is_call(const void *context, const node *tree) {
    (void)context;
    return NODE_IS(tree, FUNC_CALL);
}

bool tree_has_call(const node *tree) {
    return tree_any(tree, is_call, NULL);
}

const char *last_name(node *const *parts, size_t count) {
    return count ? node_string(parts[count - 1]) : "";
}

const node *tree_uncast(const node *tree) {
    while (NODE_IS(tree, TYPE_CAST))
        tree = tree->type_cast->arg;
    return tree;
}

const char *tree_text(const node *tree) {
    tree = tree_uncast(tree);
    bool is_text =
        NODE_IS(tree, A_CONST) && tree->a_const->val_case == PG_QUERY__A__CONST__VAL_SVAL;
    return is_text ? tree->a_const->sval->sval : NULL;
}

const char *statement_name(struct arena *arena, const struct parsed *parsed) {
    struct span name = {parsed->span.first, parsed->span.first + 1};
    while (name.end < parsed->span.end &&
           is_listed(token_name(arena, parsed->passage, name.end - 1),
                     "create alter drop or replace unique constraint materialized temp temporary "
                     "unlogged refresh set"))
        name.end++;
    return span_text(arena, parsed->passage, name);
}

bool is_listed(const char *word, const char *list) {
    size_t length = word && !strchr(word, ' ') ? strlen(word) : 0;
    for (const char *at = list; length && (at = strstr(at, word)); at += length)
        if ((at == list || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}
