/* The built-in protocols. This folder uses nothing but visar/protocol.h, so a copy of it can be the
 * start of a new one. */
#pragma once

#include "visar/protocol.h"

extern const struct visar_protocol protocol_ec;
extern const struct visar_protocol protocol_cc;
extern const struct visar_protocol protocol_pc;
extern const struct visar_protocol protocol_ua;
extern const struct visar_protocol protocol_psi;
extern const struct visar_protocol protocol_si;
extern const struct visar_protocol protocol_pg_rr;
extern const struct visar_protocol protocol_ser;
