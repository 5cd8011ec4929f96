/* RFC 4180, with line feeds. The columns are the same whichever profilers ran. */
#include "fuzz/report/lifetimes/rows.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A spreadsheet would run a name that starts like a formula, unless an apostrophe comes first. */
static void print_class(FILE *out, const struct trace *trace, uint32_t class_index)
{
    if (class_index == 0)
        return;
    const struct name name = trace_class_name(trace, class_index);
    const bool guarded = strchr("=+-@'", name.text[0]) || (unsigned char)name.text[0] <= ' ';
    const bool quoted = guarded || strpbrk(name.text, "\",;\t\r\n");
    fprintf(out, "%s%s", quoted ? "\"" : "", guarded ? "'" : "");
    for (const char *at = name.text; *at; at++) {
        if (*at == '"')
            fputc('"', out);
        fputc(*at, out);
    }
    fputs(quoted ? "\"" : "", out);
}

static void print_real(FILE *out, double number)
{
    if (isnan(number))
        fputs(",", out);
    else
        fprintf(out, ",%.10g", number);
}

static void print_flag(FILE *out, bool flag)
{
    fputs(flag ? ",true" : ",false", out);
}

static void print_classes(FILE *out, const struct rows *rows)
{
    fputs("class,profiler,count,bytes,ended,bytes_copied,allocation_share,byte_share,mean_lifetime,"
          "mean_relative_lifetime,mean_delay,most_allocated,short_lived,worth_pretenuring\n",
          out);
    for (size_t i = 0; i < rows->list.count; i++) {
        for (enum side side = rows->first_side; side <= rows->last_side; side++) {
            const struct view *view = &rows->list.items[i].views[side];
            print_class(out, rows->report->trace, rows->list.items[i].class_index);
            fprintf(out, ",%s,%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64, side_name(side),
                    view->lifetimes.count, view->lifetimes.bytes, view->lifetimes.ended_count,
                    view->copied_bytes);
            print_real(out, view->allocation_share);
            print_real(out, view->byte_share);
            print_real(out, view->mean_events);
            print_real(out, view->relative_mean);
            print_real(out, view->mean_delay);
            print_flag(out, view->most_allocated);
            print_flag(out, view->short_lived);
            print_flag(out, view->pretenure);
            fputs("\n", out);
        }
    }
}

static void print_time(FILE *out, uint32_t time)
{
    print_real(out, time == 0 ? (double)NAN : time);
}

static void print_objects(FILE *out, const struct rows *rows)
{
    const struct lifetime_report *report = rows->report;
    const bool exact = rows->first_side == SIDE_EXACT;
    fputs("id,class,bytes,born,died,reclaimed,sampled,mourned\n", out);
    for (uint64_t id = 1; id <= report->passes[rows->first_side].id_count && !ferror(out); id++) {
        const struct life life = report_life(report, id);
        if (life.born == 0)
            continue;
        fprintf(out, "%" PRIu64 ",", id);
        print_class(out, report->trace, life.class_index);
        fprintf(out, ",%u,%u", life.bytes, life.born);
        print_time(out, life.died);
        print_time(out, exact ? life.reclaimed : 0);
        print_flag(out, life.sampled);
        print_time(out, life.observed);
        fputs("\n", out);
    }
}

void lifetime_report_csv(FILE *out, const struct lifetime_report *report)
{
    const struct rows rows = rows_of(report);
    if (report->passes[rows.first_side].plan.lives)
        print_objects(out, &rows);
    else
        print_classes(out, &rows);
    free(rows.list.items);
}
