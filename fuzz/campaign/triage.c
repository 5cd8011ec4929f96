#include "fuzz/campaign/triage.h"

#include "fuzz/campaign/layouts.h"
#include "fuzz/supervise/valgrind.h"
#include "fuzz/support/files.h"
#include "oracle/support/random.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"

#include <string.h>

struct trace exhibit_trace(const struct exhibit *exhibit)
{
    struct trace trace = {0};
    struct error error;
    if (!trace_parse(&trace, exhibit->text.bytes, exhibit->text.length, &error))
        internal_error("a printed trace does not parse: line %u: %s", error.line, error.message);
    return trace;
}

/* Prints the trace and runs what was printed, so that the finding's lines are those of the text. */
static struct exhibit try_as_text(const struct subject *subject, const struct trace *trace,
                                  struct trace *parsed)
{
    struct exhibit exhibit = {0};
    struct trace named = *trace;
    named.collector = subject->name;
    print_trace(&exhibit.text, &named, &subject->table);
    *parsed = exhibit_trace(&exhibit);
    exhibit.event_count = trace_length(parsed);
    exhibit.finding = replay_supervised(subject, parsed, NULL).finding;
    exhibit.reproduces = exhibit.finding.rule != RULE_NONE;
    return exhibit;
}

/* The lines in the notes are those of the run that is lost, so only the headline is kept. */
static void keep_unconfirmed(struct exhibit *exhibit, const struct trace *trace,
                             const struct trace *parsed, const struct finding *seen)
{
    exhibit->finding = *seen;
    exhibit->finding.line = 0;
    exhibit->finding.note_count = 0;
    const size_t added = parsed->events.count - trace->events.count;
    for (size_t i = 0; i < trace->events.count; i++) {
        if (trace->events.items[i].line == seen->line)
            exhibit->finding.line = parsed->events.items[i + added].line;
    }
    finding_note(&exhibit->finding,
                 "this did not reproduce in a fresh process, so it is not shrunk");
    finding_help(&exhibit->finding, "it may depend on addresses, on timing, or on state that "
                                    "outlives an instance of the collector");
}

/* Replaces the exhibit, unless the shrunk trace fails otherwise as text. */
static void shrink_exhibit(const struct subject *subject, const struct trace *trace,
                           struct exhibit *exhibit, const struct aim *aim)
{
    struct trace small = trace_copy(trace);
    struct trace parsed = {0};
    shrink_trace(subject, &small, &exhibit->finding, aim);
    struct exhibit shrunk = try_as_text(subject, &small, &parsed);
    const bool holds = shrunk.finding.rule == exhibit->finding.rule;
    exhibit_free(holds ? exhibit : &shrunk);
    if (holds)
        *exhibit = shrunk;
    trace_free(&parsed);
    trace_free(&small);
}

/* ---- Failures that depend on addresses ---- */

enum {
    SHRINKING_LAYOUTS,
    JUDGING_LAYOUTS
};

struct steady_aim {
    struct aim aim;
    const struct aim *inner; /* may be NULL */
    const struct subject *subject;
    enum rule rule;
};

static bool fails_steadily(const struct aim *aim, const struct finding *finding,
                           const struct trace *trace)
{
    const struct steady_aim *steady = CONTAINER_OF(aim, const struct steady_aim, aim);
    const bool wanted = steady->inner ? steady->inner->accepts(steady->inner, finding, trace)
                                      : finding->rule == steady->rule;
    return wanted && fails_in_every_layout(steady->subject, trace, SHRINKING_LAYOUTS);
}

static bool is_flaky(const struct subject *subject, const struct exhibit *exhibit)
{
    struct trace trace = exhibit_trace(exhibit);
    const bool steady = fails_in_every_layout(subject, &trace, JUDGING_LAYOUTS);
    trace_free(&trace);
    return !steady;
}

/* A shorter trace is often one that fails only by luck. `trace` is the unshrunk one. */
static void make_steady(const struct subject *subject, const struct trace *trace,
                        struct exhibit *exhibit, const struct aim *aim)
{
    if (!is_flaky(subject, exhibit))
        return;
    if (fails_in_every_layout(subject, trace, SHRINKING_LAYOUTS)) {
        const struct steady_aim steady = {{.accepts = fails_steadily, .only_simplify = true},
                                          aim,
                                          subject,
                                          exhibit->finding.rule};
        shrink_exhibit(subject, trace, exhibit, &steady.aim);
        if (!is_flaky(subject, exhibit))
            return;
    }
    exhibit->flaky = true;
    if (exhibit->finding.note_count == MAX_NOTES)
        exhibit->finding.note_count--;
    finding_note(&exhibit->finding, "this fails only in some processes, so a replay may pass; it "
                                    "depends on addresses or on timing");
}

/* A hang takes seconds each time, Valgrind chooses the addresses, and a hasty look is not kept. */
static bool is_worth_steadying(const struct exhibit *exhibit, const struct aim *aim)
{
    return exhibit->finding.rule != RULE_HANG && !under_valgrind() && !(aim && aim->only_simplify);
}

/* ---- Triage ---- */

struct exhibit triage(const struct subject *subject, const struct trace *trace,
                      const struct finding *seen)
{
    return triage_toward(subject, trace, seen, NULL);
}

struct exhibit triage_toward(const struct subject *subject, const struct trace *trace,
                             const struct finding *seen, const struct aim *aim)
{
    struct trace parsed = {0};
    struct exhibit exhibit = try_as_text(subject, trace, &parsed);
    if (exhibit.reproduces) {
        const struct trace *start = exhibit.finding.rule == RULE_EXPECTATION ? &parsed : trace;
        shrink_exhibit(subject, start, &exhibit, aim);
        if (is_worth_steadying(&exhibit, aim))
            make_steady(subject, start, &exhibit, aim);
    } else {
        keep_unconfirmed(&exhibit, trace, &parsed, seen);
    }
    exhibit.unshrunk_event_count = trace_length(trace);
    trace_free(&parsed);
    return exhibit;
}

static bool holds_other_text(const char *path, const struct text *text)
{
    struct text stored = {0};
    struct error ignored;
    const bool differs =
        file_read(&stored, path, MAX_FILE_BYTES, &ignored) &&
        (stored.length != text->length || memcmp(stored.bytes, text->bytes, text->length) != 0);
    text_free(&stored);
    return differs;
}

bool exhibit_save(struct exhibit *exhibit, const char *folder, struct error *error)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < exhibit->text.length; i++)
        hash = mix64(hash ^ (uint8_t)exhibit->text.bytes[i]);
    const bool has_slash = folder[0] == '\0' || folder[strlen(folder) - 1] == '/';
    struct text path = {0};
    do {
        path.length = 0;
        text_printf(&path, "%s%s%s-%04x.%s", folder, has_slash ? "" : "/",
                    rule_name(exhibit->finding.rule), (unsigned)(hash++ & 0xffff),
                    exhibit->is_program ? "scm" : "trace");
    } while (holds_other_text(path.bytes, &exhibit->text));

    struct error cause;
    if (file_write(path.bytes, exhibit->text.bytes, exhibit->text.length, &cause)) {
        exhibit->path = path.bytes;
        return true;
    }
    error_set(error, 0, "%s: %s", path.bytes, cause.message);
    text_free(&path);
    return false;
}
