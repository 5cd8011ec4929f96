/*
 * bench_first_finding PLUGIN SEED SECONDS [shrink]
 *
 * Fuzzes as `gcvet fuzz` does, but by processor time, so that a busy machine changes little. Prints
 * the rule (or `none`), the seconds and events to the finding, and the shrunk size and its seconds.
 */
#include "fuzz/campaign/rota.h"
#include "fuzz/campaign/triage.h"
#include "fuzz/kinds/kinds.h"
#include "oracle/support/clock.h"
#include "tests/bench/unchecked.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

static double seconds_used_by(int who)
{
    struct rusage usage;
    getrusage(who, &usage);
    return (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
           (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) * 1e-6;
}

static double seconds_used(void)
{
    return seconds_used_by(RUSAGE_SELF) + seconds_used_by(RUSAGE_CHILDREN);
}

static void fuzz(const struct subject *subject, struct worker *worker, struct draft *draft,
                 uint64_t seed, double seconds)
{
    struct worker_listener listener = worker_listener(worker);
    const struct task task = {subject, &draft->input, &worker->page->outcome, &listener.listener};
    const struct limits limits = {0};
    draft_open(draft);
    struct rota rota = {
        .seed = seed, .job_count = 1, .quantity_count = subject->kind->quantity_count};
    for (uint64_t number = 0; number % 16 != 0 || processor_seconds() < seconds; number++)
        rota_take_turn(&rota, &task, draft, &limits);
    worker_exit(worker);
}

int main(int count, char **words)
{
    void *library = count >= 4 ? dlopen(words[1], RTLD_NOW) : NULL;
    const struct gcvet_collector *table = library ? dlsym(library, COLLECTOR_SYMBOL) : NULL;
    struct subject subject;
    struct error error;
    if (!table || !subject_adopt(&subject, COLLECTOR_SYMBOL, table, &error)) {
        fputs("usage: bench_first_finding PLUGIN SEED SECONDS [shrink]\n", stderr);
        return 2;
    }
    subject.name = words[1];
    struct draft *draft = shared_allocate(sizeof *draft);
    struct worker worker;
    double started_at = seconds_used();
    if (worker_fork(&worker, (struct patience){.seconds = subject.timeout_seconds}))
        fuzz(&subject, &worker, draft, strtoull(words[2], NULL, 10), strtod(words[3], NULL));
    worker_finish(&worker);
    const struct outcome *outcome = &worker.page->outcome;
    printf("%s %.4f %" PRIu64,
           outcome->create_failed ? "no-instance" : rule_name(outcome->finding.rule),
           seconds_used() - started_at, outcome->tally.events);
    if (count > 4 && outcome->finding.rule != RULE_NONE) {
        started_at = seconds_used();
        struct exhibit exhibit = triage(&subject, &draft->input, &outcome->finding, NULL);
        printf(" %zu %.4f", exhibit.event_count, seconds_used() - started_at);
        exhibit_free(&exhibit);
    }
    putchar('\n');
    worker_free(&worker);
    return 0;
}
