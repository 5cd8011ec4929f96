#include "fuzz/report/markup.h"
#include "fuzz/report/report.h"

static void attribute(struct text *out, const char *name, const char *value)
{
    text_printf(out, " %s=\"", name);
    markup_escape(out, value);
    text_add(out, "\"");
}

/* A test case has at most one failure, so it holds all of a result's findings. */
static void write_failure(struct text *out, const struct result *result)
{
    struct text body = {0};
    for (size_t i = 0; i < result->exhibits.count; i++)
        report_exhibit(&body, &result->exhibits.items[i], false);
    report_repeats(&body, result, false);
    const struct finding *first =
        result->exhibits.count ? &result->exhibits.items[0].finding : NULL;
    text_add(out, "      <failure");
    attribute(out, "type", rule_name(first ? first->rule : result->repeats.items[0].rule));
    attribute(out, "message", first ? first->message : result->repeats.items[0].message);
    text_add(out, ">");
    markup_escape(out, text_string(&body));
    text_add(out, "</failure>\n");
    text_free(&body);
}

static void write_case(struct text *out, const struct result *result)
{
    text_add(out, "    <testcase");
    attribute(out, "classname", result->collector ? result->collector : "gcvet");
    attribute(out, "name", result->input ? result->input : result->collector ? "fuzz" : "command");
    text_printf(out, " time=\"%.3f\">\n", result->seconds);
    if (result_verdict(result) == VERDICT_FAIL) {
        write_failure(out, result);
    } else if (result->error) {
        text_add(out, "      <error");
        attribute(out, "message", result->error);
        text_add(out, ">");
        markup_escape(out, result->error);
        text_add(out, "</error>\n");
    } else if (result->unsupported[0]) {
        text_add(out, "      <skipped");
        attribute(out, "message", result->unsupported);
        text_add(out, "/>\n");
    }
    struct text summary = {0};
    report_repeats(&summary, result, false);
    report_warnings(&summary, &result->warnings, false);
    report_runtime(&summary, result->subject);
    if (result->subject && result->runs > 0)
        report_reached(&summary, &(struct total){result, result->tally}, false);
    report_summary(&summary, result, false);
    text_add(out, "      ");
    markup_element(out, "system-out", text_string(&summary));
    text_add(out, "\n    </testcase>\n");
    text_free(&summary);
}

void report_junit(struct text *out, const struct results *results)
{
    text_printf(out,
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
                "  <testsuite name=\"gcvet\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" "
                "skipped=\"%zu\" time=\"%.3f\">\n",
                results->list.count, results_count(results, VERDICT_FAIL),
                results_count(results, VERDICT_ERROR), results_count(results, VERDICT_UNSUPPORTED),
                results->seconds);
    for (size_t i = 0; i < results->list.count; i++)
        write_case(out, &results->list.items[i]);
    text_add(out, "  </testsuite>\n</testsuites>\n");
}
