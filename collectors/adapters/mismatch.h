/*
 * An adapter that was compiled with one version's headers, and runs with another's library, crashes
 * in ways that look like the library's bugs. So it compares the two, and so does its build.
 */
#ifndef COLLECTORS_ADAPTERS_MISMATCH_H
#define COLLECTORS_ADAPTERS_MISMATCH_H

/* NULL if they belong together, and otherwise a static sentence that names both. */
const char *library_mismatch(void);

#endif
