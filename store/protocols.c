#include "store/protocols.h"

#include "core/arena.h"
#include "store/protocols/builtin.h"

#include <string.h>
#include <strings.h>

static const struct visar_protocol *const protocols[] = {
    &protocol_ec,  &protocol_cc, &protocol_pc,    &protocol_ua,
    &protocol_psi, &protocol_si, &protocol_pg_rr, &protocol_ser,
};

const struct visar_protocol *visar_builtin_protocol(const char *name) {
    for (size_t i = 0; name && i < COUNT_OF(protocols); i++)
        if (strcasecmp(protocols[i]->name, name) == 0)
            return protocols[i];
    return NULL;
}

bool protocol_check(const struct visar_protocol *protocol, const char *what, struct error *error) {
    if (!protocol)
        return fail(error, "%s is missing", what);
    if (protocol->version != VISAR_PROTOCOL_VERSION)
        return fail(error, "%s has version %u, and this visar runs version %d", what,
                    protocol->version, VISAR_PROTOCOL_VERSION);
    return (protocol->name && !strchr(protocol->name, '\n') && protocol->model && protocol->step) ||
           fail(error, "%s needs a name on one line, a model and a step function", what);
}
