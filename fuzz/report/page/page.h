/* One self-contained page that steps through a run. docs/reports.md describes it. */
#ifndef FUZZ_REPORT_PAGE_PAGE_H
#define FUZZ_REPORT_PAGE_PAGE_H

#include "fuzz/subject/replay.h"

struct story {
    const struct subject *subject;
    const struct trace *trace;
    const char *text;              /* that the trace was parsed from */
    const char *path;              /* of that text; may be NULL */
    const struct finding *finding; /* as it was reported, or NULL if the trace passed */
};

/* Runs the trace again. Fails only if Graphviz is missing or does. */
bool page_print(struct text *out, const struct story *story, struct error *error);

#endif
