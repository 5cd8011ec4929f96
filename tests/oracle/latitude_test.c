/* Things that a correct collector may do, and that no reference collector does. */
#include "fuzz/generate/stand_in.h"
#include "oracle/heap/runner.h"
#include "oracle/heap/table.h"
#include "oracle/trace/options.h"
#include "oracle/trace/parse.h"
#include "tests/unit.h"

#include <string.h>

extern const struct gcvet_collector gcvet_mark_compact;

static enum rule verdict_of(const struct gcvet_collector *table, const char *text)
{
    struct trace trace = {0};
    struct error error;
    assert_true(trace_parse(&trace, text, strlen(text), &error));
    struct outcome outcome = {0};
    struct run run = {.collector = table, .trace = &trace, .outcome = &outcome};
    assert_true(options_resolve(table, &trace.settings, run.options, &error));
    heap_run(&run);
    assert_int_equal(outcome.tally.skipped, 0);
    trace_free(&trace);
    return outcome.finding.rule;
}

/* ---- A cycle that reclaims in any order ---- */

static struct {
    struct gcvet_host *host;
    gcvet_tag tags[3];
    uint32_t tag_count;
} scripted;

static void *create(struct gcvet_host *host)
{
    scripted.host = host;
    scripted.tag_count = 0;
    return stand_in.create(host);
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *object)
{
    scripted.tags[scripted.tag_count++] = shape->tag;
    return stand_in.allocate(gc, shape, object);
}

/* `step N` reclaims @N, except that 8 begins a cycle and 9 ends it. */
static void step(void *gc, uint32_t units)
{
    (void)gc;
    if (units == 8)
        scripted.host->begin(scripted.host, GCVET_CYCLE, 0);
    else if (units == 9)
        scripted.host->end(scripted.host);
    else
        scripted.host->reclaimed(scripted.host, scripted.tags[units - 1]);
}

static enum rule verdict_on(const char *text)
{
    struct gcvet_collector table = stand_in;
    table.promises = GCVET_EXACT | GCVET_REPORTS_RECLAIMED;
    table.create = create;
    table.allocate = allocate;
    table.step = step;
    return verdict_of(&table, text);
}

TEST(the_tail_of_a_list_that_died_during_a_cycle_may_outlast_the_rest)
{
    assert_int_equal(verdict_on("list a 3\nstep 8\ndrop a\nstep 1\nstep 2\nstep 9"), RULE_NONE);
    assert_int_equal(verdict_on("list a 3\nstep 8\ndrop a\nstep 2\nstep 1\nstep 9"), RULE_NONE);
}

TEST(the_tail_of_one_that_died_before_the_cycle_may_not)
{
    assert_int_equal(verdict_on("list a 3\ndrop a\nstep 8\nstep 1\nstep 2\nstep 9"),
                     RULE_GARBAGE_KEPT);
}

/* ---- A collector that moves objects, and does not say which survive ---- */

TEST(an_object_that_moved_unseen_may_be_resurrected_and_pinned)
{
    struct gcvet_collector table = gcvet_mark_compact;
    table.walk = NULL;
    assert_int_equal(verdict_of(&table, "list big 5000\nnew a\nnew a\nfinalizer a resurrect=b\n"
                                        "drop a\ncollect\nfinalize\npin b\ndrop b\ncollect"),
                     RULE_NONE);
}

/* ---- Promises that cannot both hold ---- */

TEST(destructors_in_topological_order_are_refused)
{
    struct gcvet_collector table = gcvet_mark_compact;
    struct error error;
    table.promises |= GCVET_DESTRUCTORS;
    assert_true(heap_check_table(&table, &error));
    table.promises |= GCVET_FINALIZES_TOPOLOGICALLY;
    assert_false(heap_check_table(&table, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tail_of_a_list_that_died_during_a_cycle_may_outlast_the_rest),
        cmocka_unit_test(the_tail_of_one_that_died_before_the_cycle_may_not),
        cmocka_unit_test(an_object_that_moved_unseen_may_be_resurrected_and_pinned),
        cmocka_unit_test(destructors_in_topological_order_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
