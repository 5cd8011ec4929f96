/* A collector that answers in bulk, from another process, is judged as it is as a plug-in. */
#include "fuzz/generate/generate.h"
#include "oracle/trace/options.h"
#include "tests/collectors/references.h"
#include "tests/oracle/remote.h"
#include "tests/unit.h"

enum {
    MAX_SEEDS = 2000,
    FINDINGS_PER_FAULT = 4,
    TRACES_PER_REFERENCE = 12,
    MAX_OPERATIONS = 1000 /* each waits for the other process, so a longer trace is left out */
};

/* Runs the seed's trace both ways. Returns false if it was left out. */
static bool compare(const struct gcvet_collector *collector, const struct limits *limits,
                    uint64_t seed, bool wants_finding, enum rule *rule)
{
    struct trace trace = {0};
    struct outcome near = {0};
    struct outcome far = {0};
    struct run run = {.collector = collector, .outcome = &near};
    generate_heap(&run, &trace, limits, seed);
    const bool is_wanted = near.pulse <= MAX_OPERATIONS && (!wants_finding || run_failed(&run));
    if (is_wanted) {
        run.outcome = &far;
        remote_run(&run);
        assert_string_equal(far.finding.message, near.finding.message);
        assert_int_equal(far.finding.rule, near.finding.rule);
        assert_int_equal(far.finding.line, near.finding.line);
        assert_int_equal(far.finding.victim, near.finding.victim);
        assert_string_equal(far.finding.cause, near.finding.cause);
        assert_int_equal(far.finding.note_count, near.finding.note_count);
        for (uint32_t i = 0; i < near.finding.note_count; i++)
            assert_string_equal(far.finding.notes[i], near.finding.notes[i]);
        assert_int_equal(far.tally.events, near.tally.events);
        assert_int_equal(far.tally.skipped, near.tally.skipped);
        assert_int_equal(far.tally.collections, near.tally.collections);
    }
    trace_free(&trace);
    *rule = far.finding.rule;
    return is_wanted;
}

TEST(each_fault_gives_the_same_findings)
{
    static const struct {
        const char *name;
        enum rule rule;
    } faults[] = {
        {"hides-roots", RULE_LIVE_RECLAIMED},
        {"stores-nil", RULE_WRONG_EDGE},
        {"scribbles", RULE_CORRUPT_PAYLOAD},
        {"walks-twice", RULE_SPLIT_IDENTITY},
        {"overstates-extent", RULE_OVERLAP},
        {"pins-all", RULE_GARBAGE_KEPT},
        {"hides-entries", RULE_WEAK_CLEARED_EARLY},
        {"pins-targets", RULE_WEAK_NOT_CLEARED},
        {"queues-at-once", RULE_FINALIZER_EARLY},
        {"finalizes-twice", RULE_FINALIZER_REPEATED},
        {"never-finalizes", RULE_FINALIZER_MISSED},
        {"refuses", RULE_FALSE_OOM},
        {"overpromises-space", RULE_UNBOUNDED_GARBAGE},
        {"overpromises-time", RULE_UTILISATION_MISSED},
        {"reclaims-twice", RULE_DOUBLE_RECLAIM},
        {"ends-twice", RULE_CONTRACT},
    };
    /* No fault harms the heap inside the wrapper, so that can be destroyed after a finding. */
    struct gcvet_collector faulty = gcvet_plugin;
    faulty.abandon = faulty.destroy;
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        struct limits limits = {0};
        struct error error;
        assert_true(settings_put(&limits.fixed, "fault", faults[i].name, 0, &error));
        uint32_t count = 0;
        for (uint64_t seed = 1; seed <= MAX_SEEDS && count < FINDINGS_PER_FAULT; seed++) {
            enum rule rule = RULE_NONE;
            count += compare(&faulty, &limits, seed, true, &rule) && rule == faults[i].rule;
        }
        if (count < FINDINGS_PER_FAULT)
            fail_msg("%s broke %s only %u times", faults[i].name, rule_name(faults[i].rule), count);
    }
}

TEST(a_move_is_found_once_a_snapshot_has_shown_where_the_object_was)
{
    struct trace trace = {0};
    struct outcome outcome = {0};
    struct run run = {.collector = &gcvet_plugin, .trace = &trace, .outcome = &outcome};
    struct error error;
    assert_true(settings_put(&trace.settings, "fault", "drifts", 0, &error));
    assert_true(options_resolve(run.collector, &trace.settings, run.options, &error));
    trace_append(&trace, (struct event){.op = OP_NEW});
    trace_append(&trace, event_make(OP_COLLECT));
    remote_run(&run);
    assert_int_equal(outcome.finding.rule, RULE_NONE);

    trace_append(&trace, event_make(OP_COLLECT));
    remote_run(&run);
    assert_string_equal(outcome.finding.message,
                        "a full collection moved @1, but the collector is not moving");
    trace_free(&trace);
}

TEST(a_correct_collector_passes_with_the_same_events_and_collections)
{
    /* These two events need addresses in the oracle's own process. */
    struct limits limits = {0};
    limits.without_event[OP_INTERIOR] = limits.without_event[OP_DISGUISE] = true;
    /* The wire has no message for these. */
    for (uint32_t op = OP_BODY; op <= OP_IMMORTAL; op++)
        limits.without_event[op] = true;
    for (size_t i = 0; i < REFERENCE_COUNT; i++) {
        if (references[i]->promises & GCVET_HAS_THREADS)
            continue;
        uint32_t count = 0;
        for (uint64_t seed = 1; count < TRACES_PER_REFERENCE; seed++) {
            enum rule rule = RULE_NONE;
            count += compare(references[i], &limits, seed, false, &rule);
            assert_int_equal(rule, RULE_NONE);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_gives_the_same_findings),
        cmocka_unit_test(a_move_is_found_once_a_snapshot_has_shown_where_the_object_was),
        cmocka_unit_test(a_correct_collector_passes_with_the_same_events_and_collections),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
