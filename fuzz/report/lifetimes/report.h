/* The lifetime report, as text, JSON, CSV and HTML. docs/lifetimes.md describes each. */
#ifndef FUZZ_REPORT_LIFETIMES_REPORT_H
#define FUZZ_REPORT_LIFETIMES_REPORT_H

#include "fuzz/lifetimes/pass.h"

#include <stdio.h>

enum side {
    SIDE_EXACT,
    SIDE_FINALIZATION,
    SIDE_COUNT
};

struct lifetime_report {
    const char *path;
    const char *collector;
    const struct trace *trace;
    bool pretenured;
    struct lifetime_pass passes[SIDE_COUNT]; /* at least one has run to the end */
};

void lifetime_report_text(struct text *out, const struct lifetime_report *report);
void lifetime_report_html(struct text *out, const struct lifetime_report *report);

/* These write as they go, since a list of objects can be very long. The first follows the text. */
void lifetime_report_objects(FILE *out, const struct lifetime_report *report);
void lifetime_report_json(FILE *out, const struct lifetime_report *report);
void lifetime_report_csv(FILE *out, const struct lifetime_report *report);

#endif
