#include "fuzz/report/lifetimes/rows.h"

#include "fuzz/report/report.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static double quotient(uint64_t part, uint64_t whole)
{
    return whole > 0 ? (double)part / (double)whole : NAN;
}

static struct view view_of(enum side side, const struct class_figures *part,
                           const struct class_figures *total, uint64_t events)
{
    const bool exact = side == SIDE_EXACT;
    const struct lifetimes *lifetimes = exact ? &part->exact : &part->observed;
    const struct lifetimes *whole = exact ? &total->exact : &total->observed;
    const struct delays *delays = exact ? &part->until_reclaimed : &part->until_observed;
    return (struct view){
        .lifetimes = *lifetimes,
        .delays = *delays,
        .copied_bytes = part->copied_bytes,
        .allocation_share = quotient(lifetimes->count, whole->count),
        .byte_share = quotient(lifetimes->bytes, whole->bytes),
        .mean_events = quotient(lifetimes->total_events, lifetimes->count),
        .relative_mean = lifetimes->count > 0 ? lifetimes_relative_mean(lifetimes, events) : NAN,
        .mean_delay = quotient(delays->total_events, delays->count),
        .most_allocated = lifetimes_are_most_allocated(lifetimes, whole),
        .short_lived = lifetimes_are_short(lifetimes, events),
        .pretenure = lifetimes_favour_pretenuring(lifetimes, whole)};
}

static int most_allocated_first(const void *left, const void *right)
{
    const struct row *a = left;
    const struct row *b = right;
    for (size_t side = 0; side < SIDE_COUNT; side++) {
        if (a->views[side].lifetimes.count != b->views[side].lifetimes.count)
            return a->views[side].lifetimes.count > b->views[side].lifetimes.count ? -1 : 1;
    }
    return a->class_index < b->class_index ? -1 : 1;
}

struct rows rows_of(const struct lifetime_report *report)
{
    const struct lifetime_pass *passes = report->passes;
    struct rows rows = {.report = report,
                        .first_side = passes[SIDE_EXACT].figures ? SIDE_EXACT : SIDE_FINALIZATION,
                        .last_side =
                            passes[SIDE_FINALIZATION].figures ? SIDE_FINALIZATION : SIDE_EXACT};
    if (!passes[rows.first_side].figures)
        internal_error("a report of lifetimes has no profile");
    rows.events = passes[rows.first_side].figures->events;
    struct class_figures totals[SIDE_COUNT];
    for (enum side side = rows.first_side; side <= rows.last_side; side++) {
        totals[side] = figures_total(passes[side].figures);
        rows.total.views[side] = view_of(side, &totals[side], &totals[side], rows.events);
    }
    for (uint32_t i = 0; i < passes[rows.first_side].figures->class_count; i++) {
        struct row row = {.class_index = i};
        for (enum side side = rows.first_side; side <= rows.last_side; side++)
            row.views[side] =
                view_of(side, &passes[side].figures->classes[i], &totals[side], rows.events);
        if (row.views[rows.first_side].lifetimes.count + row.views[rows.last_side].lifetimes.count)
            ARRAY_PUSH(rows.list, row);
    }
    if (rows.list.count > 0)
        qsort(rows.list.items, rows.list.count, sizeof(struct row), most_allocated_first);
    return rows;
}

struct life report_life(const struct lifetime_report *report, uint64_t id)
{
    const struct life *exact = report->passes[SIDE_EXACT].plan.lives;
    const struct life *watched = report->passes[SIDE_FINALIZATION].plan.lives;
    struct life life = exact ? exact[id - 1] : watched[id - 1];
    if (watched) {
        life.sampled = watched[id - 1].sampled;
        life.observed = watched[id - 1].observed;
    }
    return exact || life.sampled ? life : (struct life){0};
}

const char *side_name(enum side side)
{
    return side == SIDE_EXACT ? "exact" : "finalization";
}

/* ---- For people ---- */

static struct name formatted(const char *format, ...) PRINTF_LIKE(1, 2);

static struct name formatted(const char *format, ...)
{
    struct name name;
    va_list arguments;
    va_start(arguments, format);
    format_list_into(name.text, sizeof name.text, format, arguments);
    va_end(arguments);
    return name;
}

struct name percent_text(double share)
{
    return isnan(share) ? formatted("-") : formatted("%.2f%%", 100 * share);
}

const char *cell_heading(enum side side, size_t column)
{
    static const char *const headings[SIDE_COUNT][CELLS_PER_SIDE] = {
        {"objects", "share", "bytes", "lifetime", "kept"},
        {"samples", "share", "bytes", "lifetime", "delay"}};
    return headings[side][column];
}

struct name cell_text(const struct view *view, size_t column)
{
    const double shares[] = {view->allocation_share, view->byte_share, view->relative_mean};
    if (column == 0)
        return grouped(view->lifetimes.count);
    if (column <= COUNT_OF(shares))
        return percent_text(shares[column - 1]);
    if (isnan(view->mean_delay))
        return formatted("-");
    return view->mean_delay < 100 ? formatted("%.1f", view->mean_delay)
                                  : grouped((uint64_t)llround(view->mean_delay));
}

struct name row_label(const struct rows *rows, const struct row *row)
{
    if (row == &rows->total || row->class_index == 0)
        return formatted(row == &rows->total ? "all classes" : "no class");
    struct name name = trace_class_name(rows->report->trace, row->class_index);
    for (char *at = name.text; *at; at++) {
        if ((unsigned char)*at < ' ' || *at == '\x7f')
            *at = '?';
    }
    return name;
}

struct name lifetime_bin_name(size_t bin)
{
    return formatted("%zu-%zu%%", bin * 100 / LIFETIME_BINS, (bin + 1) * 100 / LIFETIME_BINS);
}

struct name delay_bin_name(size_t bin)
{
    if (bin < 2)
        return formatted("%zu", bin);
    return formatted("< %s", grouped(UINT64_C(1) << bin).text);
}

void delay_bin_range(const struct rows *rows, size_t *first, size_t *end)
{
    *first = *end = 0;
    for (size_t bin = 0; bin < DELAY_BINS; bin++) {
        if (rows->total.views[rows->first_side].delays.bins[bin] == 0 &&
            rows->total.views[rows->last_side].delays.bins[bin] == 0)
            continue;
        *first = *end == 0 ? bin : *first;
        *end = bin + 1;
    }
}

void describe_run(struct text *out, const struct rows *rows)
{
    const struct lifetime_report *report = rows->report;
    const uint64_t allocations = report->passes[rows->first_side].figures->allocations;
    text_printf(out, "%s event%s and %s allocation%s on %s", grouped(rows->events).text,
                plural(rows->events), grouped(allocations).text, plural(allocations),
                report->collector);
    for (size_t i = 0; i < report->trace->settings.count; i++)
        text_printf(out, " %s=%s", report->trace->settings.items[i].key,
                    report->trace->settings.items[i].value);
    text_add(out, ".\n");
    if (rows->last_side != SIDE_FINALIZATION)
        return;
    const struct sampling_rate rate = report->passes[SIDE_FINALIZATION].plan.rate;
    if (rate.taken == rate.out_of)
        text_add(out, "Finalization watches every allocation");
    else
        text_printf(out, "Finalization watches %u in %u allocations", rate.taken, rate.out_of);
    text_add(out, report->pretenured ? ", with pretenured ephemerons.\n" : ".\n");
}

void describe_columns(struct text *out, const struct rows *rows)
{
    text_add(out, "`lifetime` is the mean, as a share of the run.\n");
    if (rows->first_side != SIDE_EXACT)
        return;
    text_add(out,
             "`kept` is the mean number of events from a death until the object is reclaimed.\n");
    if (rows->last_side == SIDE_FINALIZATION)
        text_add(out, "`delay` is the same until its ephemeron is mourned.\n");
}

const char *group_title(size_t group)
{
    static const char *const titles[GROUP_COUNT] = {
        "Most allocated (1% of allocations or more)", "Short-lived (5% of the run or less)",
        "Worth pretenuring (most allocated, and 80% or more of the objects are long-lived)"};
    return titles[group];
}

void group_members(struct text *out, const struct rows *rows, size_t group, enum side side)
{
    size_t count = 0;
    for (size_t i = 0; i < rows->list.count; i++) {
        const struct view *view = &rows->list.items[i].views[side];
        const bool belongs[GROUP_COUNT] = {view->most_allocated, view->short_lived,
                                           view->pretenure};
        if (!belongs[group])
            continue;
        text_printf(out, "%s%s", count++ > 0 ? ", " : "",
                    row_label(rows, &rows->list.items[i]).text);
        if (group == GROUP_COUNT - 1 && side == SIDE_EXACT && view->copied_bytes > 0)
            text_printf(out, " (%s bytes copied)", grouped(view->copied_bytes).text);
    }
    text_add(out, count == 0 ? "none" : "");
}

struct cost_line cost_line(const struct rows *rows, size_t line)
{
    static const char *const titles[COST_LINES] = {"collections", "bytes copied", "bytes allocated",
                                                   "bytes of ephemerons", "peak heap bytes"};
    struct cost_line result = {.title = titles[line]};
    uint64_t values[SIDE_COUNT] = {0};
    for (enum side side = rows->first_side; side <= rows->last_side; side++) {
        const struct run_cost *cost = &rows->report->passes[side].figures->cost;
        const uint64_t all[COST_LINES] = {cost->collections, cost->copied_bytes,
                                          cost->allocated_bytes, cost->ephemeron_bytes,
                                          cost->peak_bytes};
        values[side] = all[line];
        result.values[side] = grouped(all[line]);
    }
    const double ratio = quotient(values[SIDE_FINALIZATION], values[SIDE_EXACT]);
    result.ratio = isnan(ratio) ? formatted("-") : formatted("%.2fx", ratio);
    return result;
}
