/* Built with ThreadSanitizer, which fails the test if the mutator and the worker race. */
#include "fuzz/generate/generate.h"
#include "tests/unit.h"

enum {
    TRACE_COUNT = 200
};

TEST(concurrent_is_correct_and_free_of_races_on_real_threads)
{
    struct limits limits = {0};
    struct error error;
    assert_true(settings_put(&limits.fixed, "threads", "real", 0, &error));

    struct trace trace = {0};
    struct outcome outcome = {0};
    for (uint64_t seed = 1; seed <= TRACE_COUNT; seed++) {
        struct run run = {.collector = &gcvet_plugin, .outcome = &outcome};
        generate_heap(&run, &trace, &limits, seed);
        assert_false(outcome.create_failed);
        assert_string_equal(outcome.finding.message, "");
    }
    trace_free(&trace);
    assert_true(outcome.tally.collections > TRACE_COUNT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(concurrent_is_correct_and_free_of_races_on_real_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
