#include "fuzz/cli/input.h"

#include "fuzz/cli/console.h"
#include "fuzz/cli/engines.h"
#include "fuzz/cli/known.h"
#include "fuzz/engines/drive/examine.h"
#include "fuzz/supervise/valgrind.h"
#include "oracle/trace/options.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const struct flag flag_sanitize = {"sanitize", NULL,
                                   "also run in the collector's fuzz target, with ASan and UBSan"};

bool input_load(struct input *input, const struct arguments *arguments, const char *path)
{
    *input = (struct input){.arguments = arguments, .path = path};
    struct error error;
    if (stored_trace_load(&input->stored, path, flag_value(arguments, &flag_binary), &error))
        return true;
    input_free(input);
    return complain_about(path, &error);
}

void input_free(struct input *input)
{
    stored_trace_free(&input->stored);
}

const char *input_collector(const struct input *input)
{
    const char *named = flag_value(input->arguments, &flag_collector);
    return named ? named : input->stored.trace.collector;
}

bool input_load_subject(const struct input *input, const char *name, struct subject *subject)
{
    struct error error;
    if (subject_load(subject, name, input->arguments, &error))
        return true;
    if (name != input->stored.trace.collector)
        return complain("%s", error.message);
    error.line = input->stored.trace.collector_line;
    return complain_about(input->path, &error);
}

bool settings_from_flags(struct settings *settings, const struct arguments *arguments)
{
    for (size_t i = 0; i < arguments->flags.count; i++) {
        const struct given_flag *given = &arguments->flags.items[i];
        struct error error;
        if (given->flag == &flag_option && !settings_parse(settings, given->value, 0, &error))
            return complain("--option: %s", error.message);
    }
    return true;
}

/* A trace that was written for another collector may set options that this one does not have. */
static void drop_foreign_settings(const struct input *input, const struct subject *subject,
                                  struct trace *trace)
{
    if (!trace->collector || strcasecmp(trace->collector, subject->name) == 0)
        return;
    struct settings *settings = &trace->settings;
    size_t kept = 0;
    for (size_t i = 0; i < settings->count; i++) {
        const struct setting *setting = &settings->items[i];
        if (option_named(&subject->table, setting->key))
            settings->items[kept++] = *setting;
        else
            warn_about(input->path, setting->line, "ignored: `%s` has no option `%s`",
                       subject->table.name, setting->key);
    }
    settings->count = kept;
}

bool input_open(const struct input *input, const struct subject *subject, struct trace *trace)
{
    *trace = stored_trace_open(&input->stored, &subject->table);
    drop_foreign_settings(input, subject, trace);
    uint64_t values[MAX_OPTIONS];
    struct error error;
    const bool valid = settings_from_flags(&trace->settings, input->arguments) &&
                       (options_resolve(&subject->table, &trace->settings, values, &error) ||
                        complain_about(error.line > 0 ? input->path : "--option", &error));
    if (!valid)
        trace_free(trace);
    return valid;
}

bool trace_has_expectations(const struct trace *trace)
{
    for (size_t i = 0; i < trace->events.count; i++) {
        if (event_is_expectation(&trace->events.items[i]))
            return true;
    }
    return false;
}

static void warn_of(const struct input *input, const struct skip_notes *skips, uint64_t total)
{
    for (uint32_t i = 0; i < skips->count; i++)
        warn_about(input->path, skips->items[i].line, "skipped: %s", skips->items[i].reason);
    if (skips->count == MAX_SKIP_NOTES && total > MAX_SKIP_NOTES)
        warn_about(input->path, 0, "%" PRIu64 " events were skipped in all", total);
}

static struct exhibit exhibit_in_place(const struct input *input, const struct subject *subject,
                                       const struct trace *trace, const struct finding *finding)
{
    struct exhibit exhibit = {.finding = *finding,
                              .path = must_strdup(input->path),
                              .event_count = trace_length(trace),
                              .unshrunk_event_count = trace_length(trace),
                              .reproduces = true};
    text_append(&exhibit.text, text_string(&input->stored.bytes), input->stored.bytes.length);
    struct text flags = {0};
    if (!trace->collector || strcmp(trace->collector, subject->name) != 0) {
        text_add(&flags, " --collector ");
        shell_quote(&flags, subject->name);
    }
    for (size_t i = 0; i < input->arguments->flags.count; i++) {
        if (input->arguments->flags.items[i].flag == &flag_option) {
            text_add(&flags, " --option ");
            shell_quote(&flags, input->arguments->flags.items[i].value);
        }
    }
    if (flag_value(input->arguments, &flag_sanitize))
        text_add(&flags, " --sanitize");
    if (under_valgrind())
        text_add(&flags, " --valgrind");
    exhibit.replay_flags = flags.bytes;
    return exhibit;
}

char *input_sanitized_target(const struct input *input, const struct subject *subject)
{
    const bool marked =
        !input->stored.binary && strstr(text_string(&input->stored.bytes), SANITIZE_MARK);
    if (!marked && !flag_value(input->arguments, &flag_sanitize) && !is_saved_crash(input->path))
        return NULL;
    return find_sanitized_target(subject);
}

static void mark_unsupported(struct result *result, const char *reason)
{
    if (!result->unsupported)
        result->unsupported = must_strdup(reason);
}

/* Returns the finding of a text. One in the binary form is filed here. */
static struct finding replay_sanitized(const struct input *input, struct ledger *ledger,
                                       const struct trace *trace, struct result *result)
{
    struct finding finding = {0};
    char *target = input_sanitized_target(input, &ledger->subject);
    if (!target && (flag_value(input->arguments, &flag_sanitize) ||
                    strstr(text_string(&input->stored.bytes), SANITIZE_MARK)))
        mark_unsupported(result, "it needs a fuzz target with sanitizers, and none was built");
    if (!target)
        return finding;
    struct exhibit exhibit = {0};
    struct error error;
    if (input->stored.binary
            ? !examine_and_shrink(target, &ledger->subject, trace, &exhibit, &error)
            : !examine_text(target, &ledger->subject, trace, &input->stored.bytes, &finding,
                            &error))
        mark_unsupported(result, error.message);
    if (exhibit.finding.rule != RULE_NONE)
        ledger_file_exhibit(ledger, result, exhibit);
    result->rules |= RULE_BIT(RULE_MEMORY_ERROR);
    free(target);
    return finding;
}

void input_record(const struct input *input, const struct subject *subject,
                  const struct trace *trace, struct result *result, const struct outcome *outcome,
                  const struct skip_notes *skips)
{
    result_count(result, outcome, 1);
    if (skips && trace->events.count == 0)
        warn_about(input->path, 0, "it has no events to run");
    if (under_valgrind())
        result->rules |= RULE_BIT(RULE_MEMORY_ERROR);
    if (outcome->create_failed)
        mark_unsupported(result, "the collector's `create` made no instance");
    if (skips && !input->stored.binary)
        warn_of(input, skips, outcome->tally.skipped);
    if (outcome->finding.rule == RULE_NONE)
        return;
    struct ledger *ledger = ledger_for(input->arguments, subject);
    if (ledger && input->stored.binary) {
        ledger_file(ledger, result,
                    &(struct sighting){trace, &outcome->finding, result->seconds, false});
        return;
    }
    if (ledger && ledger_excuses(ledger, result, trace, &outcome->finding))
        return;
    struct exhibit exhibit = exhibit_in_place(input, subject, trace, &outcome->finding);
    exhibit.seconds = result->seconds;
    ARRAY_PUSH(result->exhibits, exhibit);
}

void input_replay(const struct input *input, const struct subject *subject,
                  const struct trace *trace, struct result *result, bool warn_of_skips)
{
    const double started_at = seconds_now();
    struct skip_notes skips;
    struct outcome outcome = replay_supervised(subject, trace, &skips);
    struct ledger *ledger = ledger_for(input->arguments, subject);
    if (ledger && outcome.finding.rule == RULE_NONE)
        outcome.finding = replay_sanitized(input, ledger, trace, result);
    result->seconds += seconds_now() - started_at;
    input_record(input, subject, trace, result, &outcome, warn_of_skips ? &skips : NULL);
}
