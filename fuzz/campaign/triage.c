#include "fuzz/campaign/triage.h"

#include "fuzz/campaign/layouts.h"
#include "fuzz/campaign/signature.h"
#include "fuzz/supervise/valgrind.h"

#define SECOND_TRY_PATIENCE 15.0

/* Notes are short of room, and this one matters more than the last. */
static void insist(struct finding *finding, const char *note)
{
    if (finding->note_count == MAX_NOTES)
        finding->note_count--;
    finding_note(finding, "%s", note);
}

/* Runs the exhibit again. Returns false, and leaves it as it was, if the deadline came first. */
static bool try_again(struct exhibit *exhibit, const struct subject *subject)
{
    const struct outcome outcome = replay_supervised(subject, &exhibit->input, NULL);
    if (!outcome.abandoned)
        exhibit_take(exhibit, &outcome);
    return !outcome.abandoned;
}

/* Runs the input as it would be saved. A hang is not waited out, which is left for the last run. */
static struct exhibit try_as_text(const struct subject *subject, const struct input *input,
                                  enum rule rule)
{
    const struct subject impatient = subject_impatient(subject);
    struct exhibit exhibit = exhibit_printed(subject, input);
    exhibit_take(&exhibit, &(struct outcome){0});
    exhibit.cut_short = !try_again(&exhibit, rule == RULE_HANG ? &impatient : subject);
    return exhibit;
}

static void wait_out_hang(struct exhibit *exhibit)
{
    if (exhibit->finding.rule == RULE_HANG && lateness() < LAST_SECOND)
        try_again(exhibit, exhibit->subject);
}

/* A hasty look is not kept. */
static bool is_hasty(const struct aim *aim)
{
    return aim && aim->only_simplify;
}

/* The lines in the notes are those of the run that is lost, so only the headline is kept. */
static void keep_unconfirmed(struct exhibit *exhibit, const struct trace *trace,
                             const struct finding *seen)
{
    const struct trace *parsed = &exhibit->input.trace;
    exhibit->finding = *seen;
    exhibit->finding.note_count = 0;
    const size_t added = parsed->events.count - trace->events.count;
    for (size_t i = 0; i < trace->events.count; i++) {
        if (trace->events.items[i].line == seen->line)
            exhibit->finding.line = parsed->events.items[i + added].line;
    }
    if (exhibit->cut_short) {
        finding_note(&exhibit->finding, "there was no time left to confirm this or to shrink it");
        finding_help(&exhibit->finding, "`gcvet shrink` does both");
        return;
    }
    finding_note(&exhibit->finding,
                 "this did not reproduce in a fresh process, so it is not shrunk");
    finding_help(&exhibit->finding, "it may depend on addresses, on timing, or on state that "
                                    "outlives an instance of the collector");
}

/* Replaces the exhibit and returns true, unless the shrunk input fails otherwise as text. */
static bool shrink_on(const struct subject *subject, struct exhibit *exhibit,
                      const struct input *input, const struct aim *aim)
{
    struct input small = input_copy(input);
    subject->kind->shrink(subject, &small, &exhibit->finding, aim);
    exhibit->cut_short = lateness() >= LAST_SECOND;
    struct exhibit shrunk = try_as_text(exhibit->subject, &small, exhibit->finding.rule);
    if (!is_hasty(aim))
        wait_out_hang(&shrunk);
    shrunk.unshrunk_event_count = exhibit->unshrunk_event_count;
    shrunk.cut_short = exhibit->cut_short;
    const bool holds = rules_agree(subject->remote, shrunk.finding.rule, exhibit->finding.rule);
    exhibit_free(holds ? exhibit : &shrunk);
    if (holds)
        *exhibit = shrunk;
    input_free(&small);
    return holds;
}

/*
 * In its haste, the shrinker may take an operation that is only slow for the hang. Or it may follow
 * a leak that a driver has only once it has run other traces.
 */
static bool shrink_exhibit(struct exhibit *exhibit, const struct input *input,
                           const struct aim *aim)
{
    struct subject patient = *exhibit->subject;
    patient.timeout_seconds =
        SECOND_TRY_PATIENCE * (patient.timeout_seconds > DEFAULT_TIMEOUT_SECONDS
                                   ? patient.timeout_seconds
                                   : DEFAULT_TIMEOUT_SECONDS);
    struct subject wary = *exhibit->subject;
    wary.distrusts_reuse = true;
    return shrink_on(exhibit->subject, exhibit, input, aim) ||
           (wary.remote && rule_is_leak(exhibit->finding.rule) &&
            shrink_on(&wary, exhibit, input, aim)) ||
           (exhibit->finding.shortage == SHORTAGE_TIME && input_is_large(input) && !is_hasty(aim) &&
            shrink_on(&patient, exhibit, input, aim));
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
                           const struct input *input)
{
    const struct steady_aim *steady = CONTAINER_OF(aim, const struct steady_aim, aim);
    const bool wanted = steady->inner ? steady->inner->accepts(steady->inner, finding, input)
                                      : finding->rule == steady->rule;
    return wanted && fails_in_every_layout(steady->subject, input, SHRINKING_LAYOUTS);
}

static bool is_flaky(const struct exhibit *exhibit)
{
    return !fails_in_every_layout(exhibit->subject, &exhibit->input, JUDGING_LAYOUTS);
}

/* A shorter input is often one that fails only by luck. `input` is the unshrunk one. */
static void make_steady(struct exhibit *exhibit, const struct input *input, const struct aim *aim)
{
    const struct subject *subject = exhibit->subject;
    if (!is_flaky(exhibit))
        return;
    const bool is_chance = subject->remote && rule_is_leak(exhibit->finding.rule);
    if (!is_chance && fails_in_every_layout(subject, input, SHRINKING_LAYOUTS)) {
        const struct steady_aim steady = {
            {.accepts = fails_steadily, .only_simplify = true, .limits = aim ? aim->limits : NULL},
            aim,
            subject,
            exhibit->finding.rule};
        shrink_exhibit(exhibit, input, &steady.aim);
        if (!is_flaky(exhibit))
            return;
    }
    exhibit->flaky = true;
    insist(&exhibit->finding, "this fails only in some processes, so a replay may pass; it "
                              "depends on addresses or on timing");
}

/* A hang takes seconds each time, and Valgrind chooses the addresses. */
static bool is_worth_steadying(const struct exhibit *exhibit, const struct aim *aim)
{
    return exhibit->finding.rule != RULE_HANG && !under_valgrind() && !is_hasty(aim);
}

/* ---- Triage ---- */

struct exhibit triage(const struct subject *subject, const struct input *input,
                      const struct finding *seen, const struct aim *aim)
{
    struct exhibit exhibit = try_as_text(subject, input, seen->rule);
    /* Printing a trace may add an event, which the unshrunk one did not have. */
    exhibit.unshrunk_event_count -=
        trace_length(&exhibit.input.trace) - trace_length(&input->trace);
    if (!exhibit.reproduces) {
        keep_unconfirmed(&exhibit, &input->trace, seen);
        return exhibit;
    }
    /* An expectation is shrunk by its line, which is that of the text. */
    struct input start =
        input_copy(exhibit.finding.rule == RULE_EXPECTATION ? &exhibit.input : input);
    if (!shrink_exhibit(&exhibit, &start, aim) && !is_hasty(aim)) {
        const size_t unshrunk_event_count = exhibit.unshrunk_event_count;
        wait_out_hang(&exhibit);
        exhibit.unshrunk_event_count = unshrunk_event_count;
    }
    if (!exhibit.reproduces)
        keep_unconfirmed(&exhibit, &input->trace, seen);
    else if (is_worth_steadying(&exhibit, aim))
        make_steady(&exhibit, &start, aim);
    if (exhibit.reproduces && exhibit.cut_short)
        insist(&exhibit.finding, "shrinking was cut short; `gcvet shrink` can go on from here");
    input_free(&start);
    return exhibit;
}
