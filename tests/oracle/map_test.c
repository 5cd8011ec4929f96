#include "oracle/support/map.h"
#include "oracle/support/random.h"
#include "tests/unit.h"

enum {
    KEYS = 200
};

TEST(a_map_agrees_with_an_array_under_random_puts_and_removals)
{
    struct random random = {1};
    struct map map = {0};
    uint32_t expected[KEYS];
    size_t count = 0;
    for (size_t i = 0; i < KEYS; i++)
        expected[i] = MAP_ABSENT;
    for (uint32_t round = 0; round < 3000; round++) {
        const uint32_t key = random_below(&random, KEYS);
        count -= expected[key] != MAP_ABSENT;
        expected[key] = random_one_in(&random, 3) ? MAP_ABSENT : round;
        count += expected[key] != MAP_ABSENT;
        if (expected[key] == MAP_ABSENT)
            map_remove(&map, key + 1);
        else
            map_put(&map, key + 1, round);
        assert_int_equal(map.count, count);
        for (uint32_t i = 0; i < KEYS; i++)
            assert_int_equal(map_get(&map, i + 1), expected[i]);
    }
    map_free(&map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_map_agrees_with_an_array_under_random_puts_and_removals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
