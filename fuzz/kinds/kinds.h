/* The table of kinds. Only this folder knows which kinds there are. */
#ifndef FUZZ_KINDS_KINDS_H
#define FUZZ_KINDS_KINDS_H

#include "fuzz/subject/kind.h"

#define COLLECTOR_SYMBOL "gcvet_plugin"
#define LIVENESS_SYMBOL "gcvet_liveness_plugin"

extern const struct kind heap_kind, reclaim_kind, program_kind;
/* No plug-in is of this kind. */
extern const struct kind driver_kind;
/* In the order in which a plug-in is searched for them, and ended by NULL. */
extern const struct kind *const kinds[];

/* Makes a subject, as yet with no name, of what is exported under some kind's symbol. */
bool subject_adopt(struct subject *subject, const char *symbol, const void *exported,
                   struct error *error);

/* The kind of a subject with these features, which runs traces. */
const struct kind *kind_with(feature_set features);

#endif
