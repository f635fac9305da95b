#include "cli/commands.h"
#include "core/model.h"

#include <string.h>

static void list_aliases(struct json *json, const char *aliases) {
    while (*aliases) {
        size_t length = strcspn(aliases, " ");
        json_text(json, NULL, arena_string(json->arena, aliases, length));
        aliases += length + (aliases[length] == ' ');
    }
}

static enum exit_code run(struct invocation *invocation) {
    struct json *models = json_array(invocation->json, "models");
    for (size_t i = 0; i < builtin_model_count; i++) {
        const struct builtin_model *model = &builtin_models[i];
        buffer_format(&invocation->text, "%-4s %s (also: %s)\n       %s\n", model->name,
                      model->title, model->aliases,
                      *model->text ? model->text : "no axiom beyond atomic visibility");
        struct json *json = json_object(models, NULL);
        json_text(json, "name", model->name);
        json_text(json, "title", model->title);
        list_aliases(json_array(json, "aliases"), model->aliases);
        json_text(json, "definition", model->text);
    }
    return EXIT_SAFE;
}

const struct command models_command = {
    "models",
    "",
    "List the built-in consistency models",
    "0",
    (const struct option_use[]){{0, NULL}},
    run,
};
