/* Concurrency Kit's ring, for one producer and one consumer.
 *
 * Its fences are written in assembly, which ThreadSanitizer cannot see. The same loads and stores
 * as C atomics are as fast, and can be checked. */
#pragma once

#include <ck_pr.h>

#undef ck_pr_load_uint
#undef ck_pr_store_uint
#define ck_pr_load_uint(source) __atomic_load_n(source, __ATOMIC_ACQUIRE)
#define ck_pr_store_uint(target, value) __atomic_store_n(target, value, __ATOMIC_RELEASE)

#include <ck_ring.h>
