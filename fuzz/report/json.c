#include "fuzz/report/report.h"

#include "oracle/support/encoding.h"

#include <stdlib.h>
#include <string.h>

json_t *json_text(const char *text)
{
    if (!text)
        return json_null();
    struct text valid = {0};
    const uint8_t *bytes = (const uint8_t *)text;
    for (size_t at = 0, length = strlen(text); at < length;) {
        uint32_t code = 0;
        const size_t width = utf8_decode(bytes + at, length - at, &code);
        const uint8_t latin1[] = {(uint8_t)(0xc0 | bytes[at] >> 6), 0x80 | (bytes[at] & 0x3f)};
        text_append(&valid, width ? bytes + at : latin1, width ? width : sizeof latin1);
        at += width ? width : 1;
    }
    json_t *string = json_string(text_string(&valid));
    text_free(&valid);
    return string;
}

void json_set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

static json_t *exhibit_json(const struct exhibit *exhibit, const struct result *result)
{
    const struct finding *finding = &exhibit->finding;
    json_t *object = json_object();
    json_object_set_new(object, "rule", json_text(rule_name(finding->rule)));
    json_object_set_new(object, "message", json_text(finding->message));
    json_object_set_new(object, "collector", json_text(result->collector));
    json_object_set_new(object, "trace", json_text(exhibit->path));
    if (!exhibit->path)
        json_object_set_new(object, "text", json_text(text_string(&exhibit->text)));
    json_object_set_new(object, "line", finding->line ? json_integer(finding->line) : json_null());
    if (exhibit->column > 0)
        json_set_count(object, "column", exhibit->column);
    json_object_set_new(object, "object",
                        finding->victim ? json_integer(finding->victim) : json_null());
    json_set_count(object, "events", exhibit->event_count);
    json_set_count(object, "unshrunk_events", exhibit->unshrunk_event_count);
    json_object_set_new(object, "seconds", json_real(exhibit->seconds));
    json_object_set_new(object, "reproduces", json_boolean(exhibit->reproduces));
    json_object_set_new(object, "flaky", json_boolean(exhibit->flaky));
    json_t *notes = json_array();
    for (uint32_t i = 0; i < finding->note_count; i++)
        json_array_append_new(notes, json_text(finding->notes[i]));
    json_object_set_new(object, "notes", notes);
    json_object_set_new(object, "help", json_text(finding->help[0] ? finding->help : NULL));
    if (exhibit_can_be_exported(exhibit)) {
        struct text command = {0};
        report_command(&command, "export", exhibit);
        json_object_set_new(object, "export", json_text(command.bytes));
        text_free(&command);
    }
    return object;
}

/* Adds `known` or `repeats` to a result's part of the report, and to the whole one's list. */
static void add_repeats(json_t *part, json_t *all, const struct result *result, bool known)
{
    json_t *list = json_array();
    for (size_t i = 0; i < result->repeats.count; i++) {
        const struct repeat *repeat = &result->repeats.items[i];
        if (repeat->known != known)
            continue;
        json_t *object = json_object();
        json_object_set_new(object, "rule", json_text(rule_name(repeat->rule)));
        json_object_set_new(object, "message", json_text(repeat->message));
        json_object_set_new(object, "collector", json_text(result->collector));
        json_object_set_new(object, "trace", json_text(repeat->path));
        json_set_count(object, "count", repeat->count);
        json_array_append_new(list, object);
    }
    json_array_extend(all, list);
    json_object_set_new(part, known ? "known" : "repeats", list);
}

/* The keys that the whole report shares with each of its results. */
static json_t *figures_json(const struct result *result, enum verdict verdict, json_t *findings)
{
    const struct tally *tally = &result->tally;
    json_t *object = json_object();
    json_object_set_new(object, "verdict", json_text(verdict_name(verdict)));
    json_set_count(object, "runs", result->runs);
    json_set_count(object, "events", tally->events);
    json_set_count(object, "skipped", tally->skipped);
    json_set_count(object, "collections", tally->collections);
    json_set_count(object, "checks", tally->checks);
    if (tally->collector_microseconds > 0)
        json_object_set_new(object, "collector_seconds",
                            json_real((double)tally->collector_microseconds / 1e6));
    json_object_set_new(object, "seconds", json_real(result->seconds));
    if (result->fuzzed)
        json_set_count(object, "seed", result->seed);
    if (tally->garbage_objects > 0)
        json_object_set_new(
            object, "retention",
            json_real((double)tally->retained_objects / (double)tally->garbage_objects));
    json_t *rules = json_array();
    for (enum rule rule = RULE_NONE + 1; rule < RULE_COUNT; rule++) {
        if (result->rules & RULE_BIT(rule))
            json_array_append_new(rules, json_text(rule_name(rule)));
    }
    json_object_set_new(object, "rules", rules);
    json_object_set_new(object, "findings", findings);
    return object;
}

json_t *report_json(const struct results *results)
{
    struct result sum = {.seconds = results->seconds};
    json_t *all_findings = json_array();
    json_t *all_known = json_array();
    json_t *all_repeats = json_array();
    json_t *parts = json_array();
    for (size_t i = 0; i < results->list.count; i++) {
        const struct result *result = &results->list.items[i];
        json_t *findings = json_array();
        for (size_t k = 0; k < result->exhibits.count; k++)
            json_array_append_new(findings, exhibit_json(&result->exhibits.items[k], result));
        json_array_extend(all_findings, findings);
        json_t *part = figures_json(result, result_verdict(result), findings);
        add_repeats(part, all_known, result, true);
        add_repeats(part, all_repeats, result, false);
        json_object_set_new(part, "warnings", warnings_json(&result->warnings));
        struct total own = {result, result->tally};
        json_object_set_new(part, "reached",
                            reached_json(&(total_list){&own, result->subject ? 1 : 0, 1}));
        json_object_set_new(part, "collector", json_text(result->collector));
        if (result->subject && result->subject->remote)
            json_object_set_new(part, "runtime", runtime_json(result->subject));
        if (result->input)
            json_object_set_new(part, "input", json_text(result->input));
        if (result->error || result->unsupported[0])
            json_object_set_new(part, "reason",
                                json_text(result->error ? result->error : result->unsupported));
        if (result->contract_steps > 0)
            json_object_set_new(part, "contract", offers_json(result));
        json_array_append_new(parts, part);

        tally_add(&sum.tally, &result->tally);
        sum.runs += result->runs;
        sum.rules |= result->rules;
        sum.fuzzed |= result->fuzzed;
        sum.seed = result->fuzzed ? result->seed : sum.seed;
    }
    json_t *report = figures_json(&sum, results_verdict(results), all_findings);
    json_object_set_new(report, "known", all_known);
    json_object_set_new(report, "repeats", all_repeats);
    const warning_list warnings = warnings_gathered(results);
    json_object_set_new(report, "warnings", warnings_json(&warnings));
    free(warnings.items);
    const total_list totals = results_totals(results);
    json_object_set_new(report, "reached", reached_json(&totals));
    free(totals.items);
    json_object_set_new(report, "results", parts);
    return report;
}
