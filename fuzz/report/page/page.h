/* One self-contained page that steps through a run. docs/reports.md describes it. */
#ifndef FUZZ_REPORT_PAGE_PAGE_H
#define FUZZ_REPORT_PAGE_PAGE_H

#include "fuzz/campaign/exhibit.h"

/* Runs the input again. The exhibit may have no finding. Fails only if Graphviz is missing or does.
 */
bool page_print(struct text *out, const struct exhibit *exhibit, struct error *error);

#endif
