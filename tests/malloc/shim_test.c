/* <gcvet/malloc.h>, with a host that only writes down what it is told. */
#include "tests/unit.h"

#include <gcvet/malloc.h>

#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* These tests misuse memory on purpose. */
/* NOLINTBEGIN(clang-analyzer-unix.Malloc,clang-analyzer-core.uninitialized.*) */
#pragma GCC diagnostic ignored "-Wpragmas"
#pragma GCC diagnostic ignored "-Wunknown-warning-option"
#pragma GCC diagnostic ignored "-Wuse-after-free"

static char heard[1024];
static const char *latest_part;
static bool is_refusing;

static void hear(const char *what, uint64_t tag)
{
    const size_t length = strlen(heard);
    snprintf(heard + length, sizeof heard - length, tag ? "%s %d;" : "%s", what, (int)tag);
}

static void on_reclaimed(struct gcvet_host *host, gcvet_tag tag)
{
    (void)host;
    hear("object", tag.bits);
}

static void on_reclaimed_part(struct gcvet_host *host, gcvet_tag tag, const char *part)
{
    (void)host;
    latest_part = part;
    hear(part, tag.bits);
}

static bool on_grants_memory(struct gcvet_host *host)
{
    (void)host;
    return !is_refusing;
}

static void on_misused_memory(struct gcvet_host *host, const char *message)
{
    (void)host;
    hear(message, 0);
}

static int open_instance(void **state)
{
    static struct gcvet_host host = {.reclaimed = on_reclaimed,
                                     .reclaimed_part = on_reclaimed_part,
                                     .grants_memory = on_grants_memory,
                                     .misused_memory = on_misused_memory};
    (void)state;
    heard[0] = '\0';
    is_refusing = false;
    return gcvet_malloc_open(&host) ? 0 : -1;
}

/* Whatever a test has not expected is an error. */
static int close_instance(void **state)
{
    (void)state;
    gcvet_malloc_close();
    return heard[0] ? -1 : 0;
}

static void expect_heard(const char *words)
{
    gcvet_malloc_check();
    assert_string_equal(heard, words);
    heard[0] = '\0';
}

/* As a library would that was built without ASan. */
__attribute__((no_sanitize("address"), noinline)) static void poke(char *block, size_t offset)
{
    ((volatile char *)block)[offset] = 1;
}

__attribute__((no_sanitize("address"), noinline)) static char peek(const char *block)
{
    return *(const volatile char *)block;
}

static char *new_object(uint64_t tag)
{
    char *object = malloc(32);
    gcvet_malloc_set_object(object + 16, (gcvet_tag){tag});
    return object;
}

TEST(every_function_gives_what_the_c_library_would)
{
    void *aligned = NULL;
    assert_int_equal(posix_memalign(&aligned, 4096, 10), 0);
    assert_int_equal((uintptr_t)aligned % 4096, 0);
    assert_int_equal((uintptr_t)aligned_alloc(1 << 20, 1 << 20) % (1 << 20), 0);
    assert_int_equal((uintptr_t)memalign(64, 1) % 64, 0);
    assert_int_equal(posix_memalign(&aligned, 24, 10), EINVAL);
    assert_string_equal(strndup("abcdef", 3), "abc");
    char *text = reallocarray(strdup("abc"), 10, 10);
    assert_string_equal(text, "abc");
    assert_true(gcvet_malloc_is_live(text) && gcvet_malloc_is_live(aligned));
    assert_int_equal(malloc_usable_size(text), 100);
    const volatile size_t half = SIZE_MAX / 2 + 1;
    assert_null(calloc(half, 2));
    assert_null(reallocarray(text, half, 2));
    assert_null(malloc(half));
    free(NULL);
}

TEST(reused_memory_is_zero_from_calloc_and_junk_from_malloc)
{
    gcvet_malloc_set_quarantine(0);
    for (size_t bytes = 1; bytes < 8 << 20; bytes = 3 * bytes + 1) {
        char *first = memset(malloc(bytes), 7, bytes);
        free(first);
        char *second = calloc(bytes, 1);
        assert_ptr_equal(second, first);
        assert_true(second[0] == 0 && memcmp(second, second + 1, bytes - 1) == 0);
        free(second);
        assert_int_not_equal(peek(malloc(bytes)), 0);
    }
}

TEST(a_request_is_refused_as_the_host_and_the_setting_say)
{
    char *block = strdup("kept");
    is_refusing = true;
    assert_null(malloc(1));
    assert_int_equal(errno, ENOMEM);
    assert_null(realloc(block, 100));
    assert_string_equal(block, "kept");
    assert_non_null(gcvet_malloc_attach(block, 8));
    assert_non_null(block = realloc(block, 3));
    assert_int_equal(gcvet_malloc_set_refusals(GCVET_REFUSE_ANYTHING), GCVET_REFUSE_GROWTH);
    assert_null(realloc(block, 2));
    gcvet_malloc_set_refusals(GCVET_REFUSE_NOTHING);
    assert_non_null(malloc(1));
}

static void hear_request(void)
{
    hear("request;", 0);
}

TEST(the_hook_runs_at_each_request_until_the_instance_ends)
{
    gcvet_malloc_set_hook(hear_request);
    free(realloc(malloc(1), 2));
    expect_heard("request;request;");
    open_instance(NULL);
    free(malloc(1));
}

TEST(a_freed_block_is_poisoned_and_waits_before_it_is_reused)
{
    gcvet_malloc_set_quarantine(10000);
    char *first = calloc(1, 84);
    free(first);
    assert_int_not_equal(peek(first), 0);
    int rounds = 0;
    for (char *next = NULL; (next = malloc(84)) != first && rounds < 1000; rounds++) {
        assert_false(gcvet_malloc_is_live(first));
        free(next);
    }
    assert_int_equal(rounds, 100);
}

TEST(a_wrong_free_is_reported_once_the_heap_is_readable)
{
    char *block = malloc(32);
    char *volatile inside = block + 16;
    free(inside);
    expect_heard("the collector freed an address at which no block of this instance starts");
    free(block);
    free(block);
    assert_string_equal(heard, "");
    expect_heard("the collector freed a block that it had freed already");
    assert_non_null(realloc(block, 8));
    expect_heard("the collector reallocated a block that it had freed already");
}

TEST(a_stray_write_is_reported_with_the_name_of_the_block)
{
    char *helper = malloc(20);
    gcvet_malloc_add_helper(new_object(1), helper, "class");
    char *moved = realloc(helper, 21);
    poke(helper, 19);
    poke(moved, 21);
    expect_heard("the collector wrote to the class of an object after freeing it, at offset 19 of "
                 "its 20 bytes");
    gcvet_malloc_abandon();
    open_instance(NULL);
    poke(malloc(21), 21);
    gcvet_malloc_close();
    expect_heard("the collector wrote past the end of a block, at offset 21 of its 21 bytes");
}

TEST(a_write_to_a_block_that_was_freed_long_ago_is_found_at_the_end)
{
    char *block = malloc(4000);
    free(block);
    for (int i = 0; i < 1000; i++)
        free(malloc(8));
    poke(block, 3000);
    gcvet_malloc_close();
    expect_heard(
        "the collector wrote to a block after freeing it, at offset 3000 of its 4000 bytes");
}

TEST(an_object_is_reported_once_by_the_first_of_its_parts_to_go)
{
    char *objects[] = {new_object(1), new_object(2), new_object(3), new_object(4)};
    char *shared = malloc(8);
    char *own = malloc(8);
    for (size_t i = 0; i < 4; i++)
        gcvet_malloc_add_helper(objects[i], shared, "class");
    gcvet_malloc_add_helper(objects[0], own, "name");
    gcvet_malloc_remove_helper(objects[3], shared);
    free(objects[1]);
    expect_heard("object 2;");
    free(shared);
    expect_heard("class 3;class 1;");
    free(own);
    free(objects[0]);
    expect_heard("");
    gcvet_malloc_add_helper(objects[3], own, "constant");
    expect_heard("constant 4;");
}

TEST(the_name_of_the_lost_part_becomes_that_of_the_one_that_explains_most)
{
    char *object = new_object(1);
    char *helpers[] = {malloc(8), malloc(8), malloc(8)};
    gcvet_malloc_add_helper(object, helpers[0], "function");
    gcvet_malloc_add_helper(object, helpers[1], "name");
    gcvet_malloc_add_helper(object, helpers[2], "constant");
    free(helpers[2]);
    expect_heard("constant 1;");
    free(helpers[0]);
    free(helpers[1]);
    assert_string_equal(latest_part, "function");
    free(object);
    assert_string_equal(latest_part, "whole");
}

TEST(all_that_is_known_of_a_block_follows_it_through_realloc)
{
    char *object = new_object(1);
    char *other = new_object(2);
    char *helper = malloc(8);
    gcvet_malloc_add_helper(object, helper, "array");
    void *attachment = gcvet_malloc_attach(object, 8);
    char *moved = realloc(object, 32);
    assert_false(gcvet_malloc_is_live(object));
    assert_null(gcvet_malloc_attachment(object));
    assert_ptr_equal(gcvet_malloc_attachment(moved + 31), attachment);
    helper = realloc(helper, 4);
    other = realloc(other, 64);
    expect_heard("");
    free(helper);
    free(moved);
    free(other);
    expect_heard("array 1;object 2;");
    assert_false(gcvet_malloc_is_live(attachment));
}

TEST(a_stale_reference_and_a_wrong_call_are_reported)
{
    char *block = malloc(8);
    gcvet_malloc_expect_live(block, "the cache");
    gcvet_malloc_expect_live("static", "the cache");
    expect_heard("");
    gcvet_malloc_add_helper(block, block, "class");
    expect_heard("the adapter gave a helper to a block before gcvet_malloc_set_object()");
    free(block);
    gcvet_malloc_expect_live(block, "the cache");
    expect_heard("the cache still refers to a block, which was freed");
    gcvet_malloc_set_object(heard, (gcvet_tag){1});
    expect_heard("the adapter gave gcvet_malloc_set_object() an address that is in no block from "
                 "gcvet's malloc");
}

TEST(the_end_of_an_instance_frees_its_blocks_and_no_others)
{
    char *left = new_object(1);
    gcvet_malloc_close();
    assert_false(gcvet_malloc_is_live(left));
    char *outside = strdup("outside");
    open_instance(NULL);
    assert_ptr_equal(malloc(32), left);
    outside = realloc(outside, 100);
    assert_string_equal(outside, "outside");
    assert_false(gcvet_malloc_is_live(outside));
    free(outside);
    free(left);
}

static void *churn(void *unused)
{
    for (size_t i = 0; i < 20000; i++)
        free(realloc(calloc(1, 1 + i % 100), 1 + i % 50));
    return unused;
}

TEST(threads_may_allocate_at_the_same_time)
{
    pthread_t thread;
    gcvet_malloc_set_quarantine(100);
    assert_int_equal(pthread_create(&thread, NULL, churn, NULL), 0);
    churn(NULL);
    pthread_join(thread, NULL);
    expect_heard("");
}
/* NOLINTEND(clang-analyzer-unix.Malloc,clang-analyzer-core.uninitialized.*) */

#define IN_INSTANCE(test) cmocka_unit_test_setup_teardown(test, open_instance, close_instance)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_INSTANCE(every_function_gives_what_the_c_library_would),
        IN_INSTANCE(reused_memory_is_zero_from_calloc_and_junk_from_malloc),
        IN_INSTANCE(a_request_is_refused_as_the_host_and_the_setting_say),
        IN_INSTANCE(the_hook_runs_at_each_request_until_the_instance_ends),
        IN_INSTANCE(a_freed_block_is_poisoned_and_waits_before_it_is_reused),
        IN_INSTANCE(a_wrong_free_is_reported_once_the_heap_is_readable),
        IN_INSTANCE(a_stray_write_is_reported_with_the_name_of_the_block),
        IN_INSTANCE(a_write_to_a_block_that_was_freed_long_ago_is_found_at_the_end),
        IN_INSTANCE(an_object_is_reported_once_by_the_first_of_its_parts_to_go),
        IN_INSTANCE(the_name_of_the_lost_part_becomes_that_of_the_one_that_explains_most),
        IN_INSTANCE(all_that_is_known_of_a_block_follows_it_through_realloc),
        IN_INSTANCE(a_stale_reference_and_a_wrong_call_are_reported),
        IN_INSTANCE(the_end_of_an_instance_frees_its_blocks_and_no_others),
        IN_INSTANCE(threads_may_allocate_at_the_same_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
