/* Heaps so large that recursion would overflow the stack, and a quadratic pass would never end. */
#include "tests/collectors/driver.h"
#include "tests/collectors/references.h"
#include "tests/unit.h"

typedef void heap_builder(struct driver *driver, size_t length);

enum {
    LIST_LENGTH = 500000,
    CHAIN_LENGTH = 100000
};

/* The builder leaves `object_count` objects reachable from root A. */
static void keeps_then_reclaims(const struct gcvet_collector *collector, const char *settings,
                                heap_builder *build, size_t length, size_t object_count)
{
    struct driver driver;
    driver_open(&driver, collector, settings);
    build(&driver, length);
    driver_collect(&driver, GCVET_FULL);
    assert_int_equal(driver_count_objects(&driver), object_count);

    for (enum root root = A; root < ROOT_COUNT; root++)
        driver_set(&driver, root, gcvet_nil());
    driver_collect(&driver, GCVET_FULL);
    assert_int_equal(driver_count_objects(&driver), 0);
    driver_close(&driver);
}

static void build_list(struct driver *driver, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        driver_new(driver, B, (struct gcvet_shape){.slot_count = 1});
        driver_store(driver, B, 0, A);
        driver_set(driver, A, driver->roots[B]);
    }
}

/* Each node has a leaf on either side of its link, so a mark stack grows with the length. */
static void build_comb(struct driver *driver, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        driver_new(driver, B, (struct gcvet_shape){.slot_count = 3});
        for (uint32_t slot = 0; slot < 3; slot += 2) {
            driver_new(driver, C, (struct gcvet_shape){0});
            driver_store(driver, B, slot, C);
        }
        driver_store(driver, B, 1, A);
        driver_set(driver, A, driver->roots[B]);
    }
}

/* A list of ephemerons, in which each one's key is the value of one that comes later. */
static void build_ephemeron_chain(struct driver *driver, size_t length)
{
    driver_new(driver, D, (struct gcvet_shape){0});
    driver_set(driver, B, driver->roots[D]);
    driver_new(driver, A, (struct gcvet_shape){.slot_count = 2});
    driver_store(driver, A, 1, D);
    for (size_t i = 0; i < length; i++) {
        driver_new(driver, D, (struct gcvet_shape){.kind = GCVET_EPHEMERON, .slot_count = 1});
        driver_new(driver, C, (struct gcvet_shape){0});
        driver_put(driver, D, B, C);
        driver_store(driver, D, 0, A);
        driver_set(driver, A, driver->roots[D]);
        driver_set(driver, B, driver->roots[C]);
    }
    driver_set(driver, B, gcvet_nil());
    driver_set(driver, C, gcvet_nil());
}

/* One table, in which each value is the next key. */
static void build_table_chain(struct driver *driver, size_t length)
{
    driver_new(driver, A, (struct gcvet_shape){.kind = GCVET_TABLE_WEAK_KEYS, .slot_count = 1});
    driver_new(driver, B, (struct gcvet_shape){0});
    for (size_t i = 0; i < length; i++) {
        driver_new(driver, C, (struct gcvet_shape){0});
        driver_put(driver, A, C, B);
        driver_set(driver, B, driver->roots[C]);
    }
}

/* Each registry is the held value of one that is registered later. */
static void build_registry_chain(struct driver *driver, size_t length)
{
    driver_new(driver, A, (struct gcvet_shape){0});
    for (size_t i = 0; i < length; i++) {
        driver_new(driver, B, (struct gcvet_shape){0});
        const gcvet_value registry = driver->roots[B];
        assert_int_equal(driver->collector->add_held_finalizer(driver->gc, gcvet_to_ref(registry),
                                                               driver->roots[A], registry,
                                                               (gcvet_token){i + 1}),
                         GCVET_OK);
        driver_set(driver, A, registry);
    }
}

TEST(a_long_list_is_kept_and_then_reclaimed)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++)
        keeps_then_reclaims(references[i], "heap=64M", build_list, LIST_LENGTH, LIST_LENGTH);
}

TEST(a_chain_of_ephemerons_in_adverse_order_is_kept_and_then_reclaimed)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++)
        keeps_then_reclaims(references[i], "heap=64M", build_ephemeron_chain, CHAIN_LENGTH,
                            2 * CHAIN_LENGTH + 2);
}

TEST(a_chain_through_one_table_is_kept_and_then_reclaimed)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++)
        keeps_then_reclaims(references[i], "heap=64M", build_table_chain, CHAIN_LENGTH,
                            CHAIN_LENGTH + 2);
}

TEST(a_chain_of_registries_is_kept_and_then_reclaimed)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++)
        keeps_then_reclaims(references[i], "heap=64M", build_registry_chain, CHAIN_LENGTH,
                            CHAIN_LENGTH + 1);
}

TEST(mark_sweep_marks_a_deep_graph_in_fixed_memory)
{
    const char *const settings[] = {"heap=64M stack=1", "heap=64M stack=16",
                                    "heap=64M stack=1 marking=reversal"};
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
        keeps_then_reclaims(&gcvet_mark_sweep, settings[i], build_comb, CHAIN_LENGTH,
                            (size_t)3 * CHAIN_LENGTH);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_list_is_kept_and_then_reclaimed),
        cmocka_unit_test(a_chain_of_ephemerons_in_adverse_order_is_kept_and_then_reclaimed),
        cmocka_unit_test(a_chain_through_one_table_is_kept_and_then_reclaimed),
        cmocka_unit_test(a_chain_of_registries_is_kept_and_then_reclaimed),
        cmocka_unit_test(mark_sweep_marks_a_deep_graph_in_fixed_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
