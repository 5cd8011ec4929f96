#include "fuzz/cli/no_fork.h"

#include "fuzz/cli/console.h"
#include "fuzz/subject/unforked.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"

#include <stdlib.h>

const struct flag flag_no_fork = {"no-fork", NULL,
                                  "run in this process, so a debugger stops at the finding"};

struct attempt {
    struct unforked unforked;
    struct input input;
    const struct subject *subject;
    const struct trace *trace;
    struct results *results;
    bool was_binary;
    bool warn_of_skips;
    double started_at;
};

static struct result *record(struct attempt *attempt)
{
    struct result *result = &attempt->results->list.items[attempt->results->list.count - 1];
    const double seconds = seconds_now() - attempt->started_at;
    result->seconds += seconds;
    attempt->results->seconds += seconds;
    input_record(&attempt->input, attempt->subject, attempt->trace, result,
                 &attempt->unforked.outcome,
                 attempt->warn_of_skips ? &attempt->unforked.skips : NULL);
    return result;
}

static int conclude_attempt(struct unforked *unforked)
{
    struct attempt *attempt = CONTAINER_OF(unforked, struct attempt, unforked);
    const struct result *result = record(attempt);
    /* Its text is in no file yet, and names all that it needs. */
    for (size_t i = 0; attempt->was_binary && i < result->exhibits.count; i++) {
        struct exhibit *exhibit = &result->exhibits.items[i];
        free(exhibit->path);
        free(exhibit->replay_flags);
        exhibit->path = exhibit->replay_flags = NULL;
    }
    return (int)conclude(attempt->input.arguments, attempt->results, END_WITH_SUMMARIES);
}

static struct stored_trace as_text(const struct subject *subject, const struct trace *trace)
{
    struct stored_trace stored = {0};
    struct trace named = *trace;
    named.collector = subject->name;
    print_trace(&stored.bytes, &named, &subject->table);
    struct error error;
    if (!trace_parse(&stored.trace, stored.bytes.bytes, stored.bytes.length, &error))
        internal_error("a printed trace does not parse: line %u: %s", error.line, error.message);
    return stored;
}

void input_replay_unforked(const struct input *input, const struct subject *subject,
                           const struct trace *trace, struct results *results, bool warn_of_skips)
{
    struct attempt attempt = {.unforked.conclude = conclude_attempt,
                              .input = *input,
                              .subject = subject,
                              .trace = trace,
                              .results = results,
                              .was_binary = input->stored.binary,
                              .warn_of_skips = warn_of_skips && !input->stored.binary,
                              .started_at = seconds_now()};
    /* Shrinking needs fresh processes, so the binary form runs as the text that would be saved. */
    if (attempt.was_binary) {
        attempt.input.stored = as_text(subject, trace);
        attempt.trace = &attempt.input.stored.trace;
    }
    replay_unforked(subject, attempt.trace, &attempt.unforked);
    record(&attempt);
    if (attempt.was_binary)
        input_free(&attempt.input);
}
