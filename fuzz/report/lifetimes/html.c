#include "fuzz/report/lifetimes/rows.h"
#include "fuzz/report/markup.h"
#include "fuzz/report/plot.h"

#include <stdlib.h>
#include <string.h>

static const char style[] =
    "<style>.wide{overflow-x:auto;font-size:13px}.wide td,.wide th{padding:.25rem .45rem}"
    "th[colspan]{text-align:center}td:first-child{overflow-wrap:anywhere;min-width:6rem}"
    "tfoot{font-weight:600}dd{overflow-wrap:anywhere}dt{font-weight:600;margin-top:.5rem}"
    "h3{font-size:1rem;overflow-wrap:anywhere}</style>\n";

/* Writes the text as a paragraph, with what is between backquotes as code, and frees it. */
static void paragraph(struct text *out, struct text *words, bool has_code)
{
    text_add(out, "<p>");
    char *rest = words->bytes;
    for (bool is_code = false; rest; is_code = !is_code) {
        const char *piece = strsep(&rest, has_code ? "`" : "");
        if (is_code)
            markup_element(out, "code", piece);
        else
            markup_escape(out, piece);
    }
    text_add(out, "</p>\n");
    text_free(words);
}

static void write_row(struct text *out, const struct rows *rows, const struct row *row)
{
    text_add(out, "<tr>");
    markup_element(out, "td", row_label(rows, row).text);
    for (enum side side = rows->first_side; side <= rows->last_side; side++) {
        for (size_t k = 0; k < CELLS_PER_SIDE; k++)
            markup_element(out, "td", cell_text(&row->views[side], k).text);
    }
    text_add(out, "</tr>\n");
}

static void write_classes(struct text *out, const struct rows *rows)
{
    text_add(out, "<h2>Classes</h2>\n<div class=\"wide\"><table>\n<thead><tr><th></th>");
    for (enum side side = rows->first_side; side <= rows->last_side; side++)
        text_printf(out, "<th colspan=\"%d\">%s</th>", CELLS_PER_SIDE, side_name(side));
    text_add(out, "</tr>\n<tr><th>class</th>");
    for (enum side side = rows->first_side; side <= rows->last_side; side++) {
        for (size_t k = 0; k < CELLS_PER_SIDE; k++)
            markup_element(out, "th", cell_heading(side, k));
    }
    text_add(out, "</tr></thead>\n<tbody>\n");
    for (size_t i = 0; i < rows->list.count; i++)
        write_row(out, rows, &rows->list.items[i]);
    text_add(out, "</tbody>\n<tfoot>");
    write_row(out, rows, &rows->total);
    text_add(out, "</tfoot>\n</table></div>\n");
    struct text words = {0};
    describe_columns(&words, rows);
    paragraph(out, &words, true);
}

static void write_groups(struct text *out, const struct rows *rows)
{
    text_add(out, "<dl>\n");
    for (size_t group = 0; group < GROUP_COUNT; group++) {
        markup_element(out, "dt", group_title(group));
        for (enum side side = rows->first_side; side <= rows->last_side; side++) {
            struct text members = {0};
            text_printf(&members, "%s: ", side_name(side));
            group_members(&members, rows, group, side);
            markup_element(out, "dd", members.bytes);
            text_free(&members);
        }
    }
    text_add(out, "\n</dl>\n");
}

static void write_cost(struct text *out, const struct rows *rows)
{
    const bool compares = rows->first_side != rows->last_side;
    text_add(out, "<h2>Cost</h2>\n<div class=\"wide\"><table>\n<tr><th></th>");
    for (enum side side = rows->first_side; side <= rows->last_side; side++)
        markup_element(out, "th", side == SIDE_EXACT ? "unprofiled" : "with ephemerons");
    text_add(out, compares ? "<th>ratio</th></tr>\n" : "</tr>\n");
    for (size_t i = 0; i < COST_LINES; i++) {
        const struct cost_line line = cost_line(rows, i);
        text_add(out, "<tr>");
        markup_element(out, "td", line.title);
        for (enum side side = rows->first_side; side <= rows->last_side; side++)
            markup_element(out, "td", line.values[side].text);
        if (compares)
            markup_element(out, "td", line.ratio.text);
        text_add(out, "</tr>\n");
    }
    text_add(out, "</table></div>\n");
}

static double percent_of(uint64_t part, uint64_t whole)
{
    return 100 * (double)part / (double)max_u64(whole, 1);
}

/* Each profiler's histogram as an outline, so that one can lie over the other. */
static void plot_lifetimes(struct text *out, const struct rows *rows, const struct row *row)
{
    struct plot_point points[SIDE_COUNT][2 * LIFETIME_BINS];
    struct plot_series series[SIDE_COUNT];
    size_t count = 0;
    for (enum side side = rows->first_side; side <= rows->last_side; side++) {
        const struct lifetimes *lifetimes = &row->views[side].lifetimes;
        for (size_t i = 0; i < COUNT_OF(points[side]); i++)
            points[side][i] =
                (struct plot_point){percent_of((i + 1) / 2, LIFETIME_BINS),
                                    percent_of(lifetimes->bins[i / 2], lifetimes->count)};
        series[count++] =
            (struct plot_series){side_name(side), points[side], COUNT_OF(points[side])};
    }
    const struct name label = row_label(rows, row);
    markup_element(out, "h3", label.text);
    plot_lines(out, (struct plot_labels){label.text, "lifetime, % of the run", "% of objects"},
               series, count);
}

static void plot_delays(struct text *out, const struct rows *rows, enum side side)
{
    const struct delays *delays = &rows->total.views[side].delays;
    const char *title =
        side == SIDE_EXACT ? "From death until reclaimed" : "From death until mourned";
    if (delays->count == 0)
        return;
    struct name names[DELAY_BINS];
    struct plot_bar bars[DELAY_BINS];
    size_t first = 0;
    size_t end = 0;
    delay_bin_range(rows, &first, &end);
    for (size_t bin = first; bin < end; bin++) {
        names[bin] = delay_bin_name(bin);
        bars[bin] =
            (struct plot_bar){names[bin].text, percent_of(delays->bins[bin], delays->count)};
    }
    markup_element(out, "h2", title);
    plot_histogram(out, (struct plot_labels){title, "events", "% of dead objects"}, bars + first,
                   end - first);
}

void lifetime_report_html(struct text *out, const struct lifetime_report *report)
{
    const struct rows rows = rows_of(report);
    struct text words = {0};
    text_printf(&words, "Object lifetimes: %s", report->path);
    html_begin(out, words.bytes);
    text_free(&words);
    text_add(out, style);
    describe_run(&words, &rows);
    paragraph(out, &words, false);
    write_classes(out, &rows);
    write_groups(out, &rows);
    write_cost(out, &rows);
    for (enum side side = rows.first_side; side <= rows.last_side; side++)
        plot_delays(out, &rows, side);
    text_add(out, "<h2>Lifetimes</h2>\n");
    plot_lifetimes(out, &rows, &rows.total);
    for (size_t i = 0; i < rows.list.count; i++) {
        if (rows.list.items[i].views[rows.first_side].most_allocated)
            plot_lifetimes(out, &rows, &rows.list.items[i]);
    }
    html_end(out);
    free(rows.list.items);
}
