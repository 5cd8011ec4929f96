/*
 * replay_corpus FOLDER: runs each trace on each reference collector that can, in this one process,
 * so that Valgrind starts once and sees every leak.
 */
#include "build.h"
#include "fuzz/kinds/kinds.h"
#include "fuzz/support/files.h"

#include <stdio.h>
#include <string.h>

#define DECLARE(symbol) extern const struct gcvet_collector symbol;
#define ADDRESS(symbol) &(symbol),

EACH_REFERENCE(DECLARE)

static const struct gcvet_collector *const references[] = {EACH_REFERENCE(ADDRESS)};

/* Another collector may free at other times, so it is held to the rules alone. */
static void drop_expectations(struct trace *trace)
{
    size_t kept = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        if (!event_is_expectation(&trace->events.items[i]))
            trace->events.items[kept++] = trace->events.items[i];
    }
    trace->events.count = kept;
}

static bool replay(const struct stored *stored, const char *path, size_t reference,
                   size_t *run_count)
{
    struct subject subject = {0};
    struct error error;
    if (!subject_adopt(&subject, COLLECTOR_SYMBOL, references[reference], &error))
        internal_error("%s", error.message);
    struct input input = stored_open(stored, &subject);
    const char *collector = input.trace.collector;
    if (!collector)
        drop_expectations(&input.trace);
    struct outcome outcome = {0};
    if ((!collector || strcmp(collector, subject.table.name) == 0) &&
        subject_suits(&subject, &input, &error)) {
        subject.kind->run(
            &(struct task){.subject = &subject, .input = &input, .outcome = &outcome});
        ++*run_count;
    }
    input_free(&input);
    if (outcome.finding.rule != RULE_NONE)
        printf("%s on %s: %s\n", path, subject.table.name, outcome.finding.message);
    return outcome.finding.rule == RULE_NONE;
}

int main(int count, char **words)
{
    struct paths paths = {0};
    struct error error;
    if (count != 2 || !paths_gather(&paths, words[1], NULL, &error))
        return 2;
    size_t run_counts[COUNT_OF(references)] = {0};
    bool passed = true;
    for (size_t i = 0; i < paths.list.count; i++) {
        const char *path = paths.list.items[i];
        const char *name = path + strlen(words[1]);
        /* Known bugs are in other libraries, and workloads are long. */
        if (strstr(name, "known/") || strstr(name, "workloads/"))
            continue;
        struct stored stored;
        if (!stored_load(&stored, &trace_format, path, false, &error))
            internal_error("%s: %s", path, error.message);
        for (size_t k = 0; k < COUNT_OF(references); k++)
            passed &= replay(&stored, path, k, &run_counts[k]);
        stored_free(&stored);
    }
    for (size_t k = 0; k < COUNT_OF(references); k++) {
        printf("%s: %zu traces\n", references[k]->name, run_counts[k]);
        passed &= run_counts[k] > 0;
    }
    paths_free(&paths);
    return !passed;
}
