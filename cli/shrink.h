/* Turns a failing run into a small one that fails in the same way. */
#pragma once

#include "cli/run_once.h"

/* Tries fewer transactions, clients, replicas and kinds of fault, each with the same seed and then
 * with others. Returns false if the store failed. */
bool shrink(struct cluster *cluster, struct run_request *request, const char *failure);
