/* The scheduler, the shim and the memory model, by litmus tests over every short schedule. */
#include "oracle/threads/scheduler.h"
#include "tests/unit.h"

#include <gcvet/atomic.h>

struct litmus {
    atomic_int x, y;
    memory_order store_order;
    bool fenced;
    int seen[2];
};

typedef void body(void *argument);

static struct scheduler *open_scheduler(enum scheduler_kind kind)
{
    struct scheduler *scheduler = scheduler_create(kind);
    gcvet_atomics_attach(scheduler_threads(scheduler));
    return scheduler;
}

/* Bit 2a+b is set if some schedule ends with seen = {a, b}. A move is a step or a flush. */
static unsigned outcomes(body *first, body *second, memory_order store_order, bool fenced)
{
    enum {
        MOVES = 6
    };
    unsigned found = 0;
    for (unsigned schedule = 0; schedule < 1U << 2 * MOVES; schedule++) {
        struct litmus litmus = {.store_order = store_order, .fenced = fenced};
        struct scheduler *scheduler = open_scheduler(SCHEDULER_COROUTINES);
        struct gcvet_thread *threads[] = {scheduler_spawn(scheduler, first, &litmus),
                                          scheduler_spawn(scheduler, second, &litmus)};
        for (unsigned move = 0; move < MOVES; move++) {
            struct gcvet_thread *thread = threads[schedule >> 2 * move & 1];
            if (schedule >> 2 * move & 2)
                scheduler_flush(scheduler, thread, 1);
            else
                scheduler_run(thread, 1);
        }
        assert_int_equal(scheduler_run(threads[0], ALL_STEPS), THREAD_ENDED);
        assert_int_equal(scheduler_run(threads[1], ALL_STEPS), THREAD_ENDED);
        found |= 1U << (2 * litmus.seen[0] + litmus.seen[1]);
        scheduler_free(scheduler);
    }
    return found;
}

static int store_then_load(const struct litmus *litmus, atomic_int *mine, atomic_int *theirs)
{
    atomic_store_explicit(mine, 1, litmus->store_order);
    if (litmus->fenced)
        atomic_thread_fence(memory_order_seq_cst);
    const int seen = atomic_load(theirs);
    scheduler_step(); /* ending would drain the buffer */
    return seen;
}

static void store_x_load_y(void *argument)
{
    struct litmus *litmus = argument;
    litmus->seen[0] = store_then_load(litmus, &litmus->x, &litmus->y);
}

static void store_y_load_x(void *argument)
{
    struct litmus *litmus = argument;
    litmus->seen[1] = store_then_load(litmus, &litmus->y, &litmus->x);
}

TEST(a_load_overtakes_a_store_only_without_a_fence)
{
    assert_int_equal(outcomes(store_x_load_y, store_y_load_x, memory_order_release, false), 0xf);
    assert_int_equal(outcomes(store_x_load_y, store_y_load_x, memory_order_release, true), 0xe);
    assert_int_equal(outcomes(store_x_load_y, store_y_load_x, memory_order_seq_cst, false), 0xe);
}

static void store_x_then_y(void *argument)
{
    struct litmus *litmus = argument;
    atomic_store_explicit(&litmus->x, 1, memory_order_relaxed);
    atomic_store_explicit(&litmus->y, 1, litmus->store_order);
    assert_int_equal(atomic_load(&litmus->x), 1);
}

static void load_y_then_x(void *argument)
{
    struct litmus *litmus = argument;
    litmus->seen[0] = atomic_load_explicit(&litmus->y, memory_order_acquire);
    litmus->seen[1] = atomic_load_explicit(&litmus->x, memory_order_relaxed);
}

TEST(stores_become_visible_in_order_and_to_their_own_thread_at_once)
{
    assert_int_equal(outcomes(store_x_then_y, load_y_then_x, memory_order_release, false), 0xb);
}

static void use_every_operation(void *argument)
{
    atomic_schar small;
    _Atomic(void *) pointer = NULL;
    atomic_flag flag = ATOMIC_FLAG_INIT;
    atomic_init(&small, -1);
    signed char expected = 3;
    assert_false(atomic_compare_exchange_strong(&small, &expected, 5));
    assert_true(expected == -1);
    assert_true(atomic_compare_exchange_weak(&small, &expected, 6));
    assert_int_equal(atomic_fetch_add(&small, 2), 6);
    assert_int_equal(atomic_fetch_sub(&small, 1), 8);
    assert_int_equal(atomic_fetch_and(&small, 5), 7);
    assert_int_equal(atomic_fetch_or(&small, 2), 5);
    assert_int_equal(atomic_fetch_xor(&small, 1), 7);
    assert_int_equal(atomic_load(&small), 6);
    assert_null(atomic_exchange(&pointer, argument));
    assert_ptr_equal(atomic_load(&pointer), argument);
    assert_false(atomic_flag_test_and_set(&flag));
    assert_true(atomic_flag_test_and_set(&flag));
    atomic_flag_clear(&flag);
}

TEST(each_atomic_operation_is_one_step_and_gives_its_usual_result)
{
    for (enum scheduler_kind kind = SCHEDULER_COROUTINES; kind <= SCHEDULER_BATON; kind++) {
        struct scheduler *scheduler = open_scheduler(kind);
        struct gcvet_thread *thread = scheduler_spawn(scheduler, use_every_operation, &kind);
        assert_int_equal(scheduler_run(thread, 12), THREAD_PAUSED);
        assert_int_equal(scheduler_run(thread, 1), THREAD_ENDED);
        scheduler_free(scheduler);
    }
    gcvet_atomics_attach(NULL);
    use_every_operation(&state);
}

static void spin_until_x(void *argument)
{
    struct litmus *litmus = argument;
    while (!atomic_load(&litmus->x))
        continue;
}

TEST(a_thread_that_spins_without_yielding_is_seen_to_wait)
{
    struct litmus litmus = {0};
    struct scheduler *scheduler = open_scheduler(SCHEDULER_COROUTINES);
    struct gcvet_thread *thread = scheduler_spawn(scheduler, spin_until_x, &litmus);
    assert_int_equal(scheduler_run(thread, ALL_STEPS), THREAD_WAITING);
    atomic_store_explicit(&litmus.x, 1, memory_order_release);
    assert_int_equal(scheduler_run(thread, ALL_STEPS), THREAD_ENDED);
    scheduler_free(scheduler);
}

static void count_x_until_y(void *argument)
{
    struct litmus *litmus = argument;
    while (atomic_fetch_add(&litmus->x, 1) < 10 || !atomic_load(&litmus->y))
        if (atomic_load(&litmus->x) > 10)
            gcvet_yield();
}

TEST(a_collectors_thread_runs_while_the_host_waits_for_it)
{
    for (enum scheduler_kind kind = SCHEDULER_COROUTINES; kind <= SCHEDULER_REAL; kind++) {
        struct litmus litmus = {0};
        struct scheduler *scheduler = open_scheduler(kind);
        struct gcvet_threads *threads = scheduler_threads(scheduler);
        struct gcvet_thread *thread = threads->start(threads, count_x_until_y, &litmus);
        while (atomic_load(&litmus.x) < 5)
            gcvet_yield();
        atomic_store_explicit(&litmus.y, 1, memory_order_release);
        threads->join(threads, thread);
        assert_true(atomic_load(&litmus.x) > 10);
        scheduler_free(scheduler);
    }
}

TEST(a_plan_cuts_in_before_the_chosen_step_of_the_host)
{
    struct litmus litmus = {0};
    struct scheduler *scheduler = open_scheduler(SCHEDULER_COROUTINES);
    struct gcvet_threads *threads = scheduler_threads(scheduler);
    assert_false(scheduler_plan(scheduler, 0, 1, 0));
    threads->start(threads, count_x_until_y, &litmus);
    assert_true(scheduler_plan(scheduler, 0, 3, 2));
    assert_int_equal(atomic_load(&litmus.x), 0);
    scheduler_hold(scheduler, true);
    assert_int_equal(atomic_load(&litmus.x), 0);
    scheduler_hold(scheduler, false);
    assert_int_equal(atomic_load(&litmus.x), 2);
    scheduler_free(scheduler);
}

static void count_in_a_thread_local(void *argument)
{
    static _Thread_local int count;
    for (int i = 0; i < 3; i++) {
        GCVET_PER_THREAD(count)++;
        scheduler_step();
    }
    *(int *)argument = GCVET_PER_THREAD(count);
}

TEST(each_coroutine_has_its_own_thread_local_variables)
{
    int counts[2] = {0};
    struct scheduler *scheduler = open_scheduler(SCHEDULER_COROUTINES);
    struct gcvet_thread *first = scheduler_spawn(scheduler, count_in_a_thread_local, &counts[0]);
    scheduler_run(first, 1);
    scheduler_run(scheduler_spawn(scheduler, count_in_a_thread_local, &counts[1]), ALL_STEPS);
    scheduler_run(first, ALL_STEPS);
    assert_true(counts[0] == 3 && counts[1] == 3);
    scheduler_free(scheduler);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_load_overtakes_a_store_only_without_a_fence),
        cmocka_unit_test(stores_become_visible_in_order_and_to_their_own_thread_at_once),
        cmocka_unit_test(each_atomic_operation_is_one_step_and_gives_its_usual_result),
        cmocka_unit_test(a_thread_that_spins_without_yielding_is_seen_to_wait),
        cmocka_unit_test(a_collectors_thread_runs_while_the_host_waits_for_it),
        cmocka_unit_test(a_plan_cuts_in_before_the_chosen_step_of_the_host),
        cmocka_unit_test(each_coroutine_has_its_own_thread_local_variables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
