#include "fuzz/report/lifetimes/rows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BAR_WIDTH = 28,
    MAX_LABEL_WIDTH = 40 /* a longer name pushes its own row only */
};

static size_t characters(const char *string)
{
    size_t count = 0;
    for (; *string; string++)
        count += (*string & 0xc0) != 0x80;
    return count;
}

static void add_padded(struct text *out, const char *string, size_t width)
{
    text_printf(out, "%s%*s", string, (int)(width - min_u64(width, characters(string))), "");
}

static void end_line(struct text *out)
{
    while (out->length > 0 && out->bytes[out->length - 1] == ' ')
        out->bytes[--out->length] = '\0';
    text_add(out, "\n");
}

static const struct row *row_or_total(const struct rows *rows, size_t index)
{
    return index < rows->list.count ? &rows->list.items[index] : &rows->total;
}

static size_t label_width(const struct rows *rows)
{
    size_t width = 0;
    for (size_t i = 0; i <= rows->list.count; i++)
        width = max_u64(width, characters(row_label(rows, row_or_total(rows, i)).text));
    return min_u64(width, MAX_LABEL_WIDTH);
}

static int column_width(const struct rows *rows, enum side side, size_t column)
{
    size_t width = strlen(cell_heading(side, column));
    for (size_t i = 0; i <= rows->list.count; i++)
        width = max_u64(width, strlen(cell_text(&row_or_total(rows, i)->views[side], column).text));
    return (int)width + (column == 0 ? 4 : 2);
}

static void write_classes(struct text *out, const struct rows *rows)
{
    const size_t labels = label_width(rows);
    int widths[SIDE_COUNT][CELLS_PER_SIDE];
    add_padded(out, "", labels);
    for (enum side side = rows->first_side; side <= rows->last_side; side++) {
        int span = 0;
        for (size_t k = 0; k < CELLS_PER_SIDE; k++)
            span += widths[side][k] = column_width(rows, side, k);
        text_printf(out, "    %s ", side_name(side));
        for (int at = 5 + (int)strlen(side_name(side)); at < span; at++)
            text_add(out, "-");
    }
    end_line(out);
    for (size_t i = 0; i <= rows->list.count + 1; i++) {
        const struct row *row = i == 0 ? NULL : row_or_total(rows, i - 1);
        add_padded(out, row ? row_label(rows, row).text : "class", labels);
        for (enum side side = rows->first_side; side <= rows->last_side; side++) {
            for (size_t k = 0; k < CELLS_PER_SIDE; k++)
                text_printf(out, "%*s", widths[side][k],
                            row ? cell_text(&row->views[side], k).text : cell_heading(side, k));
        }
        end_line(out);
    }
}

static void write_groups(struct text *out, const struct rows *rows)
{
    for (size_t group = 0; group < GROUP_COUNT; group++) {
        text_printf(out, "%s\n", group_title(group));
        for (enum side side = rows->first_side; side <= rows->last_side; side++) {
            text_printf(out, "  %-14s", side_name(side));
            group_members(out, rows, group, side);
            end_line(out);
        }
    }
}

static void add_bar(struct text *out, uint64_t part, uint64_t whole)
{
    const double share = whole > 0 ? (double)part / (double)whole : NAN;
    const long length = part > 0 ? lround(fmax(1, share * BAR_WIDTH)) : 0;
    text_printf(out, "%9s ", percent_text(share).text);
    for (long i = 0; i < BAR_WIDTH; i++)
        text_add(out, i < length ? "#" : " ");
}

static void begin_histogram(struct text *out, const struct rows *rows, const char *title,
                            const char *exact, const char *finalization)
{
    text_printf(out, "\n%s\n%18s", title, "");
    for (enum side side = rows->first_side; side <= rows->last_side; side++)
        add_padded(out, side == SIDE_EXACT ? exact : finalization, BAR_WIDTH + 10);
    end_line(out);
}

static void write_histograms(struct text *out, const struct rows *rows)
{
    const struct view *views = rows->total.views;
    begin_histogram(out, rows, "Objects by lifetime, as a share of the run", side_name(SIDE_EXACT),
                    side_name(SIDE_FINALIZATION));
    for (size_t bin = 0; bin < LIFETIME_BINS; bin++) {
        text_printf(out, "%15s", lifetime_bin_name(bin).text);
        for (enum side side = rows->first_side; side <= rows->last_side; side++)
            add_bar(out, views[side].lifetimes.bins[bin], views[side].lifetimes.count);
        end_line(out);
    }
    size_t first = 0;
    size_t end = 0;
    delay_bin_range(rows, &first, &end);
    if (first < end)
        begin_histogram(out, rows, "Dead objects by the events that passed", "until reclaimed",
                        "until mourned");
    for (size_t bin = first; bin < end; bin++) {
        text_printf(out, "%15s", delay_bin_name(bin).text);
        for (enum side side = rows->first_side; side <= rows->last_side; side++)
            add_bar(out, views[side].delays.bins[bin], views[side].delays.count);
        end_line(out);
    }
}

/* A histogram on one line, scaled to its tallest bin. */
static void add_skyline(struct text *out, const struct lifetimes *lifetimes)
{
    static const char *const heights[] = {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    uint64_t tallest = 1;
    for (size_t bin = 0; bin < LIFETIME_BINS; bin++)
        tallest = max_u64(tallest, lifetimes->bins[bin]);
    text_add(out, "  |");
    for (size_t bin = 0; bin < LIFETIME_BINS; bin++)
        text_add(out,
                 heights[(lifetimes->bins[bin] * (COUNT_OF(heights) - 1) + tallest - 1) / tallest]);
    text_add(out, "|");
}

static void write_skylines(struct text *out, const struct rows *rows)
{
    const size_t labels = label_width(rows);
    text_add(out, "\nThe most allocated classes by lifetime, from 0 to 100% of the run\n");
    add_padded(out, "", labels + 5);
    for (enum side side = rows->first_side; side <= rows->last_side; side++)
        add_padded(out, side_name(side), LIFETIME_BINS + 4);
    end_line(out);
    for (size_t i = 0; i < rows->list.count; i++) {
        const struct row *row = &rows->list.items[i];
        if (!row->views[rows->first_side].most_allocated)
            continue;
        text_add(out, "  ");
        add_padded(out, row_label(rows, row).text, labels);
        for (enum side side = rows->first_side; side <= rows->last_side; side++)
            add_skyline(out, &row->views[side].lifetimes);
        end_line(out);
    }
}

static void write_cost(struct text *out, const struct rows *rows)
{
    const bool compares = rows->first_side != rows->last_side;
    text_printf(out, "\n%-22s", "Cost");
    for (enum side side = rows->first_side; side <= rows->last_side; side++)
        text_printf(out, "%18s", side == SIDE_EXACT ? "unprofiled" : "with ephemerons");
    text_add(out, compares ? "     ratio\n" : "\n");
    for (size_t i = 0; i < COST_LINES; i++) {
        const struct cost_line line = cost_line(rows, i);
        text_printf(out, "  %-20s", line.title);
        for (enum side side = rows->first_side; side <= rows->last_side; side++)
            text_printf(out, "%18s", line.values[side].text);
        text_printf(out, "%10s", compares ? line.ratio.text : "");
        end_line(out);
    }
}

void lifetime_report_text(struct text *out, const struct lifetime_report *report)
{
    const struct rows rows = rows_of(report);
    describe_run(out, &rows);
    if (rows.list.count == 0) {
        text_add(out, rows.first_side == SIDE_EXACT ? "Nothing was allocated.\n"
                                                    : "No allocation was sampled.\n");
        return;
    }
    text_add(out, "\n");
    write_classes(out, &rows);
    text_add(out, "\n");
    describe_columns(out, &rows);
    text_add(out, "\n");
    write_groups(out, &rows);
    write_histograms(out, &rows);
    write_skylines(out, &rows);
    write_cost(out, &rows);
    free(rows.list.items);
}

/* ---- The list of objects ---- */

static void print_time(FILE *out, uint32_t time)
{
    if (time == 0)
        fprintf(out, "%11s", "-");
    else
        fprintf(out, "%11u", time);
}

void lifetime_report_objects(FILE *out, const struct lifetime_report *report)
{
    const struct rows rows = rows_of(report);
    const bool exact = rows.first_side == SIDE_EXACT;
    const bool watched = rows.last_side == SIDE_FINALIZATION;
    fprintf(out, "\n%-11s%11s%s%s  class\n", "object", "born",
            exact ? "       died  reclaimed" : "", watched ? "    mourned" : "");
    for (uint64_t id = 1; id <= report->passes[rows.first_side].id_count && !ferror(out); id++) {
        const struct life life = report_life(report, id);
        if (life.born == 0)
            continue;
        fprintf(out, "@%-10u%11u", (uint32_t)id, life.born);
        if (exact) {
            print_time(out, life.died);
            print_time(out, life.reclaimed);
        }
        if (watched)
            print_time(out, life.observed);
        fprintf(out, "  %s\n",
                row_label(&rows, &(struct row){.class_index = life.class_index}).text);
    }
    free(rows.list.items);
}
