/* The figures by class, and the wording, that the writers of the report share. */
#ifndef FUZZ_REPORT_LIFETIMES_ROWS_H
#define FUZZ_REPORT_LIFETIMES_ROWS_H

#include "fuzz/report/lifetimes/report.h"

/* One profiler's view of a class. A share or mean of nothing is NAN. */
struct view {
    struct lifetimes lifetimes;
    struct delays delays; /* until it was reclaimed, or on the other side until it was mourned */
    uint64_t copied_bytes;
    double allocation_share;
    double byte_share;
    double mean_events;
    double relative_mean;
    double mean_delay;
    bool most_allocated;
    bool short_lived;
    bool pretenure;
};

struct row {
    uint32_t class_index;
    struct view views[SIDE_COUNT];
};

struct rows {
    const struct lifetime_report *report;
    enum side first_side; /* those that ran */
    enum side last_side;
    uint64_t events;
    struct row total;
    ARRAY(struct row) list; /* the classes that have objects, most allocated first */
};

/* The caller frees `list.items`. */
struct rows rows_of(const struct lifetime_report *report);

/* One object, with `died` and `reclaimed` from the exact pass. `born` is 0 if it is not listed. */
struct life report_life(const struct lifetime_report *report, uint64_t id);

const char *side_name(enum side side);

/* ---- For people ---- */

enum {
    CELLS_PER_SIDE = 5,
    COST_LINES = 5,
    GROUP_COUNT = 3
};

const char *cell_heading(enum side side, size_t column);
struct name cell_text(const struct view *view, size_t column);
/* Control characters become `?`. */
struct name row_label(const struct rows *rows, const struct row *row);
struct name percent_text(double share);
struct name lifetime_bin_name(size_t bin);
struct name delay_bin_name(size_t bin);
/* The bins from `first` up to but not including `end` hold all the delays. */
void delay_bin_range(const struct rows *rows, size_t *first, size_t *end);

/* What was run, and what the columns mean, in lines. */
void describe_run(struct text *out, const struct rows *rows);
void describe_columns(struct text *out, const struct rows *rows);

/* Most allocated, short-lived, and worth pretenuring. */
const char *group_title(size_t group);
void group_members(struct text *out, const struct rows *rows, size_t group, enum side side);

struct cost_line {
    const char *title;
    struct name values[SIDE_COUNT]; /* the exact pass leaves the heap alone, so is the baseline */
    struct name ratio;
};

struct cost_line cost_line(const struct rows *rows, size_t line);

#endif
