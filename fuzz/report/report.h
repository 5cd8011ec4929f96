/* Results as text for people, as JSON, and as JUnit XML. docs/command.md describes each. */
#ifndef FUZZ_REPORT_REPORT_H
#define FUZZ_REPORT_REPORT_H

#include "fuzz/campaign/result.h"
#include "fuzz/film/graph.h"
#include "fuzz/support/shell.h"

#include <jansson.h>

/* ---- text.c ---- */

/* A finding, in the manner of a compiler. */
void report_exhibit(struct text *out, const struct exhibit *exhibit, bool colour);
/* Appends a command that takes a saved finding, with all the flags that it needs. */
void report_command(struct text *out, const char *name, const struct exhibit *exhibit);
/* A line for each bug that was known or seen again. */
void report_repeats(struct text *out, const struct result *result, bool colour);
/* Whose result it is, as a prefix: "a.trace on copying: ". */
void report_label(struct text *out, const struct result *result);
/* A line for each warning. */
void report_warnings(struct text *out, const warning_list *warnings, bool colour);
/* A line of figures. */
void report_figures(struct text *out, const struct result *result);
void report_summary(struct text *out, const struct result *result, bool colour);
void report_rules(struct text *out, rule_set rules);
/* A row for each result. */
void report_table(struct text *out, const struct results *results, bool colour);
/* 1,234,567 */
struct name grouped(uint64_t number);
/* 0 if the whole is. */
double percent(uint64_t part, uint64_t whole);

/* ---- json.c ---- */

/* Never fails: a byte that is not UTF-8 is read as Latin-1. NULL gives null. */
json_t *json_text(const char *text);
void json_set_count(json_t *object, const char *key, uint64_t count);
json_t *report_json(const struct results *results);

/* ---- reached.c ---- */

void report_reached(struct text *out, const struct total *total, bool names_collector);
/* Of all these collectors together. */
json_t *reached_json(const total_list *totals);

/* ---- warnings.c ---- */

/*
 * Every warning, for the caller to free. Among several results, each message says whose it is, and
 * one that several of a collector's inputs have is given once.
 */
warning_list warnings_gathered(const struct results *results);
json_t *warnings_json(const warning_list *warnings);

/* ---- runtime.c ---- */

/* A line that names a driver's runtime. Any other subject, or NULL, gets none. */
void report_runtime(struct text *out, const struct subject *subject);
/* The subject must be a driver. */
json_t *runtime_json(const struct subject *subject);
/* Whether `gcvet export` can make a program of it. */
bool exhibit_can_be_exported(const struct exhibit *exhibit);

/* ---- offers.c ---- */

/* What a plug-in that has passed could add. */
void report_offers(struct text *out, const struct result *result);
json_t *offers_json(const struct result *result);

/* ---- dot.c ---- */

/* The graph in the DOT language. */
void report_dot(struct text *out, const struct graph *graph);

/* ---- junit.c ---- */

void report_junit(struct text *out, const struct results *results);

#endif
