/* Each rule trips when it should, and schemes of other shapes than the reference ones pass. */
#include "oracle/reclaim/reclaim.h"
#include "oracle/run/run.h"
#include "oracle/trace/parse.h"
#include "schemes.h"
#include "tests/unit.h"

#include <gcvet/reclaimer.h>

#include <string.h>

static bool adopt(struct gcvet_collector *adopted, const struct gcvet_collector *table,
                  struct error *error)
{
    return table_adopt(adopted, table, error) && reclaim_check_table(adopted, error);
}

static struct outcome run_text(const struct gcvet_collector *base,
                               const struct gcvet_reclaimer *table, const char *text)
{
    struct gcvet_collector changed = *base, adopted;
    changed.reclaimer = table;
    struct trace trace = {0};
    struct error error;
    struct outcome outcome = {0};
    struct run run = {&adopted, &trace, .outcome = &outcome};
    if (!adopt(&adopted, &changed, &error) || !trace_parse(&trace, text, strlen(text), &error) ||
        !options_resolve(&adopted, &trace.settings, run.options, &error))
        fail_msg("%s", error.message);
    reclaim_run(&run);
    trace_free(&trace);
    return outcome;
}

static void assert_finding(struct outcome outcome, enum rule rule, uint32_t line, const char *words)
{
    assert_string_equal(rule_name(outcome.finding.rule), rule_name(rule));
    assert_int_equal(outcome.finding.line, line);
    assert_non_null(strstr(outcome.finding.message, words));
}

static void assert_passes(struct outcome outcome, uint64_t skipped)
{
    assert_string_equal(outcome.finding.message, "");
    assert_int_equal(outcome.tally.skipped, skipped);
}

/* ---- A scheme that waits for its readers: at most one object waits, in a slot ---- */

struct waiter {
    struct gcvet_reclaim_host *host;
    atomic_int readers;
    _Atomic(void *) retired;
};

static void *create(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    struct waiter *waiter = host->allocate(host, sizeof *waiter);
    *waiter = (struct waiter){.host = host};
    return waiter;
}

static void enter(void *domain, void *thread)
{
    (void)thread;
    atomic_fetch_add(&((struct waiter *)domain)->readers, 1);
}

static void leave(void *domain, void *thread)
{
    (void)thread;
    atomic_fetch_sub(&((struct waiter *)domain)->readers, 1);
}

static void retire(void *domain, void *thread, void *object)
{
    (void)thread;
    assert_null(atomic_exchange(&((struct waiter *)domain)->retired, object));
}

static void clean_up(void *domain, void *thread)
{
    struct waiter *waiter = domain;
    (void)thread;
    void *object = atomic_exchange(&waiter->retired, NULL);
    while (atomic_load(&waiter->readers) > 0)
        gcvet_yield();
    if (object)
        waiter->host->reclaim(waiter->host, object);
}

static void keep_memory(void *domain)
{
    clean_up(domain, NULL);
}

static void destroy(void *domain)
{
    struct waiter *waiter = domain;
    clean_up(domain, NULL);
    waiter->host->release(waiter->host, waiter);
}

static void abandon(void *domain)
{
    (void)domain;
}

static const struct gcvet_reclaimer waiting = {
    GCVET_RECLAIMER_HEADER, .create = create, .destroy = destroy,   .retire = retire,
    .enter = enter,         .leave = leave,   .clean_up = clean_up, .abandon = abandon};

static struct outcome run_waiting(const struct gcvet_reclaimer *table, const char *text)
{
    return run_text(&gcvet_atomic_refcount, table, text);
}

TEST(a_clean_up_may_wait_until_a_later_line_ends_the_section)
{
    assert_passes(run_waiting(&waiting, "publish\n enter thread=1\n retire\n clean-up\n"
                                        "expect kept @1\n"
                                        "read\n" /* skipped, as the thread is still waiting */
                                        "leave thread=1\n resume\n expect reclaimed @1\n"),
                  1);
    assert_passes(run_waiting(&waiting, "publish\n enter thread=1\n retire\n clean-up\n"), 0);
}

static void never_leave(void *domain, void *thread)
{
    (void)domain, (void)thread;
}

TEST(a_wait_that_nothing_can_end_is_a_hang)
{
    struct gcvet_reclaimer table = waiting;
    table.leave = never_leave;
    assert_finding(run_waiting(&table, "read thread=1\n clean-up\n"), RULE_HANG, 2, "waiting");
}

static void reclaim_at_once(void *domain, void *thread, void *object)
{
    struct gcvet_reclaim_host *host = ((struct waiter *)domain)->host;
    (void)thread;
    host->reclaim(host, object);
}

TEST(only_a_section_that_began_before_the_retirement_protects)
{
    struct gcvet_reclaimer table = waiting;
    table.retire = reclaim_at_once;
    assert_finding(run_waiting(&table, "publish\n enter thread=1\n retire\n"),
                   RULE_PROTECTED_RECLAIMED, 3, "@1 was reclaimed during a section");
    assert_passes(run_waiting(&table, "publish\n enter thread=1 steps=1\n retire\n"), 0);
}

static void reclaim_twice(void *domain, void *thread, void *object)
{
    reclaim_at_once(domain, thread, object);
    reclaim_at_once(domain, thread, object);
}

static void reclaim_inside(void *domain, void *thread, void *object)
{
    reclaim_at_once(domain, thread, (char *)object + 8);
}

static void write_afterwards(void *domain, void *thread, void *object)
{
    reclaim_at_once(domain, thread, object);
    *(char *)object = 1;
}

static void read_afterwards(void *domain, void *thread, void *object)
{
    reclaim_at_once(domain, thread, object);
    (void)atomic_load((atomic_int *)object);
}

TEST(misuse_of_the_deleter_is_named)
{
    const struct {
        void (*retire)(void *domain, void *thread, void *object);
        enum rule rule;
        uint32_t line;
        const char *words;
    } cases[] = {
        {reclaim_twice, RULE_DOUBLE_RECLAIM, 2, "@1 was reclaimed a second time"},
        {reclaim_inside, RULE_CONTRACT, 2, "no object"},
        {write_afterwards, RULE_MEMORY_ERROR, 3, "the header of @1 was written to"},
        {read_afterwards, RULE_MEMORY_ERROR, 2, "the header of @1 was used"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct gcvet_reclaimer table = waiting;
        table.retire = cases[i].retire;
        assert_finding(run_waiting(&table, "publish\n retire\n publish\n"), cases[i].rule,
                       cases[i].line, cases[i].words);
    }
}

TEST(memory_that_outlives_its_domain_breaks_the_contract)
{
    struct gcvet_reclaimer table = waiting;
    table.destroy = keep_memory;
    assert_finding(run_waiting(&table, "publish\n"), RULE_CONTRACT, 0, "not released");
}

static void *create_carelessly(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    struct waiter *waiter = host->allocate(host, sizeof *waiter);
    waiter->host = host;
    atomic_init(&waiter->readers, 0);
    return waiter;
}

static void peek(void *domain, void *thread)
{
    (void)thread;
    (void)atomic_load(&((struct waiter *)domain)->retired);
}

TEST(reading_an_atomic_that_was_never_set_is_a_memory_error)
{
    struct gcvet_reclaimer table = waiting;
    table.enter = table.leave = peek;
    assert_passes(run_waiting(&table, "enter\n"), 0);
    table.create = create_carelessly;
    assert_finding(run_waiting(&table, "enter\n"), RULE_MEMORY_ERROR, 1, "before anything had set");
}

static uint64_t one_byte_short(void *domain, const struct gcvet_usage *usage)
{
    (void)domain;
    return sizeof(struct waiter) - (usage->threads > 1);
}

TEST(the_bound_on_memory_holds_until_threads_overlap)
{
    struct gcvet_reclaimer table = waiting;
    table.memory_bound = one_byte_short;
    assert_passes(run_waiting(&table, "read\n read\n"), 0);
    assert_finding(run_waiting(&table, "read\n exit\n read thread=1\n"), RULE_UNBOUNDED_GARBAGE, 3,
                   "bytes for itself");
    assert_passes(run_waiting(&table, "read\n read thread=1\n"), 0);
}

TEST(deleters_may_nest_unless_the_scheme_promises_otherwise)
{
    const char *text = "publish chain=1\n retire\n";
    struct gcvet_reclaimer table = waiting;
    table.retire = reclaim_at_once;
    table.promises = GCVET_DELETERS_RETIRE;
    assert_passes(run_waiting(&table, text), 0);
    table.promises |= GCVET_DELETERS_DO_NOT_NEST;
    assert_finding(run_waiting(&table, text), RULE_WRONG_RESULT, 2, "inside another deleter");
}

/* ---- Variations on `hazard` ---- */

static void *first_domain;
static size_t domain_users;

static void *share_one_domain(struct gcvet_reclaim_host *host)
{
    if (domain_users++ == 0)
        first_domain = gcvet_hazard.reclaimer->create(host);
    return first_domain;
}

TEST(a_hazard_that_holds_back_another_domain_is_a_leak)
{
    const char *text =
        "publish\n make domain=1\n protect\n retire\n clean-up\n expect reclaimed @1\n";
    assert_passes(run_text(&gcvet_hazard, gcvet_hazard.reclaimer, text), 0);
    struct gcvet_reclaimer table = *gcvet_hazard.reclaimer;
    table.create = share_one_domain;
    table.memory_bound = NULL; /* the first domain would pay for both */
    const struct outcome outcome = run_text(&gcvet_hazard, &table, text);
    assert_finding(outcome, RULE_RETIRED_LEAKED, 5, "@1 is still there");
    assert_non_null(strstr(outcome.finding.notes[1], "a holder of domain 1"));
}

static void only_clear(void *domain, void *holder, void *object)
{
    (void)object;
    gcvet_hazard.reclaimer->reset_protection(domain, holder, NULL);
}

TEST(a_copied_hazard_must_protect_only_if_it_came_before_the_retirement)
{
    struct gcvet_reclaimer table = *gcvet_hazard.reclaimer;
    table.reset_protection = only_clear;
    assert_passes(run_text(&gcvet_hazard, &table,
                           "publish\n protect\n retire\n copy holder=1\n release\n clean-up\n"),
                  0);
    assert_finding(run_text(&gcvet_hazard, &table,
                            "publish\n protect\n copy holder=1\n retire\n release\n clean-up\n"),
                   RULE_PROTECTED_RECLAIMED, 6, "@1 was reclaimed while a holder");
}

TEST(gcvet_supplies_the_optional_operations)
{
    const char *text = "insert key=1\n insert key=2\n contains key=2\n publish\n protect\n"
                       "try-protect holder=1\n swap with=2\n move holder=1 from=2\n retire\n"
                       "clean-up\n expect kept @3\n release holder=1\n clean-up\n"
                       "expect reclaimed @3\n";
    for (int without_protect = 0; without_protect < 2; without_protect++) {
        struct gcvet_reclaimer table = *gcvet_hazard.reclaimer;
        table.move_holder = table.swap_holders = NULL;
        if (without_protect)
            table.protect = NULL;
        else
            table.try_protect = NULL;
        assert_passes(run_text(&gcvet_hazard, &table, text), 0);
    }
}

TEST(refused_memory_skips_the_event)
{
    assert_passes(
        run_text(&gcvet_hazard, gcvet_hazard.reclaimer, "fail 1\n make\n reset\n make\n reset\n"),
        2);
}

TEST(an_expectation_that_does_not_hold_is_a_finding)
{
    const struct gcvet_reclaimer *table = gcvet_rcu.reclaimer;
    assert_finding(run_text(&gcvet_rcu, table, "publish\n expect reclaimed @1\n"), RULE_EXPECTATION,
                   2, "has not been reclaimed");
    assert_finding(run_text(&gcvet_rcu, table, "publish\n retire\n clean-up\n expect kept @1\n"),
                   RULE_EXPECTATION, 4, "has been reclaimed");
    assert_finding(run_text(&gcvet_rcu, table, "expect kept @1\n"), RULE_EXPECTATION, 1,
                   "has not been made");
}

TEST(a_long_counted_list_goes_without_deep_recursion)
{
    assert_passes(run_text(&gcvet_split_refcount, gcvet_split_refcount.reclaimer,
                           "enqueue\n dequeue thread=1 steps=3\n repeat 20000\n enqueue\n"
                           "dequeue\n end\n expect kept @1 @20000\n resume thread=1\n"
                           "expect reclaimed @1 @20000\n"),
                  0);
}

TEST(an_incomplete_table_is_refused_with_the_reason)
{
    struct gcvet_reclaimer table = waiting;
    struct gcvet_collector collector = gcvet_rcu, adopted;
    struct error error;
    collector.reclaimer = &table;
    table.leave = NULL;
    assert_false(adopt(&adopted, &collector, &error));
    assert_non_null(strstr(error.message, "`leave`, which `enter` needs"));
    table.size = 0;
    assert_false(adopt(&adopted, &collector, &error));
    assert_non_null(strstr(error.message, "GCVET_RECLAIMER_HEADER"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clean_up_may_wait_until_a_later_line_ends_the_section),
        cmocka_unit_test(a_wait_that_nothing_can_end_is_a_hang),
        cmocka_unit_test(only_a_section_that_began_before_the_retirement_protects),
        cmocka_unit_test(misuse_of_the_deleter_is_named),
        cmocka_unit_test(memory_that_outlives_its_domain_breaks_the_contract),
        cmocka_unit_test(reading_an_atomic_that_was_never_set_is_a_memory_error),
        cmocka_unit_test(the_bound_on_memory_holds_until_threads_overlap),
        cmocka_unit_test(deleters_may_nest_unless_the_scheme_promises_otherwise),
        cmocka_unit_test(a_hazard_that_holds_back_another_domain_is_a_leak),
        cmocka_unit_test(a_copied_hazard_must_protect_only_if_it_came_before_the_retirement),
        cmocka_unit_test(gcvet_supplies_the_optional_operations),
        cmocka_unit_test(refused_memory_skips_the_event),
        cmocka_unit_test(an_expectation_that_does_not_hold_is_a_finding),
        cmocka_unit_test(a_long_counted_list_goes_without_deep_recursion),
        cmocka_unit_test(an_incomplete_table_is_refused_with_the_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
