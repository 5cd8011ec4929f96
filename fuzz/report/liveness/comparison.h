/* The comparison of the two collectors on one program, as text, JSON and HTML. */
#ifndef FUZZ_REPORT_LIVENESS_COMPARISON_H
#define FUZZ_REPORT_LIVENESS_COMPARISON_H

#include "fuzz/report/report.h"
#include "oracle/liveness/study.h"

/* A study that passed. */
struct comparison {
    const char *path;
    const char *source;
    const char *value;
    const struct study *study;
};

void comparison_text(struct text *out, const struct comparison *comparison);
void comparison_html(struct text *out, const struct comparison *comparison);
/* Adds its keys to the object. */
void comparison_json(json_t *object, const struct comparison *comparison);

#endif
