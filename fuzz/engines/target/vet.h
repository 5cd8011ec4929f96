/* An engine takes any bytes for a binary trace, so a file that a person names is looked at first.
 */
#ifndef FUZZ_ENGINES_TARGET_VET_H
#define FUZZ_ENGINES_TARGET_VET_H

#include "fuzz/subject/kind.h"

/* Fails if a target would not read the file as `gcvet replay` does. Warns if it would run only
 * part. */
bool vet_file(const struct subject *subject, const struct limits *limits, const char *path,
              struct error *error);

#endif
