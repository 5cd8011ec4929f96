/* What a cycle may keep does not depend on the order in which it reclaims the rest. */
#include "fuzz/generate/stand_in.h"
#include "oracle/heap/runner.h"
#include "oracle/trace/parse.h"
#include "tests/unit.h"

#include <string.h>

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
    struct trace trace = {0};
    struct error error;
    assert_true(trace_parse(&trace, text, strlen(text), &error));
    struct outcome outcome = {0};
    heap_run(&(const struct run){.collector = &table, .trace = &trace, .outcome = &outcome});
    trace_free(&trace);
    return outcome.finding.rule;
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tail_of_a_list_that_died_during_a_cycle_may_outlast_the_rest),
        cmocka_unit_test(the_tail_of_one_that_died_before_the_cycle_may_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
