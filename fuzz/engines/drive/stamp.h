/*
 * A fuzz target has its own copy of the collector, so it can fall behind its plug-in. A build
 * therefore stamps the target with a digest of the plug-in that it made from the same sources.
 */
#ifndef FUZZ_ENGINES_DRIVE_STAMP_H
#define FUZZ_ENGINES_DRIVE_STAMP_H

#include "oracle/support/text.h"

enum freshness {
    TARGET_FRESH,
    TARGET_STALE,  /* its stamp is that of another plug-in */
    TARGET_SUSPECT /* it has no stamp, and the plug-in is newer */
};

/* Both take paths. An error names its file. */
bool target_stamp(const char *target, const char *plugin, struct error *error);
enum freshness target_freshness(const char *target, const char *plugin);

#endif
