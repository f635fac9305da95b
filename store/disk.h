/* One LMDB environment, with a write transaction always open. Changes are visible at once and
 * durable after disk_sync. The map grows as needed.
 *
 * A failure is recorded in the error that the disk was opened with. After it, nothing changes and
 * nothing is found. Bytes that a read gives last until the next change. */
#pragma once

#include "core/error.h"
#include "store/entries.h"

enum shelf {
    SHELF_DATA,
    SHELF_GRAVES,  /* the deleted keys that are not yet collected, by ar */
    SHELF_RECORDS, /* the protocol's */
    SHELF_CLOCK,
    SHELF_COUNT
};

struct disk;

/* The caller must keep everyone else out of the file. With no path, it is in $TMPDIR and already
 * unlinked, so nothing is left however the process ends. */
struct disk *disk_open(const char *path, struct error *error);
void disk_close(struct disk *disk);

bool disk_get(struct disk *disk, enum shelf shelf, struct visar_bytes key,
              struct visar_bytes *value);
/* Appends the entries with low <= key < high, in order. On the last two shelves it is right only
 * just after disk_forget. */
void disk_scan(struct disk *disk, enum shelf shelf, struct visar_bytes low, struct visar_bytes high,
               struct arena *arena, entry_list *entries);
/* The value is `head`, then `tail`. */
void disk_put(struct disk *disk, enum shelf shelf, struct visar_bytes key, struct visar_bytes head,
              struct visar_bytes tail);
void disk_erase(struct disk *disk, enum shelf shelf, struct visar_bytes key);

bool disk_is_temporary(const struct disk *disk);
bool disk_is_synced(const struct disk *disk);
void disk_sync(struct disk *disk);
/* Undoes the changes since the last sync, as a crash would. */
void disk_forget(struct disk *disk);
/* Empties it, durably. */
void disk_clear(struct disk *disk);
