/* stress SCHEME RUNS: generated traces on real threads, for ThreadSanitizer to watch. */
#include "fuzz/generate/generate.h"
#include "schemes.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern const struct gcvet_collector unordered_rcu;

static const struct gcvet_collector *scheme_named(const char *name)
{
    const struct gcvet_collector *const schemes[] = {REFERENCE_SCHEMES};
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        if (strcmp(schemes[i]->name, name) == 0)
            return schemes[i];
    }
    return strcmp(name, "unordered-rcu") == 0 ? &unordered_rcu : NULL;
}

int main(int argc, char **argv)
{
    struct outcome outcome = {0};
    struct run run = {.collector = argc == 3 ? scheme_named(argv[1]) : NULL, .outcome = &outcome};
    struct limits limits = {0};
    struct error error;
    if (!run.collector || !settings_parse(&limits.fixed, "threads=real", 0, &error))
        return 2;
    struct trace trace = {0};
    const uint64_t runs = strtoull(argv[2], NULL, 10);
    for (uint64_t seed = 0; seed < runs && !run_failed(&run); seed++)
        generate_reclaim(&run, &trace, &limits, seed);
    trace_free(&trace);
    printf("%" PRIu64 " events, %" PRIu64 " reclaimed\n", outcome.tally.events,
           outcome.tally.checks);
    if (run_failed(&run))
        printf("%s: %s\n", rule_name(outcome.finding.rule), outcome.finding.message);
    return run_failed(&run) || outcome.tally.checks == 0;
}
