/* Line plots and histograms as inline SVG. Every label is escaped, and every axis starts at 0. */
#ifndef FUZZ_REPORT_PLOT_H
#define FUZZ_REPORT_PLOT_H

#include "oracle/support/text.h"

struct plot_labels {
    const char *title; /* for screen readers and tooltips; the page gives the visible heading */
    const char *x;
    const char *y;
};

struct plot_point {
    double x; /* finite and not negative, like y */
    double y;
};

struct plot_series {
    const char *name;
    const struct plot_point *points; /* all are drawn, so thin them to a few thousand */
    size_t count;
};

struct plot_bar {
    const char *name; /* short; where names would collide, only some are shown */
    double value;
};

/* Later series are drawn thinner and on top, so that lines which coincide all stay visible. */
void plot_lines(struct text *out, struct plot_labels labels, const struct plot_series *series,
                size_t series_count);

void plot_histogram(struct text *out, struct plot_labels labels, const struct plot_bar *bars,
                    size_t bar_count);

#endif
