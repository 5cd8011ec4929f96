/* What makes each collector the algorithm that it claims to be. The oracle does not ask. */
#include "collectors/common/poison.h"
#include "tests/collectors/driver.h"
#include "tests/collectors/references.h"
#include "tests/unit.h"

static const struct gcvet_shape node = {.slot_count = 2, .payload_bytes = 16};

static void assert_poisoned(const void *address)
{
#if defined(WITH_ASAN) || defined(__SANITIZE_ADDRESS__)
    assert_true(__asan_address_is_poisoned(address));
#else
    assert_int_equal(*(const unsigned char *)address, POISON_BYTE);
#endif
}

TEST(memory_that_has_been_taken_back_is_poisoned)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++) {
        struct driver driver;
        driver_open(&driver, references[i], "");
        driver_new(&driver, A, node);
        driver_new(&driver, B, node);
        const void *payload = driver_view(&driver, B).payload;
        driver_set(&driver, B, gcvet_nil());
        driver_collect(&driver, GCVET_FULL);
        if (references[i] == &gcvet_mark_no_sweep)
            driver_collect(&driver, GCVET_FULL); /* its cursor has to pass first */
        assert_poisoned(payload);
        driver_close(&driver);
    }
}

TEST(the_place_that_an_object_has_moved_from_is_poisoned)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++) {
        if (!(references[i]->promises & GCVET_MOVING))
            continue;
        struct driver driver;
        driver_open(&driver, references[i], "");
        driver_new(&driver, A, node);
        driver_new(&driver, A, node);
        const void *payload = driver_view(&driver, A).payload;
        driver_collect(&driver, GCVET_FULL);
        assert_poisoned(payload);
        driver_close(&driver);
    }
}

TEST(reallocation_moves_even_a_pinned_object)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++) {
        struct driver driver;
        driver_open(&driver, references[i], "");
        driver_new(&driver, A, node);
        const gcvet_ref before = gcvet_to_ref(driver.roots[A]);
        if (references[i]->pin)
            assert_int_equal(references[i]->pin(driver.gc, before), GCVET_OK);
        assert_int_equal(references[i]->reallocate(driver.gc, before, 1), GCVET_OK);
        assert_int_not_equal(driver_view(&driver, A).address, before.bits);
        driver_close(&driver);
    }
}

TEST(stress_collects_at_every_allocation)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++) {
        struct driver driver;
        driver_open(&driver, references[i], "stress=1");
        for (int k = 0; k < 10; k++)
            driver_new(&driver, A, node);
        assert_int_equal(driver.collections[GCVET_FULL] + driver.collections[GCVET_MINOR], 10);
        driver_close(&driver);
    }
}

TEST(a_request_larger_than_any_heap_is_refused)
{
    const struct gcvet_shape huge = {.slot_count = UINT32_MAX, .payload_bytes = UINT32_MAX};
    for (size_t i = 0; i < REFERENCE_COUNT; i++) {
        struct driver driver;
        gcvet_ref object;
        driver_open(&driver, references[i], "");
        assert_int_equal(references[i]->allocate(driver.gc, &huge, &object), GCVET_NO_MEMORY);
        driver_close(&driver);
    }
}

TEST(mark_sweep_merges_neighbours_and_splits_the_result)
{
    struct driver driver;
    driver_open(&driver, &gcvet_mark_sweep, "");
    driver_new(&driver, A, node);
    const uintptr_t first = driver_view(&driver, A).address;
    for (int i = 0; i < 3; i++)
        driver_new(&driver, A, node);
    driver_collect(&driver, GCVET_FULL);

    driver_new(&driver, B, (struct gcvet_shape){.payload_bytes = 100});
    driver_new(&driver, C, node);
    const struct gcvet_view merged = driver_view(&driver, B);
    assert_int_equal(merged.address, first);
    assert_int_equal(driver_view(&driver, C).address, first + merged.extent_bytes);
    driver_close(&driver);
}

TEST(generational_tenures_at_the_set_age)
{
    struct driver driver;
    driver_open(&driver, &gcvet_generational, "tenure=3");
    driver_new(&driver, A, node);
    for (int survived = 0; survived < 3; survived++) {
        assert_int_equal(driver_view(&driver, A).generation, 0);
        driver_collect(&driver, GCVET_MINOR);
    }
    assert_int_equal(driver_view(&driver, A).generation, 1);
    driver_close(&driver);
}

TEST(generational_tenures_what_overflows_the_survivor_space)
{
    struct driver driver;
    driver_open(&driver, &gcvet_generational, "nursery=7K"); /* a survivor space is 1K */
    driver_new(&driver, A, (struct gcvet_shape){.payload_bytes = 600});
    driver_new(&driver, B, (struct gcvet_shape){.payload_bytes = 600});
    driver_collect(&driver, GCVET_MINOR);
    assert_int_equal(driver_view(&driver, A).generation, 0);
    assert_int_equal(driver_view(&driver, B).generation, 1);
    driver_close(&driver);
}

TEST(generational_allocates_large_and_pretenured_objects_old)
{
    struct driver driver;
    driver_open(&driver, &gcvet_generational, "large=1K");
    driver_new(&driver, A, (struct gcvet_shape){.payload_bytes = 1024});
    driver_new(&driver, B, (struct gcvet_shape){.representation = 2});
    assert_int_equal(driver_view(&driver, A).generation, 1);
    assert_int_equal(driver_view(&driver, B).generation, 1);
    driver_close(&driver);
}

TEST(mark_compact_slides_around_a_pin_and_reuses_the_gap)
{
    struct driver driver;
    driver_open(&driver, &gcvet_mark_compact, "");
    driver_new(&driver, A, node);
    const uintptr_t first = driver_view(&driver, A).address;
    driver_new(&driver, A, node);
    const struct gcvet_view pinned = driver_view(&driver, A);
    assert_int_equal(gcvet_mark_compact.pin(driver.gc, gcvet_to_ref(driver.roots[A])), GCVET_OK);
    driver_new(&driver, B, node);
    driver_new(&driver, B, node);
    driver_collect(&driver, GCVET_FULL);

    assert_int_equal(driver_view(&driver, A).address, pinned.address);
    assert_int_equal(driver_view(&driver, B).address, pinned.address + pinned.extent_bytes);
    driver_new(&driver, C, node);
    assert_int_equal(driver_view(&driver, C).address, first);
    driver_close(&driver);
}

/* How many objects outlive a cycle in which an unmarked one loses its only reference. */
static size_t survivors_of_a_deletion(const struct gcvet_collector *collector)
{
    struct driver driver;
    driver_open(&driver, collector, "");
    driver_new(&driver, A, node);
    driver_new(&driver, B, node);
    driver_store(&driver, A, 0, B);
    driver_set(&driver, B, gcvet_nil());
    collector->step(driver.gc, 1);
    driver_store(&driver, A, 0, B);
    collector->step(driver.gc, 1000);
    const size_t count = driver_count_objects(&driver);
    driver_close(&driver);
    return count;
}

TEST(only_a_snapshot_keeps_what_dies_during_its_cycle)
{
    assert_int_equal(survivors_of_a_deletion(&gcvet_incremental), 1);
    assert_int_equal(survivors_of_a_deletion(&gcvet_satb), 2);
    assert_int_equal(survivors_of_a_deletion(&gcvet_realtime), 2);
}

TEST(default_pacing_keeps_up_without_a_full_collection)
{
    const struct gcvet_collector *const paced[] = {&gcvet_incremental, &gcvet_satb,
                                                   &gcvet_realtime};
    for (size_t i = 0; i < sizeof paced / sizeof *paced; i++) {
        struct driver driver;
        driver_open(&driver, paced[i], "");
        for (int k = 0; k < 100000; k++)
            driver_new(&driver, A, node);
        assert_true(driver.collections[GCVET_CYCLE] > 0);
        assert_int_equal(driver.collections[GCVET_FULL], 0);
        driver_close(&driver);
    }
}

/* The sweep starts among objects that all live, and the end of the heap has been used up. */
TEST(realtime_allocates_while_its_sweep_has_found_no_room)
{
    struct driver driver;
    driver_open(&driver, &gcvet_realtime, "heap=1M");
    for (int k = 0; k < 2000; k++) {
        driver_new(&driver, B, node);
        driver_store(&driver, B, 0, A);
        driver_set(&driver, A, driver.roots[B]);
    }
    for (int k = 0; k < 200000; k++)
        driver_new(&driver, B, node);
    assert_true(driver.collections[GCVET_CYCLE] > 20);
    assert_int_equal(driver.collections[GCVET_FULL], 0);
    driver_close(&driver);
}

/* How many objects survive when one's payload holds an odd address inside the other. */
static size_t survivors_of_a_hidden_pointer(uint32_t representation)
{
    struct driver driver;
    driver_open(&driver, &gcvet_conservative, "");
    driver_new(&driver, A, (struct gcvet_shape){.payload_bytes = 4000});
    const uintptr_t word = driver_view(&driver, A).address + 3001;
    driver_new(&driver, A,
               (struct gcvet_shape){.payload_bytes = 16, .representation = representation});
    memcpy(driver_view(&driver, A).payload, &word, sizeof word);
    driver_collect(&driver, GCVET_FULL);
    const size_t count = driver_count_objects(&driver);
    driver_close(&driver);
    return count;
}

TEST(conservative_follows_a_payload_unless_it_is_atomic)
{
    assert_int_equal(survivors_of_a_hidden_pointer(0), 2);
    assert_int_equal(survivors_of_a_hidden_pointer(2), 1);
}

/* Drops a chain of two objects and a cycle of one. */
static size_t survivors_of_counting(const char *settings)
{
    struct driver driver;
    driver_open(&driver, &gcvet_refcount, settings);
    for (enum root root = A; root <= C; root++)
        driver_new(&driver, root, node);
    driver_store(&driver, A, 0, B);
    driver_store(&driver, C, 0, C);
    for (enum root root = A; root <= C; root++)
        driver_set(&driver, root, gcvet_nil());
    assert_int_equal(driver_count_objects(&driver), 1);

    driver_collect(&driver, GCVET_FULL);
    const size_t count = driver_count_objects(&driver);
    driver_close(&driver);
    return count;
}

TEST(refcount_frees_chains_at_once_and_cycles_only_by_trial_deletion)
{
    assert_int_equal(survivors_of_counting("cycles=collect"), 0);
    assert_int_equal(survivors_of_counting("cycles=keep"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_that_has_been_taken_back_is_poisoned),
        cmocka_unit_test(the_place_that_an_object_has_moved_from_is_poisoned),
        cmocka_unit_test(reallocation_moves_even_a_pinned_object),
        cmocka_unit_test(stress_collects_at_every_allocation),
        cmocka_unit_test(a_request_larger_than_any_heap_is_refused),
        cmocka_unit_test(mark_sweep_merges_neighbours_and_splits_the_result),
        cmocka_unit_test(generational_tenures_at_the_set_age),
        cmocka_unit_test(generational_tenures_what_overflows_the_survivor_space),
        cmocka_unit_test(generational_allocates_large_and_pretenured_objects_old),
        cmocka_unit_test(mark_compact_slides_around_a_pin_and_reuses_the_gap),
        cmocka_unit_test(only_a_snapshot_keeps_what_dies_during_its_cycle),
        cmocka_unit_test(default_pacing_keeps_up_without_a_full_collection),
        cmocka_unit_test(realtime_allocates_while_its_sweep_has_found_no_room),
        cmocka_unit_test(conservative_follows_a_payload_unless_it_is_atomic),
        cmocka_unit_test(refcount_frees_chains_at_once_and_cycles_only_by_trial_deletion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
