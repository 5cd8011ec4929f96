/*
 * The folder in which an engine works. Engines write their files in place, so nothing there is
 * safe until it has been copied out. A workshop is locked while in use; one that a killed run
 * left behind is found by the next.
 */
#ifndef FUZZ_ENGINES_DRIVE_WORKSHOP_H
#define FUZZ_ENGINES_DRIVE_WORKSHOP_H

#include "fuzz/sources/sources.h"
#include "fuzz/support/files.h"

#include "oracle/support/map.h"
#include <gcvet/collector.h>

struct workshop {
    char *path;
    int lock_fd;
    struct map taken; /* the files that workshop_take() has given */
};

/* Makes one under `parent`, or among the temporary files if that is NULL. */
bool workshop_open(struct workshop *workshop, const char *parent, struct error *error);
/* Takes over one under `parent` that is in nobody's use. Returns false if there is none. */
bool workshop_adopt(struct workshop *workshop, const char *parent);
/* With `keep`, leaves its files for the next run. */
void workshop_close(struct workshop *workshop, bool keep);

/* Adds the files that match a glob pattern in it, and are new or have changed since last time. */
void workshop_take(struct workshop *workshop, const char *pattern, struct paths *paths);

/* Writes an input into a folder, under a name made from its bytes, unless it is there. */
bool store_input(const char *folder, const struct text *bytes, bool durably, struct error *error);

/* Appends the binary form of a file in either form. */
bool load_input(struct text *bytes, const struct source *source,
                const struct gcvet_collector *collector, struct error *error);

#endif
