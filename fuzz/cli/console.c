#include "fuzz/cli/console.h"

#include "fuzz/campaign/weakness.h"
#include "fuzz/cli/html.h"
#include "fuzz/supervise/deadline.h"
#include "fuzz/support/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The process has one terminal and one standard output, so their state is global. */
static struct {
    bool progress_showing;
    bool json_printed;
    bool concluded;
    char complaint[1024];
} console;

static void clear_progress(void)
{
    if (console.progress_showing)
        fputs("\r\033[K", stderr);
    console.progress_showing = false;
}

static bool is_terminal(int fd)
{
    const char *terminal = getenv("TERM");
    return isatty(fd) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void show_progress(const struct result *so_far, const char *activity)
{
    if (!is_terminal(STDERR_FILENO))
        return;
    struct text line = {0};
    text_printf(&line, "%s %s: ", activity, so_far->collector);
    report_figures(&line, so_far);
    struct winsize window = {0};
    const bool sized = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
    fprintf(stderr, "\r%.*s\033[K", sized ? window.ws_col - 1 : 79, line.bytes);
    console.progress_showing = true;
    text_free(&line);
}

bool complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_list_into(console.complaint, sizeof console.complaint, format, arguments);
    va_end(arguments);
    clear_progress();
    fprintf(stderr, "error: %s\n", console.complaint);
    return false;
}

static const char *shown(const char *path)
{
    return strcmp(path, "-") == 0 ? "(standard input)" : path;
}

bool complain_about(const char *path, const struct error *error)
{
    if (error->column > 0)
        return complain("%s:%u:%u: %s", shown(path), error->line, error->column, error->message);
    if (error->line > 0)
        return complain("%s:%u: %s", shown(path), error->line, error->message);
    return complain("%s: %s", shown(path), error->message);
}

void warn_about(const char *path, uint32_t line, const char *format, ...)
{
    clear_progress();
    fprintf(stderr, "warning: %s:", shown(path));
    if (line > 0)
        fprintf(stderr, "%u:", line);
    fputc(' ', stderr);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

void inform(const char *format, ...)
{
    clear_progress();
    fputs("note: ", stderr);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

const char *last_complaint(void)
{
    return console.complaint;
}

bool wants_colour(void)
{
    const char *no_colour = getenv("NO_COLOR");
    return is_terminal(STDOUT_FILENO) && !(no_colour && no_colour[0]);
}

void print_text(struct text *text)
{
    clear_progress();
    fwrite(text_string(text), 1, text->length, stdout);
    fflush(stdout);
    text_free(text);
}

void print_json(json_t *json)
{
    clear_progress();
    json_dumpf(json, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(6));
    putchar('\n');
    json_decref(json);
    console.json_printed = true;
}

bool has_printed_json(void)
{
    return console.json_printed;
}

const char *findings_folder(const struct arguments *arguments)
{
    const char *folder = flag_value(arguments, &flag_out);
    return folder ? folder : "findings";
}

void save_exhibits(const struct arguments *arguments, struct results *results)
{
    for (size_t i = 0; i < results->list.count; i++) {
        const struct result *result = &results->list.items[i];
        for (size_t k = 0; k < result->exhibits.count; k++) {
            struct exhibit *exhibit = &result->exhibits.items[k];
            struct error error;
            if (!exhibit->path && !exhibit_save(exhibit, findings_folder(arguments), &error))
                results->had_error = !complain("a finding is not saved: %s", error.message);
        }
    }
}

static void write_junit(const char *path, struct results *results)
{
    struct text xml = {0};
    struct error error;
    report_junit(&xml, results);
    if (!file_write(path, xml.bytes, xml.length, &error))
        results->had_error = !complain_about(path, &error);
    text_free(&xml);
}

static void print_results(const struct results *results, enum ending ending)
{
    const bool colour = wants_colour();
    struct text out = {0};
    rule_set rules = 0;
    for (size_t i = 0; i < results->list.count; i++) {
        const struct result *result = &results->list.items[i];
        for (size_t k = 0; k < result->exhibits.count; k++)
            report_exhibit(&out, &result->exhibits.items[k], colour);
        rules |= result->rules;
    }
    for (size_t i = 0; i < results->list.count; i++)
        report_repeats(&out, &results->list.items[i], colour);
    const total_list totals = results_totals(results);
    for (size_t i = 0; i < totals.count; i++)
        report_runtime(&out, totals.items[i].first->subject);
    if (rules)
        report_rules(&out, rules);
    for (size_t i = 0; i < totals.count; i++)
        report_reached(&out, &totals.items[i], totals.count > 1);
    free(totals.items);
    const warning_list warnings = warnings_gathered(results);
    report_warnings(&out, &warnings, colour);
    free(warnings.items);
    for (size_t i = 0; i < results->list.count && ending == END_WITH_SUMMARIES; i++)
        report_summary(&out, &results->list.items[i], colour);
    if (ending == END_WITH_TABLE)
        report_table(&out, results, colour);
    for (size_t i = 0; i < results->list.count; i++)
        report_offers(&out, &results->list.items[i]);
    print_text(&out);
}

static bool has_run_anything(const struct results *results)
{
    for (size_t i = 0; i < results->list.count; i++) {
        if (results->list.items[i].runs > 0 ||
            result_verdict(&results->list.items[i]) != VERDICT_ERROR)
            return true;
    }
    return false;
}

static const char *last_error(const struct results *results)
{
    for (size_t i = results->list.count; i-- > 0 && !last_complaint()[0];) {
        if (results->list.items[i].error)
            return results->list.items[i].error;
    }
    return last_complaint();
}

enum exit_status conclude(const struct arguments *arguments, struct results *results,
                          enum ending ending)
{
    console.concluded = true;
    deadline_set(0); /* the budget is not for drawing */
    results_warn_of_weakness(results);
    save_exhibits(arguments, results);
    const bool had_tools = html_write(arguments, results);
    /* A reader that goes through the results one by one must meet the error too. */
    if (results->had_error && results_count(results, VERDICT_ERROR) == 0 &&
        results_count(results, VERDICT_FAIL) == 0)
        results_add_error(results, NULL, NULL, last_complaint());
    if (flag_value(arguments, &flag_junit))
        write_junit(flag_value(arguments, &flag_junit), results);
    const enum verdict verdict = results_verdict(results);
    if (flag_value(arguments, &flag_json)) {
        json_t *json = report_json(results);
        if (results->had_error || results_count(results, VERDICT_ERROR) > 0)
            json_object_set_new(json, "error", json_text(last_error(results)));
        print_json(json);
    } else if (has_run_anything(results)) {
        print_results(results, ending);
    }
    results_free(results);
    if (!had_tools)
        return EXIT_OWN_FAULT;
    if (verdict == VERDICT_FAIL)
        return EXIT_FINDINGS;
    return verdict == VERDICT_PASS ? EXIT_CLEAN : EXIT_BAD_INPUT;
}

void conclude_after_error(const struct arguments *arguments)
{
    if (arguments->command->gives_verdict && !console.concluded)
        conclude(arguments, &(struct results){.had_error = true}, END_WITH_SUMMARIES);
}

void concluded_elsewhere(void)
{
    console.concluded = console.json_printed = true;
}
