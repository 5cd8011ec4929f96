#include "fuzz/campaign/cautions.h"

#include "fuzz/campaign/triage.h"
#include "oracle/trace/parse.h"

#include <string.h>

enum {
    MOST_TRIES = 4,
    FEW_EVENTS = 12,
    EFFORT_OF_A_GUESS = 20 * 1000 * 1000
};

/* The first warning of each name stands. */
static void warn(struct result *result, enum rule rule, const char *message, const char *path,
                 double seconds)
{
    const size_t count = result->warnings.count;
    result_warn(result, rule_name(rule), "%s", message);
    if (result->warnings.count == count)
        return;
    struct warning *warning = &result->warnings.items[count];
    format_into(warning->trace, sizeof warning->trace, "%s", path ? path : "");
    warning->seconds = seconds;
}

void cautions_warn(struct result *result, const struct outcome *outcome, const char *path)
{
    for (enum rule rule = FIRST_CAUTION; rule < RULE_LIMIT; rule++) {
        const char *message = outcome->cautions[rule - FIRST_CAUTION];
        if (message[0])
            warn(result, rule, message, path, result->seconds);
    }
}

/*
 * In a long trace every allocation adds a little to the heap, so none can be removed alone. But a
 * fault of pacing seldom depends on what is allocated, and one of these may well show it too.
 */
static const struct {
    enum rule rule;
    const char *text;
} guesses[] = {
    {RULE_THRASHING, "list a 64K bytes=1000"},
    {RULE_THRASHING, "list a 1M"},
    {RULE_HEAP_GROWTH, "churn 128K bytes=4000"},
    {RULE_HEAP_GROWTH, "churn 2M"},
    {RULE_HEAP_GROWTH, "list a 10K bytes=4000\ndrop a\ncollect\nchurn 64K bytes=4000"},
};

/* Replaces the input and its outcome, if a guess gives the caution in at most twice the heap. */
static void try_guesses(const struct subject *strict, struct input *input, struct outcome *outcome)
{
    struct subject thrifty = *strict;
    thrifty.allowance = (struct allowance){.effort = EFFORT_OF_A_GUESS,
                                           .heap_bytes = 2 * outcome->tally.reach.heap_bytes};
    for (size_t i = 0; i < COUNT_OF(guesses) && trace_length(&input->trace) > FEW_EVENTS; i++) {
        if (guesses[i].rule != strict->heeded)
            continue;
        struct input guess = {0};
        struct error error;
        if (!trace_parse(&guess.trace, guesses[i].text, strlen(guesses[i].text), &error))
            internal_error("a guess does not parse: %s", error.message);
        guess.trace.settings = input->trace.settings;
        if (input->trace.collector)
            trace_set_collector(&guess.trace, input->trace.collector);
        const struct outcome guessed = replay_supervised(&thrifty, &guess, NULL);
        const bool holds = guessed.finding.rule == strict->heeded;
        input_free(holds ? input : &guess);
        if (holds) {
            *input = guess;
            *outcome = guessed;
        }
    }
}

/* A replay goes on after the warning, and each further object may then cost a whole collection. */
static void trim_list(struct trace *trace, const struct outcome *outcome)
{
    for (size_t i = 0; i < trace->events.count; i++) {
        struct event *event = &trace->events.items[i];
        if (event->op == OP_LIST)
            event->operands[1] = (int64_t)min_u64((uint64_t)event->operands[1],
                                                  outcome->tally.reach.heap_objects + 1);
    }
}

bool caution_file(struct result *result, const struct input *input, enum rule rule,
                  const char *folder, double seconds)
{
    struct subject strict = *result->subject;
    strict.heeded = rule;
    struct outcome fresh = replay_supervised(&strict, input, NULL);
    if (fresh.finding.rule != rule)
        return false;
    struct input start = input_copy(input);
    try_guesses(&strict, &start, &fresh);
    trim_list(&start.trace, &fresh);
    struct exhibit exhibit = triage(&strict, &start, &fresh.finding, NULL);
    input_free(&start);
    const bool holds = exhibit.finding.rule == rule;
    struct error error;
    if (holds && folder && !exhibit_save(&exhibit, folder, &error))
        result_error(result, error.message);
    if (holds)
        warn(result, rule, exhibit.finding.message, exhibit.path, seconds);
    exhibit_free(&exhibit);
    return holds;
}

bool caution_is_wanted(const struct caution_log *log, enum rule caution)
{
    return log->tries[caution - FIRST_CAUTION] < MOST_TRIES;
}

void caution_log_note(struct caution_log *log, enum rule caution, bool warned)
{
    log->tries[caution - FIRST_CAUTION] += warned ? MOST_TRIES : 1;
}

bool caution_is_fair(const struct subject *subject, const struct input *input,
                     const struct settings *given)
{
    uint64_t used[MAX_OPTIONS] = {0};
    uint64_t usual[MAX_OPTIONS] = {0};
    struct error error;
    return options_resolve(&subject->table, &input->trace.settings, used, &error) &&
           options_resolve(&subject->table, given, usual, &error) &&
           memcmp(used, usual, sizeof used) == 0;
}
