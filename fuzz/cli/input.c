#include "fuzz/cli/input.h"

#include "fuzz/campaign/cautions.h"
#include "fuzz/campaign/excuse.h"
#include "fuzz/cli/console.h"
#include "fuzz/cli/engines.h"
#include "fuzz/cli/known.h"
#include "fuzz/engines/drive/examine.h"
#include "fuzz/subject/plugin_path.h"
#include "fuzz/supervise/valgrind.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const struct flag flag_sanitize = {"sanitize", NULL,
                                   "also run in the collector's fuzz target, with ASan and UBSan"};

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
static void drop_foreign_settings(const char *path, const struct subject *subject,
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
            warn_about(path, setting->line, "ignored: `%s` has no option `%s`", subject->table.name,
                       setting->key);
    }
    settings->count = kept;
}

struct replay replay_of(const struct input_file *file, const struct subject *subject)
{
    return (struct replay){
        .file = file, .subject = subject, .input = stored_open(&file->stored, subject)};
}

bool replay_open(struct replay *replay, const struct input_file *file,
                 const struct subject *subject)
{
    *replay = subject ? replay_of(file, subject) : (struct replay){0};
    if (!subject || !file->stored.format->has_events)
        return subject != NULL;
    struct trace *trace = &replay->input.trace;
    if (trace->collector && subject->plugin && !flag_value(file->arguments, &flag_collector))
        trace_set_collector(trace, subject->name); /* which is what its path has led to */
    drop_foreign_settings(file->path, subject, trace);
    uint64_t values[MAX_OPTIONS];
    struct error error;
    return settings_from_flags(&trace->settings, file->arguments) &&
           (options_resolve(&subject->table, &trace->settings, values, &error) ||
            complain_about(error.line > 0 ? file->path : "--option", &error));
}

static void warn_of_skips(const struct replay *replay, const struct skip_notes *skips,
                          uint64_t total)
{
    const struct input_file *file = replay->file;
    if (file->stored.binary)
        return;
    for (uint32_t i = 0; i < skips->count; i++)
        warn_about(file->path, skips->items[i].line, "skipped: %s", skips->items[i].reason);
    if (skips->count == MAX_SKIP_NOTES && total > MAX_SKIP_NOTES)
        warn_about(file->path, 0, "%" PRIu64 " events were skipped in all", total);
}

struct exhibit replay_exhibit(const struct replay *replay, const struct outcome *outcome)
{
    const struct input_file *file = replay->file;
    struct exhibit exhibit = {.subject = replay->subject,
                              .input = input_copy(&replay->input),
                              .path = must_strdup(file->path)};
    exhibit_take(&exhibit, outcome);
    /* A comment may hold a NUL. */
    for (size_t i = 0; i < file->stored.bytes.length && !file->stored.binary; i++)
        text_append(&exhibit.text, file->stored.bytes.bytes[i] ? &file->stored.bytes.bytes[i] : " ",
                    1);
    for (size_t i = 0; i < file->arguments->flags.count; i++) {
        if (file->arguments->flags.items[i].flag == &flag_option) {
            text_add(&exhibit.replay_flags, " --option ");
            shell_quote(&exhibit.replay_flags, file->arguments->flags.items[i].value);
        }
    }
    if (flag_value(file->arguments, &flag_sanitize))
        text_add(&exhibit.replay_flags, " --sanitize");
    if (under_valgrind())
        text_add(&exhibit.replay_flags, " --valgrind");
    return exhibit;
}

static bool asks_for_sanitizers(const struct input_file *file)
{
    return flag_value(file->arguments, &flag_sanitize) ||
           (!file->stored.binary && strstr(text_string(&file->stored.bytes), SANITIZE_MARK));
}

char *replay_sanitized_target(const struct replay *replay)
{
    const struct input_file *file = replay->file;
    const bool wanted = asks_for_sanitizers(file) || is_saved_crash(file->path);
    return wanted && file->stored.format->has_events ? find_sanitized_target(replay->subject)
                                                     : NULL;
}

/* Returns the finding of a text. One in the binary form is filed here. */
static struct finding run_sanitized(const struct replay *replay, struct ledger *ledger,
                                    struct result *result)
{
    const struct input_file *file = replay->file;
    const struct trace *trace = &replay->input.trace;
    struct finding finding = {0};
    char *target = replay_sanitized_target(replay);
    if (!target && asks_for_sanitizers(file) && file->stored.format->has_events)
        result_unsupported(result, "it needs a fuzz target with sanitizers, and none was built");
    else if (!target && asks_for_sanitizers(file))
        warn_about(file->path, 0, "fuzz targets run only traces, so this ran without sanitizers");
    if (!target)
        return finding;
    struct exhibit exhibit = {0};
    struct error error;
    if (!target_is_current(target, replay->subject, result, &error) ||
        (file->stored.binary ? !examine_and_shrink(target, replay->subject, trace, &exhibit, &error)
                             : !examine_text(target, replay->subject, trace, &file->stored.bytes,
                                             &finding, &error))) {
        complain_about(file->path, &error);
        result_error(result, last_complaint());
    }
    if (exhibit.finding.rule != RULE_NONE)
        ledger_file_exhibit(ledger, result, exhibit);
    result->rules |= RULE_BIT(RULE_MEMORY_ERROR);
    free(target);
    return finding;
}

/* A report shows no more of an input than a reader needs. */
static void warn_of_paste(const struct input_file *file, struct result *result)
{
    const struct paste *paste = &file->stored.paste;
    if (paste->gap_line > 0)
        result_warn(result, "excerpt", "lines may be missing before line %u", paste->gap_line);
    else if (paste->from_report && !input_file_collector(file))
        result_warn(result, "excerpt", "a report leaves out the collector; add --collector");
    else if (paste->from_report && !file->stored.format->runs_in_order)
        result_warn(result, "excerpt", "a report may leave out the lines after its finding");
}

/* A trace that has been moved may lead to an old build, on which it passes. */
static void warn_of_namesake(const struct replay *replay, struct result *result)
{
    const struct subject *subject = replay->subject;
    const char *named = replay->file->stored.input.trace.collector;
    if (!named || !is_plugin_path(named) || input_file_collector(replay->file) != named)
        return;
    char *newer = plugin_newer_namesake(subject->name);
    if (newer)
        result_warn(result, "newer-plugin",
                    "the trace led to %s, but %s is newer; "
                    "--collector chooses between them",
                    subject->name, newer);
    free(newer);
}

static void warn_of_runtime(const struct replay *replay, struct result *result)
{
    struct line runtime;
    if (input_file_is_for_other_runtime(replay->file, replay->subject, &runtime))
        result_warn(result, "other-runtime",
                    "the trace was saved from %s, and this ran on %s; --runtime chooses",
                    runtime.text, replay->subject->table.summary);
}

bool replay_record(const struct replay *replay, const struct outcome *outcome,
                   const struct skip_notes *skips, struct result *result)
{
    if (outcome->abandoned && !deadline_signal()) {
        result_warn(result, "undecided", "%s: %s", replay->file->path, outcome->refusal.message);
        return false;
    }
    if (outcome->refusal.message[0])
        return complain_about(replay->file->path, &outcome->refusal);
    result_count(result, outcome, 1);
    if (under_valgrind())
        result->rules |= RULE_BIT(RULE_MEMORY_ERROR);
    if (replay->warns_of_skips)
        warn_of_skips(replay, skips, outcome->tally.skipped);
    if (replay->warns_of_skips && outcome->finding.rule == RULE_NONE) {
        warn_of_paste(replay->file, result);
        warn_of_namesake(replay, result);
        warn_of_runtime(replay, result);
    }
    cautions_warn(result, outcome, replay->file->path);
    if (outcome->finding.rule == RULE_NONE)
        return true;
    struct ledger *ledger = ledger_for(replay->file->arguments, replay->subject);
    if (ledger && replay->file->stored.binary) {
        ledger_file(ledger, result,
                    &(struct sighting){&replay->input, &outcome->finding, result->seconds, false});
    } else if (!ledger || !ledger_excuses(ledger, result, &replay->input, &outcome->finding)) {
        struct exhibit exhibit = replay_exhibit(replay, outcome);
        exhibit.seconds = result->seconds;
        ARRAY_PUSH(result->exhibits, exhibit);
    }
    return true;
}

/* A campaign can do without one input, but a replay that did not end has no verdict. */
static bool give_up_on(const struct replay *replay, const struct excuse *excuse,
                       struct result *result)
{
    struct error error;
    error_set(&error, 0, "%s", excuse->message);
    if (result->input)
        return complain_about(replay->file->path, &error);
    result_warn(result, excuse->warning, "%s: %s", replay->file->path, excuse->message);
    return false;
}

bool replay_run(const struct replay *replay, struct result *result)
{
    const double started_at = seconds_now();
    struct skip_notes skips;
    struct outcome outcome = replay_supervised(replay->subject, &replay->input, &skips);
    struct ledger *ledger = ledger_for(replay->file->arguments, replay->subject);
    if (ledger && outcome.finding.rule == RULE_NONE)
        outcome.finding = run_sanitized(replay, ledger, result);
    const struct excuse excuse = excuse_finding(replay->subject, &replay->input, &outcome.finding);
    result->seconds += seconds_now() - started_at;
    if (excuse.warning)
        return give_up_on(replay, &excuse, result);
    return replay_record(replay, &outcome, &skips, result);
}
