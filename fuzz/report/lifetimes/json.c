#include "fuzz/report/lifetimes/rows.h"
#include "fuzz/report/report.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static json_t *count(uint64_t number)
{
    return json_integer((json_int_t)number);
}

static json_t *real(double number)
{
    return isnan(number) ? json_null() : json_real(number);
}

static json_t *counts(const uint64_t *numbers, size_t length)
{
    json_t *array = json_array();
    for (size_t i = 0; i < length; i++)
        json_array_append_new(array, count(numbers[i]));
    return array;
}

static json_t *class_json(const struct trace *trace, uint32_t class_index)
{
    return class_index == 0 ? json_null() : json_text(trace_class_name(trace, class_index).text);
}

static json_t *view_json(const struct view *view)
{
    json_t *json = json_object();
    json_object_set_new(json, "count", count(view->lifetimes.count));
    json_object_set_new(json, "bytes", count(view->lifetimes.bytes));
    json_object_set_new(json, "ended", count(view->lifetimes.ended_count));
    json_object_set_new(json, "mean_lifetime", real(view->mean_events));
    json_object_set_new(json, "mean_relative_lifetime", real(view->relative_mean));
    json_object_set_new(json, "mean_delay", real(view->mean_delay));
    json_object_set_new(json, "max_delay",
                        view->delays.count > 0 ? count(view->delays.longest_events) : json_null());
    json_object_set_new(json, "lifetime_histogram", counts(view->lifetimes.bins, LIFETIME_BINS));
    size_t used = DELAY_BINS;
    while (used > 0 && view->delays.bins[used - 1] == 0)
        used--;
    json_object_set_new(json, "delay_histogram", counts(view->delays.bins, used));
    return json;
}

static json_t *row_json(const struct rows *rows, const struct row *row)
{
    json_t *json = json_pack("{so}", "class", class_json(rows->report->trace, row->class_index));
    for (enum side side = rows->first_side; side <= rows->last_side; side++) {
        const struct view *view = &row->views[side];
        json_t *figures =
            json_pack("{so so sb sb sb so}", "allocation_share", real(view->allocation_share),
                      "byte_share", real(view->byte_share), "most_allocated", view->most_allocated,
                      "short_lived", view->short_lived, "worth_pretenuring", view->pretenure,
                      "bytes_copied", count(view->copied_bytes));
        json_object_update_new(figures, view_json(view));
        json_object_set_new(json, side_name(side), figures);
    }
    return json;
}

static json_t *side_json(const struct rows *rows, enum side side)
{
    const struct lifetime_pass *pass = &rows->report->passes[side];
    const struct run_cost *cost = &pass->figures->cost;
    json_t *json = json_object();
    if (side == SIDE_FINALIZATION) {
        json_object_set_new(json, "sample",
                            json_sprintf("%u/%u", pass->plan.rate.taken, pass->plan.rate.out_of));
        json_object_set_new(json, "seed", count(pass->plan.seed));
        json_object_set_new(json, "pretenure", json_boolean(rows->report->pretenured));
        json_object_set_new(json, "missed", count(pass->figures->missed_samples));
    }
    json_object_update_new(json, view_json(&rows->total.views[side]));
    json_object_set_new(json, "cost",
                        json_pack("{so so so so so}", "collections", count(cost->collections),
                                  "bytes_copied", count(cost->copied_bytes), "bytes_allocated",
                                  count(cost->allocated_bytes), "ephemeron_bytes",
                                  count(cost->ephemeron_bytes), "peak_bytes",
                                  count(cost->peak_bytes)));
    return json;
}

static json_t *summary_json(const struct rows *rows)
{
    const struct lifetime_report *report = rows->report;
    const struct lifetime_pass *first = &report->passes[rows->first_side];
    json_t *options = json_object();
    for (size_t i = 0; i < report->trace->settings.count; i++)
        json_object_set_new(options, report->trace->settings.items[i].key,
                            json_text(report->trace->settings.items[i].value));
    json_t *json = json_pack(
        "{ss so so so so so so}", "verdict", "pass", "input", json_text(report->path), "collector",
        json_text(report->collector), "options", options, "events", count(rows->events), "skipped",
        count(first->outcome.tally.skipped), "allocations", count(first->figures->allocations));
    for (enum side side = rows->first_side; side <= rows->last_side; side++)
        json_object_set_new(json, side_name(side), side_json(rows, side));
    json_t *classes = json_array();
    for (size_t i = 0; i < rows->list.count; i++)
        json_array_append_new(classes, row_json(rows, &rows->list.items[i]));
    json_object_set_new(json, "classes", classes);
    return json;
}

static char *encode(json_t *json)
{
    char *text = json_dumps(json, JSON_INDENT(2) | JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
    json_decref(json);
    if (!text)
        internal_error("cannot write the report as JSON");
    return text;
}

static void print_time(FILE *out, const char *key, uint32_t time)
{
    if (time == 0)
        fprintf(out, ", \"%s\": null", key);
    else
        fprintf(out, ", \"%s\": %u", key, time);
}

/* Written by hand, since Jansson would hold some 600 bytes for each. It still encodes the names. */
static void print_objects(FILE *out, const struct rows *rows)
{
    const struct lifetime_pass *first = &rows->report->passes[rows->first_side];
    char **classes = must_calloc(first->figures->class_count, sizeof *classes);
    for (uint32_t i = 0; i < first->figures->class_count; i++)
        classes[i] = encode(class_json(rows->report->trace, i));

    const char *separator = "";
    fputs(",\n  \"objects\": [", out);
    for (uint64_t id = 1; id <= first->id_count && !ferror(out); id++) {
        const struct life life = report_life(rows->report, id);
        if (life.born == 0)
            continue;
        fprintf(out, "%s\n    {\"id\": %" PRIu64 ", \"class\": %s, \"bytes\": %u, \"born\": %u",
                separator, id, classes[life.class_index], life.bytes, life.born);
        if (rows->first_side == SIDE_EXACT) {
            print_time(out, "died", life.died);
            print_time(out, "reclaimed", life.reclaimed);
        }
        if (rows->last_side == SIDE_FINALIZATION) {
            fprintf(out, ", \"sampled\": %s", life.sampled ? "true" : "false");
            print_time(out, "mourned", life.observed);
        }
        fputs("}", out);
        separator = ",";
    }
    fputs("\n  ]", out);
    for (uint32_t i = 0; i < first->figures->class_count; i++)
        free(classes[i]);
    free(classes);
}

void lifetime_report_json(FILE *out, const struct lifetime_report *report)
{
    static const char closing[] = "\n}";
    const struct rows rows = rows_of(report);
    char *summary = encode(summary_json(&rows));
    fwrite(summary, 1, strlen(summary) - strlen(closing), out);
    if (report->passes[rows.first_side].plan.lives)
        print_objects(out, &rows);
    fprintf(out, "%s\n", closing);
    free(summary);
    free(rows.list.items);
}
