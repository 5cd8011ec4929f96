/* Learning what a plug-in is, while none of its code runs in this process. */
#ifndef FUZZ_KINDS_SCOUT_H
#define FUZZ_KINDS_SCOUT_H

#include "fuzz/subject/plugin.h"

/*
 * Has a worker load the plug-in, and makes a subject, as yet with no name, of what it reports. The
 * operations in the subject's table may be compared with NULL, but only subject_load_code() makes
 * them fit to call. If it succeeds, the subject's `plugin` is the caller's to free.
 */
bool subject_scout(struct subject *subject, const char *path, double timeout_seconds,
                   struct error *error);

#endif
