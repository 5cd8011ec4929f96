#include "fuzz/report/report.h"

#include "fuzz/subject/plugin_path.h"
#include "fuzz/support/files.h"

#include <inttypes.h>
#include <string.h>

enum {
    WHOLE_INPUT_LINES = 28, /* an input up to this long is shown whole */
    CONTEXT_LINES = 3,
    PAGE_COLUMNS = 100
};

#define RED "1;31"
#define GREEN "1;32"
#define YELLOW "1;33"
#define BLUE "1;34"
#define BOLD "1"

static void paint(struct text *out, bool colour, const char *code, const char *words)
{
    if (colour)
        text_printf(out, "\033[%sm%s\033[0m", code, words);
    else
        text_add(out, words);
}

static uint32_t count_lines(const struct text *text)
{
    uint32_t count = text->length > 0 && text->bytes[text->length - 1] != '\n';
    for (size_t i = 0; i < text->length; i++)
        count += text->bytes[i] == '\n';
    return count;
}

static bool is_preamble(const char *line)
{
    return strncmp(line, "gcvet-trace ", 12) == 0 || strncmp(line, "collector ", 10) == 0;
}

static void quote_input(struct text *out, const struct exhibit *exhibit, bool colour)
{
    const uint32_t line_count = count_lines(&exhibit->text);
    const uint32_t focus = exhibit->finding.line ? exhibit->finding.line : line_count;
    /* With no file to look in, the report is all there is. */
    const bool whole = !exhibit->path || focus <= WHOLE_INPUT_LINES;
    const char *line = text_string(&exhibit->text);
    const bool to_end = !exhibit->path || (!exhibit->subject->kind->format->runs_in_order &&
                                           line_count <= WHOLE_INPUT_LINES);
    for (uint32_t number = 1; number <= (to_end ? line_count : focus); number++) {
        const size_t length = strcspn(line, "\n");
        if ((whole || number + CONTEXT_LINES >= focus) && length > 0 &&
            (!exhibit->path || !is_preamble(line))) {
            struct text part = {0};
            text_printf(&part, "%4u | ", number);
            paint(out, colour, BLUE, part.bytes);
            part.length = 0;
            text_append(&part, line, length);
            paint(out, colour && number == exhibit->finding.line, RED, part.bytes);
            text_add(out, "\n");
            text_free(&part);
        }
        line += length + (line[length] != '\0');
    }
}

static void labelled(struct text *out, bool colour, const char *label, const char *words)
{
    text_add(out, "  ");
    paint(out, colour, BOLD, label);
    text_printf(out, " %s\n", words);
}

void report_command(struct text *out, const char *name, const struct exhibit *exhibit)
{
    const struct subject *subject = exhibit->subject;
    const struct format *format = subject->kind->format;
    const char *named =
        exhibit->input.trace.collector ? exhibit->input.trace.collector : format->default_collector;
    text_printf(out, "gcvet %s %s", name, exhibit->path[0] == '-' && exhibit->path[1] ? "./" : "");
    shell_quote(out, exhibit->path);
    if (!named || strcmp(named, subject->name) != 0 ||
        (is_plugin_path(named) && !has_suffix(named, PLUGIN_SUFFIX))) {
        text_add(out, " --collector ");
        shell_quote(out, subject->name);
    }
    if (format->add_flags)
        format->add_flags(out, subject);
    text_add(out, text_string(&exhibit->replay_flags));
}

static void show_command(struct text *out, const char *label, const char *name,
                         const struct exhibit *exhibit, bool colour)
{
    struct text command = {0};
    report_command(&command, name, exhibit);
    labelled(out, colour, label, command.bytes);
    text_free(&command);
}

void report_exhibit(struct text *out, const struct exhibit *exhibit, bool colour)
{
    const struct finding *finding = &exhibit->finding;
    struct name headline;
    format_into(headline.text, sizeof headline.text, "error[%s]:", rule_name(finding->rule));
    paint(out, colour, RED, headline.text);
    text_add(out, " ");
    paint(out, colour, BOLD, finding->message);
    text_add(out, "\n");
    paint(out, colour, BLUE, "  --> ");
    text_add(out, exhibit->path ? exhibit->path : "(not saved)");
    if (finding->line > 0)
        text_printf(out, ":%u", finding->line);
    if (exhibit->column > 0)
        text_printf(out, ":%u", exhibit->column);
    text_add(out, "\n");
    quote_input(out, exhibit, colour);
    if (finding->line == 0 && exhibit->subject->kind->format->if_no_line)
        labelled(out, colour, "note:", exhibit->subject->kind->format->if_no_line);
    for (uint32_t i = 0; i < finding->note_count; i++)
        labelled(out, colour, "note:", finding->notes[i]);
    if (finding->help[0])
        labelled(out, colour, "help:", finding->help);
    const char *replay = exhibit->replay_flags.length > 0
                             ? "replay"
                             : exhibit->subject->kind->format->replay_command;
    if (exhibit->path) {
        show_command(out, "replay:", replay, exhibit, colour);
        if (exhibit_can_be_exported(exhibit))
            show_command(out, "export:", "export", exhibit, colour);
    }
    text_add(out, "\n");
}

struct name grouped(uint64_t number)
{
    char digits[24];
    format_into(digits, sizeof digits, "%" PRIu64, number);
    struct name name = {{0}};
    for (size_t i = 0, at = 0, count = strlen(digits); i < count; i++) {
        if (i > 0 && (count - i) % 3 == 0)
            name.text[at++] = ',';
        name.text[at++] = digits[i];
    }
    return name;
}

double percent(uint64_t part, uint64_t whole)
{
    return whole == 0 ? 0 : 100.0 * (double)part / (double)whole;
}

void report_repeats(struct text *out, const struct result *result, bool colour)
{
    for (size_t i = 0; i < result->repeats.count; i++) {
        const struct repeat *repeat = &result->repeats.items[i];
        struct name headline;
        format_into(headline.text, sizeof headline.text,
                    "%s[%s]:", repeat->known ? "known" : "again", rule_name(repeat->rule));
        paint(out, colour, YELLOW, headline.text);
        text_printf(out, " %s", repeat->path ? repeat->path : repeat->message);
        if (result->input)
            text_printf(out, ", in %s\n", result->input);
        else
            text_printf(out, ", %s time%s\n", grouped(repeat->count).text, plural(repeat->count));
    }
}

void report_label(struct text *out, const struct result *result)
{
    if (result->input)
        text_printf(out, "%s%s", result->input, result->collector ? " on " : ": ");
    if (result->collector)
        text_printf(out, "%s: ", result->collector);
}

void report_warnings(struct text *out, const warning_list *warnings, bool colour)
{
    for (size_t i = 0; i < warnings->count; i++) {
        const struct warning *warning = &warnings->items[i];
        struct name headline;
        format_into(headline.text, sizeof headline.text, "warning[%s]:", warning->name);
        paint(out, colour, YELLOW, headline.text);
        text_printf(out, " %s\n", warning->message);
        if (warning->trace[0]) {
            paint(out, colour, BLUE, "  --> ");
            text_printf(out, "%s\n", warning->trace);
        }
    }
}

void report_figures(struct text *out, const struct result *result)
{
    const struct tally *tally = &result->tally;
    const struct format *format = result->subject->kind->format;
    if (result->fuzzed)
        text_printf(out, "%s %s%s, ", grouped(result->runs).text, format->noun,
                    plural(result->runs));
    text_printf(out, "%s %s%s", grouped(tally->events).text, format->step_noun,
                plural(tally->events));
    if (result->fuzzed)
        text_printf(out, " (%.1f%% skipped)", percent(tally->skipped, tally->events));
    else if (tally->skipped > 0)
        text_printf(out, " (%s skipped)", grouped(tally->skipped).text);
    text_printf(out, ", %s collection%s, %.*f s", grouped(tally->collections).text,
                plural(tally->collections), result->seconds < 10 ? 2 : 0, result->seconds);
}

static void paint_verdict(struct text *out, enum verdict verdict, bool colour)
{
    static const char *const codes[VERDICT_COUNT] = {GREEN, RED, YELLOW, RED};
    paint(out, colour, codes[verdict], verdict_name(verdict));
}

void report_summary(struct text *out, const struct result *result, bool colour)
{
    paint_verdict(out, result_verdict(result), colour);
    text_add(out, ": ");
    report_label(out, result);
    /* The reason for an error is a message of its own, which the command has printed. */
    if (result_verdict(result) == VERDICT_ERROR)
        text_add(out, result->runs == 0 ? "it could not be run" : "it could not be finished");
    else if (result->unsupported[0])
        text_add(out, result->unsupported);
    else
        report_figures(out, result);
    if (result->fuzzed)
        text_printf(out, ", seed %" PRIu64, result->seed);
    if (result->tally.garbage_objects > 0)
        text_printf(out, ", %.1f%% of garbage retained",
                    percent(result->tally.retained_objects, result->tally.garbage_objects));
    text_add(out, "\n");
}

void report_rules(struct text *out, rule_set rules)
{
    size_t line_start = out->length;
    text_add(out, "rules in force:");
    for (enum rule rule = RULE_NONE + 1; rule < RULE_COUNT; rule++) {
        if (!(rules & RULE_BIT(rule)))
            continue;
        if (out->length - line_start + 1 + strlen(rule_name(rule)) > PAGE_COLUMNS) {
            line_start = out->length + 1;
            text_add(out, "\n ");
        }
        text_printf(out, " %s", rule_name(rule));
    }
    text_add(out, "\n");
}

void report_table(struct text *out, const struct results *results, bool colour)
{
    int width = (int)strlen("collector");
    for (size_t i = 0; i < results->list.count; i++) {
        const char *collector = results->list.items[i].collector;
        width = (int)max_u64((uint64_t)width, collector ? strlen(collector) : 0);
    }
    text_printf(out, "%-*s  corpus    fuzzed      events  skipped  collections  rules  verdict\n",
                width, "collector");
    for (size_t i = 0; i < results->list.count; i++) {
        const struct result *result = &results->list.items[i];
        if (!result->collector)
            continue;
        text_printf(out, "%-*s  %6" PRIu64 "  %8s  %10s  %6.1f%%  %11s  %5d  ", width,
                    result->collector, result->corpus_runs,
                    grouped(result->runs - result->corpus_runs).text,
                    grouped(result->tally.events).text,
                    percent(result->tally.skipped, result->tally.events),
                    grouped(result->tally.collections).text, __builtin_popcountll(result->rules));
        paint_verdict(out, result_verdict(result), colour);
        if (result->exhibits.count > 0)
            text_printf(out, " (%s)", rule_name(result->exhibits.items[0].finding.rule));
        else if (result->unsupported[0])
            text_printf(out, " (%s)", result->unsupported);
        text_add(out, "\n");
    }
}
