/* The memory that the Lua adapter gives to Lua. */
#include "collectors/adapters/lua/arena.h"
#include "oracle/support/random.h"
#include "tests/unit.h"

#include <string.h>

static struct arena open_arena(void)
{
    struct arena arena;
    assert_true(arena_open(&arena));
    return arena;
}

TEST(two_arenas_give_the_same_low_address_bits)
{
    struct arena first = open_arena();
    struct arena second = open_arena();
    for (size_t bytes = 1; bytes < 5000; bytes += 37)
        assert_int_equal((uint32_t)(uintptr_t)arena_allocate(&first, bytes),
                         (uint32_t)(uintptr_t)arena_allocate(&second, bytes));
    arena_close(&first);
    arena_close(&second);
}

TEST(blocks_are_zeroed_disjoint_and_found_from_any_of_their_bytes)
{
    struct random random = {1};
    struct block *blocks[64] = {0};
    struct arena arena = open_arena();
    for (int round = 0; round < 20000; round++) {
        const uint8_t mark = (uint8_t)random_below(&random, 64);
        struct block *block = blocks[mark];
        if (block) {
            const uint8_t *contents = block_contents(block);
            const uint32_t offset = random_below(&random, block->bytes);
            assert_int_equal(contents[offset], mark);
            assert_ptr_equal(arena_find(&arena, contents + offset), block);
            assert_ptr_equal(arena_find(&arena, contents + block->bytes), block);
            arena_free(&arena, block);
            assert_true(arena_settle(&arena, 4096));
        }
        block = blocks[mark] = arena_allocate(&arena, random_scale(&random, 13));
        uint8_t *contents = block_contents(block);
        assert_int_equal(contents[block->bytes - 1], 0);
        memset(contents, mark, block->bytes);
    }
    assert_in_range(arena.used_bytes, 1, 2 << 20);
    assert_null(arena_find(&arena, &arena));
    arena_close(&arena);
}

TEST(a_freed_block_is_reused_only_after_its_quarantine)
{
    struct arena arena = open_arena();
    struct block *block = arena_allocate(&arena, 56);
    arena_free(&arena, block);
    assert_true(arena_settle(&arena, 56));
    assert_ptr_not_equal(arena_allocate(&arena, 56), block);
    assert_true(arena_settle(&arena, 0));
    assert_ptr_equal(arena_allocate(&arena, 56), block);
    arena_close(&arena);
}

TEST(a_write_to_a_freed_block_shows_at_once_or_when_it_leaves_quarantine)
{
    struct arena arena = open_arena();
    struct block *block = arena_allocate(&arena, 56);
    char *contents = block_contents(block);
    arena_free(&arena, block);
    contents[9] = 1;
    assert_false(arena_settle(&arena, 56));
    assert_true(arena_settle(&arena, 56));
    assert_false(arena_settle(&arena, 0));
    arena_close(&arena);
}

TEST(a_request_beyond_the_arena_is_refused)
{
    struct arena arena = open_arena();
    assert_null(arena_allocate(&arena, (size_t)1 << 30));
    assert_null(arena_allocate(&arena, SIZE_MAX));
    arena_close(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_arenas_give_the_same_low_address_bits),
        cmocka_unit_test(blocks_are_zeroed_disjoint_and_found_from_any_of_their_bytes),
        cmocka_unit_test(a_freed_block_is_reused_only_after_its_quarantine),
        cmocka_unit_test(a_write_to_a_freed_block_shows_at_once_or_when_it_leaves_quarantine),
        cmocka_unit_test(a_request_beyond_the_arena_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
