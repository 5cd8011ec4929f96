#include "fuzz/report/plot.h"

#include "fuzz/report/markup.h"

#include <string.h>

/* The picture, and the edges of the area that holds the data. */
enum {
    WIDTH = 860,
    HEIGHT = 380,
    LEFT = 72,
    RIGHT = 836,
    TOP = 40,
    BOTTOM = 326,
    CHARACTER_WIDTH = 7,
    MOST_TICKS = 6
};

/* Okabe and Ito's colours, which readers with any common colour blindness can tell apart. */
static const char *const colours[] = {"#e69f00", "#0072b2", "#009e73",
                                      "#cc79a7", "#d55e00", "#56b4e9"};

/* Runs from 0 to `ticks` steps. */
struct axis {
    double step;
    unsigned ticks;
};

/* Steps are 1, 2 or 5 times a power of ten, and whole unless all the data is below 1. */
static struct axis axis_for(double largest)
{
    static const double factors[] = {2, 2.5, 2};
    struct axis axis = {largest > 0 && largest < 1 ? 0.001 : 1, 1};
    for (size_t i = 0; axis.step * MOST_TICKS < largest; i++)
        axis.step *= factors[i % COUNT_OF(factors)];
    while (axis.step * axis.ticks < largest)
        axis.ticks++;
    return axis;
}

static double x_at(struct axis axis, double value)
{
    return LEFT + (RIGHT - LEFT) * value / (axis.step * axis.ticks);
}

static double y_at(struct axis axis, double value)
{
    return BOTTOM - (BOTTOM - TOP) * value / (axis.step * axis.ticks);
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static void draw_text(struct text *out, double x, double y, const char *anchor, const char *string)
{
    text_printf(out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
    markup_escape(out, string);
    text_add(out, "</text>\n");
}

static void draw_number(struct text *out, double x, double y, const char *anchor, double value)
{
    static const char *const suffixes[] = {"", "k", "M", "G", "T"};
    size_t suffix = 0;
    for (; value >= 1000 && suffix + 1 < COUNT_OF(suffixes); suffix++)
        value /= 1000;
    char number[32];
    format_into(number, sizeof number, "%g%s", value, suffixes[suffix]);
    draw_text(out, x, y, anchor, number);
}

/* Opens the picture, and draws the labels and the vertical axis with its grid. */
static void draw_frame(struct text *out, struct plot_labels labels, struct axis y_axis)
{
    text_printf(out,
                "<svg class=\"plot\" role=\"img\" viewBox=\"0 0 %d %d\" font-size=\"13\" "
                "fill=\"currentColor\">\n",
                WIDTH, HEIGHT);
    markup_element(out, "title", labels.title);
    for (unsigned tick = 0; tick <= y_axis.ticks; tick++) {
        const double y = y_at(y_axis, tick * y_axis.step);
        text_printf(out, "<path d=\"M%d %.1fH%d\" stroke=\"currentColor\" opacity=\"%s\"/>\n", LEFT,
                    y, RIGHT, tick ? ".12" : ".6");
        draw_number(out, LEFT - 8, y + 4, "end", tick * y_axis.step);
    }
    draw_text(out, (LEFT + RIGHT) / 2.0, HEIGHT - 10, "middle", labels.x);
    text_add(out, "<g transform=\"rotate(-90)\">");
    draw_text(out, -(TOP + BOTTOM) / 2.0, 16, "middle", labels.y);
    text_add(out, "</g>\n");
}

static void draw_series(struct text *out, const struct plot_series *series, const char *colour,
                        double thickness, struct axis x_axis, struct axis y_axis)
{
    text_printf(out,
                "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"%.1f\" "
                "stroke-linejoin=\"round\" stroke-linecap=\"round\" points=\"",
                colour, thickness);
    for (size_t i = 0; i < series->count; i++) {
        const struct plot_point point = series->points[i];
        /* A lone point is given twice, which draws a dot. */
        for (int times = series->count == 1 ? 2 : 1; times > 0; times--)
            text_printf(out, "%.1f,%.1f ", x_at(x_axis, point.x), y_at(y_axis, point.y));
    }
    text_add(out, "\">");
    markup_element(out, "title", series->name);
    text_add(out, "</polyline>\n");
}

void plot_lines(struct text *out, struct plot_labels labels, const struct plot_series *series,
                size_t series_count)
{
    struct plot_point largest = {0, 0};
    for (size_t s = 0; s < series_count; s++) {
        for (size_t i = 0; i < series[s].count; i++) {
            largest.x = larger(largest.x, series[s].points[i].x);
            largest.y = larger(largest.y, series[s].points[i].y);
        }
    }
    const struct axis x_axis = axis_for(largest.x), y_axis = axis_for(largest.y);
    draw_frame(out, labels, y_axis);
    for (unsigned tick = 0; tick <= x_axis.ticks; tick++) {
        const double value = tick * x_axis.step;
        draw_number(out, x_at(x_axis, value), BOTTOM + 20, "middle", value);
    }

    double legend_x = LEFT;
    for (size_t s = 0; s < series_count; s++) {
        const char *colour = colours[s % COUNT_OF(colours)];
        const double thickness = 1.2 + 0.9 * (double)min_u64(series_count - 1 - s, 2);
        draw_series(out, &series[s], colour, thickness, x_axis, y_axis);
        text_printf(out, "<path d=\"M%.1f 16h18\" stroke=\"%s\" stroke-width=\"4\"/>\n", legend_x,
                    colour);
        draw_text(out, legend_x + 24, 20, "start", series[s].name);
        legend_x += 48 + CHARACTER_WIDTH * (double)strlen(series[s].name);
    }
    text_add(out, "</svg>\n");
}

void plot_histogram(struct text *out, struct plot_labels labels, const struct plot_bar *bars,
                    size_t bar_count)
{
    double largest = 0;
    size_t longest_name = 0;
    for (size_t i = 0; i < bar_count; i++) {
        largest = larger(largest, bars[i].value);
        longest_name = max_u64(longest_name, strlen(bars[i].name));
    }
    const struct axis y_axis = axis_for(largest);
    draw_frame(out, labels, y_axis);

    const double pitch = (RIGHT - LEFT) / (double)max_u64(bar_count, 1);
    const size_t names_apart = 1 + (size_t)((double)(longest_name + 1) * CHARACTER_WIDTH / pitch);
    for (size_t i = 0; i < bar_count; i++) {
        const double x = LEFT + pitch * (double)i, y = y_at(y_axis, bars[i].value);
        text_printf(out,
                    "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\">"
                    "<title>",
                    x + pitch * 0.08, y, pitch * 0.84, BOTTOM - y, colours[1]);
        markup_escape(out, bars[i].name);
        text_printf(out, ": %.12g</title></rect>\n", bars[i].value);
        if (i % names_apart == 0)
            draw_text(out, x + pitch / 2, BOTTOM + 20, "middle", bars[i].name);
    }
    text_add(out, "</svg>\n");
}
