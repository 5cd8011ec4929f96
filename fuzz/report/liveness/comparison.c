#include "fuzz/report/liveness/comparison.h"

#include "fuzz/report/markup.h"
#include "fuzz/report/plot.h"

#include <stdlib.h>
#include <string.h>

enum {
    VALUE_BYTES_SHOWN = 2000,
    MOST_POINTS_PLOTTED = 1500
};

/* ---- What text and HTML share ---- */

enum row {
    ROW_COLLECTED,
    ROW_COLLECTIONS,
    ROW_MIN_HEAP,
    ROW_TIME,
    ROW_COUNT
};

static const char *const row_names[ROW_COUNT] = {"cells collected per collection", "collections",
                                                 "minimum heap (cells)", "collection time (ms)"};

static bool finished(const struct measurement *measured)
{
    return measured->trial.ending == TRIAL_FINISHED;
}

static double collected_per_collection(const struct measurement *measured)
{
    return (double)measured->trial.collected_cells /
           (double)max_u64(measured->trial.collections, 1);
}

static struct name entry(const struct measurement *measured, enum row row)
{
    struct name shown = {"-"};
    if (row == ROW_MIN_HEAP)
        format_into(shown.text, sizeof shown.text, "%s%s",
                    measured->min_heap_exact ? "" : "<= ", grouped(measured->min_heap).text);
    else if (!finished(measured))
        shown = (struct name){"heap full"};
    else if (row == ROW_COLLECTIONS)
        shown = grouped(measured->trial.collections);
    else if (row == ROW_TIME)
        format_into(shown.text, sizeof shown.text, "%.2f",
                    1e3 * measured->trial.collection_seconds);
    else if (measured->trial.collections > 0)
        shown = grouped((uint64_t)(collected_per_collection(measured) + 0.5));
    return shown;
}

struct fact {
    const char *name;
    char text[200];
};

enum {
    FACT_COUNT = 4
};

static void gather_facts(struct fact facts[FACT_COUNT], const struct study *study)
{
    const size_t size = sizeof facts->text;
    facts[0].name = "run";
    format_into(facts[0].text, size, "%s step%s, %s cell%s allocated", grouped(study->steps).text,
                plural(study->steps), grouped(study->allocated).text, plural(study->allocated));
    facts[1].name = "DFA size";
    format_into(facts[1].text, size, "%s state%s for %s point%s, found in %.2f ms%s",
                grouped(study->analysis.states).text, plural(study->analysis.states),
                grouped(study->analysis.points).text, plural(study->analysis.points),
                1e3 * study->analysis_seconds,
                study->analysis.widened ? "; some automata were widened to bound the work" : "");
    facts[2].name = "precision";
    if (study->dead_cells == 0)
        format_into(facts[2].text, size, "no reachable cell was dead");
    else
        format_into(facts[2].text, size,
                    "%.1f%% of reachable but dead cells were freed, over %s collections",
                    100 * study_precision(study), grouped(study->sample_count).text);
    facts[3].name = "ideal heap";
    format_into(facts[3].text, size, "%s cell%s, for a collector that knew the future",
                grouped(study->ideal_heap).text, plural(study->ideal_heap));
}

static struct name heap_caption(const struct study *study)
{
    struct name caption;
    format_into(caption.text, sizeof caption.text, "in a heap of %s cell%s",
                grouped(study->heap_cells).text, plural(study->heap_cells));
    return caption;
}

static void add_value(struct text *out, const char *value)
{
    const size_t length = strlen(value);
    text_append(out, value, min_u64(length, VALUE_BYTES_SHOWN));
    if (length > VALUE_BYTES_SHOWN)
        text_printf(out, "... (%s characters; --json has them all)", grouped(length).text);
}

/* ---- Text ---- */

void comparison_text(struct text *out, const struct comparison *comparison)
{
    const struct study *study = comparison->study;
    text_add(out, "result: ");
    add_value(out, comparison->value);
    text_printf(out, "\n\n%-32s%14s%14s\n", heap_caption(study).text, "reachability", "liveness");
    for (enum row row = 0; row < ROW_COUNT; row++)
        text_printf(out, "%-32s%14s%14s\n", row_names[row], entry(&study->reachability, row).text,
                    entry(&study->liveness, row).text);
    text_add(out, "\n");
    struct fact facts[FACT_COUNT];
    gather_facts(facts, study);
    for (size_t i = 0; i < FACT_COUNT; i++)
        text_printf(out, "%-12s%s\n", facts[i].name, facts[i].text);
}

/* ---- JSON ---- */

static json_t *measurement_json(const struct measurement *measured)
{
    const struct trial_result *trial = &measured->trial;
    return json_pack("{sI sb sb sI sI sf sf}", "min_heap", (json_int_t)measured->min_heap,
                     "min_heap_exact", measured->min_heap_exact, "finished", finished(measured),
                     "collections", (json_int_t)trial->collections, "collected",
                     (json_int_t)trial->collected_cells, "collected_per_collection",
                     collected_per_collection(measured), "collection_seconds",
                     trial->collection_seconds);
}

void comparison_json(json_t *object, const struct comparison *comparison)
{
    const struct study *study = comparison->study;
    json_object_set_new(object, "result", json_text(comparison->value));
    json_object_set_new(object, "allocated", json_integer(study->allocated));
    json_object_set_new(object, "heap", json_integer(study->heap_cells));
    json_object_set_new(object, "reachability", measurement_json(&study->reachability));
    json_object_set_new(object, "liveness", measurement_json(&study->liveness));
    json_object_set_new(object, "ideal_heap", json_integer(study->ideal_heap));
    json_object_set_new(object, "precision",
                        study->dead_cells ? json_real(study_precision(study)) : json_null());
    json_object_set_new(object, "analysis",
                        json_pack("{sI sI sI sf}", "dfa_states", (json_int_t)study->analysis.states,
                                  "points", (json_int_t)study->analysis.points, "widened",
                                  (json_int_t)study->analysis.widened, "seconds",
                                  study->analysis_seconds));
}

/* ---- HTML ---- */

static void plot_heap(struct text *out, const struct study *study)
{
    /* Each point stands for a run of samples, and is the one with the most reachable cells. */
    const uint32_t run = study->sample_count / MOST_POINTS_PLOTTED + 1;
    const size_t count = (study->sample_count + run - 1) / run;
    struct plot_point *reachable = must_calloc(3 * count, sizeof *reachable);
    struct plot_point *kept = reachable + count, *live = kept + count;
    for (uint32_t i = 0; i < study->sample_count; i++) {
        const struct heap_sample sample = study->samples[i];
        if (sample.reachable < reachable[i / run].y)
            continue;
        reachable[i / run] = (struct plot_point){sample.time, sample.reachable};
        kept[i / run] = (struct plot_point){sample.time, sample.kept};
        live[i / run] = (struct plot_point){sample.time, sample.live};
    }
    const struct plot_series series[] = {{"reachable", reachable, count},
                                         {"kept by liveness", kept, count},
                                         {"truly live (used later)", live, count}};
    plot_lines(out, (struct plot_labels){"Cells over time", "time (cells allocated)", "cells"},
               series, COUNT_OF(series));
    free(reachable);
}

static void add_tables(struct text *out, const struct study *study)
{
    text_add(out, "<table>\n<tr>");
    markup_element(out, "th", heap_caption(study).text);
    text_add(out, "<th>reachability</th><th>liveness</th></tr>\n");
    for (enum row row = 0; row < ROW_COUNT; row++) {
        text_add(out, "<tr>");
        markup_element(out, "td", row_names[row]);
        markup_element(out, "td", entry(&study->reachability, row).text);
        markup_element(out, "td", entry(&study->liveness, row).text);
        text_add(out, "</tr>\n");
    }
    text_add(out, "</table>\n<ul>\n");
    struct fact facts[FACT_COUNT];
    gather_facts(facts, study);
    for (size_t i = 0; i < FACT_COUNT; i++) {
        text_printf(out, "<li><b>%s:</b> ", facts[i].name);
        markup_escape(out, facts[i].text);
        text_add(out, "</li>\n");
    }
    text_add(out, "</ul>\n");
}

void comparison_html(struct text *out, const struct comparison *comparison)
{
    struct text title = {0}, value = {0};
    text_printf(&title, "Liveness of %s", comparison->path);
    add_value(&value, comparison->value);
    html_begin(out, title.bytes);
    text_add(out, "<p>Result: ");
    markup_element(out, "code", value.bytes);
    text_add(out, "</p>\n<h2>Cells over time</h2>\n"
                  "<p>A collector that goes by reachability keeps the top line. No collector can "
                  "keep less than the bottom one.</p>\n");
    plot_heap(out, comparison->study);
    text_add(out, "<h2>The two collectors</h2>\n");
    add_tables(out, comparison->study);
    text_add(out, "<h2>The program</h2>\n");
    markup_element(out, "pre", comparison->source);
    html_end(out);
    text_free(&title);
    text_free(&value);
}
