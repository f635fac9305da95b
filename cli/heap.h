/* Tunes the allocator for Z3, each of whose contexts touches 16 MB at once. Faulting that in a page
 * at a time is most of the cost of checking a small program. */
#pragma once

/* Call it first. Where the system ignores these hints, nothing changes. */
void heap_prepare(void);
