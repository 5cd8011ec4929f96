/* The hazard-pointer library by itself, against the wording of P1121R3. */
#include "tests/unit.h"

#include <gcvet/hazard.h>

#include <pthread.h>
#include <stdlib.h>

struct node {
    int deletions;
    struct gcvet_hazard_retired retired;
    struct gcvet_hazard_domain *domain;
    struct node *child; /* its deleter retires this */
};

static void retire(struct gcvet_hazard_domain *domain, struct node *node);

static void delete_node(void *object)
{
    struct node *node = object;
    node->deletions++;
    if (node->child)
        retire(node->domain, node->child);
}

static void retire(struct gcvet_hazard_domain *domain, struct node *node)
{
    node->domain = domain;
    gcvet_hazard_retire(domain, &node->retired, node, delete_node);
}

static struct gcvet_hazard holding(struct gcvet_hazard_domain *domain, const struct node *node)
{
    struct gcvet_hazard holder;
    assert_true(gcvet_hazard_make(&holder, domain));
    gcvet_hazard_reset_protection(&holder, node);
    return holder;
}

static size_t count_deleted(const struct node *nodes, size_t count)
{
    size_t deleted = 0;
    for (size_t i = 0; i < count; i++) {
        assert_in_range(nodes[i].deletions, 0, 1);
        deleted += (size_t)nodes[i].deletions;
    }
    return deleted;
}

TEST(a_null_domain_is_the_default_one)
{
    struct node node = {0};
    struct gcvet_hazard holder = holding(gcvet_hazard_default_domain(), &node);
    retire(NULL, &node);
    gcvet_hazard_clean_up(NULL);
    assert_int_equal(node.deletions, 0);
    gcvet_hazard_destroy(&holder);
    gcvet_hazard_clean_up(gcvet_hazard_default_domain());
    assert_int_equal(node.deletions, 1);
}

TEST(a_failed_try_protect_updates_the_pointer_and_protects_nothing)
{
    struct node old = {0}, current = {0};
    _Atomic(void *) source = &current;
    struct gcvet_hazard holder = holding(NULL, NULL);
    void *pointer = &old;
    assert_false(gcvet_hazard_try_protect(&holder, &pointer, &source));
    assert_ptr_equal(pointer, &current);
    retire(NULL, &old);
    retire(NULL, atomic_exchange(&source, NULL));
    gcvet_hazard_clean_up(NULL);
    assert_true(old.deletions == 1 && current.deletions == 1);
    pointer = NULL;
    assert_true(gcvet_hazard_try_protect(&holder, &pointer, &source));
    gcvet_hazard_destroy(&holder);
}

TEST(moving_ends_only_the_targets_protection_and_swapping_ends_none)
{
    struct node nodes[2] = {0};
    struct gcvet_hazard a = holding(NULL, &nodes[0]), b = holding(NULL, &nodes[1]);
    retire(NULL, &nodes[0]);
    retire(NULL, &nodes[1]);
    gcvet_hazard_swap(&a, &b);
    gcvet_hazard_move(&a, &a);
    gcvet_hazard_clean_up(NULL);
    assert_int_equal(count_deleted(nodes, 2), 0);

    gcvet_hazard_move(&a, &b);
    assert_true(!gcvet_hazard_empty(&a) && gcvet_hazard_empty(&b));
    gcvet_hazard_clean_up(NULL);
    assert_true(nodes[0].deletions == 0 && nodes[1].deletions == 1);

    gcvet_hazard_move(&a, &b);
    assert_true(gcvet_hazard_empty(&a));
    gcvet_hazard_clean_up(NULL);
    assert_int_equal(nodes[0].deletions, 1);
}

TEST(a_hazard_does_not_hold_back_another_domains_object)
{
    struct gcvet_hazard_domain domain;
    gcvet_hazard_domain_init(&domain, NULL, 0);
    struct node node = {0};
    struct gcvet_hazard holder = holding(NULL, &node);
    retire(&domain, &node);
    gcvet_hazard_clean_up(&domain);
    assert_int_equal(node.deletions, 1);
    gcvet_hazard_destroy(&holder);
    gcvet_hazard_domain_destroy(&domain);
}

struct budget {
    size_t requests_left;
    size_t requests;
    size_t bytes_out;
};

static void *allocate(void *context, size_t bytes, size_t alignment)
{
    struct budget *budget = context;
    budget->requests++;
    if (budget->requests_left == 0)
        return NULL;
    budget->requests_left--;
    budget->bytes_out += bytes;
    return aligned_alloc(alignment, bytes);
}

static void release(void *context, void *block, size_t bytes, size_t alignment)
{
    (void)alignment;
    ((struct budget *)context)->bytes_out -= bytes;
    free(block);
}

TEST(thousands_of_hazards_hold_even_when_the_allocator_refuses)
{
    enum {
        COUNT = 5000
    };
    static struct node nodes[COUNT];
    static struct gcvet_hazard holders[COUNT];
    struct budget budget = {.requests_left = COUNT};
    struct gcvet_hazard_domain domain;
    gcvet_hazard_domain_init(&domain, &(struct gcvet_hazard_allocator){allocate, release, &budget},
                             0);
    for (size_t i = 0; i < COUNT; i++)
        holders[i] = holding(&domain, i % 5 ? &nodes[i] : NULL);
    struct gcvet_hazard one_too_many;
    assert_false(gcvet_hazard_make(&one_too_many, &domain));
    assert_true(gcvet_hazard_empty(&one_too_many));

    for (size_t i = 0; i < COUNT; i++)
        retire(&domain, &nodes[i]);
    gcvet_hazard_clean_up(&domain);
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(nodes[i].deletions, i % 5 == 0);
        gcvet_hazard_destroy(&holders[i]);
    }
    gcvet_hazard_domain_destroy(&domain);
    assert_int_equal(count_deleted(nodes, COUNT), COUNT);
    assert_int_equal(budget.bytes_out, 0);
}

TEST(scans_are_rare_and_yet_the_bound_holds)
{
    enum {
        HOLDERS = 1000,
        COUNT = 100000
    };
    static struct node nodes[COUNT];
    static struct gcvet_hazard holders[HOLDERS];
    struct budget budget = {.requests_left = SIZE_MAX};
    struct gcvet_hazard_domain domain;
    gcvet_hazard_domain_init(&domain, &(struct gcvet_hazard_allocator){allocate, release, &budget},
                             1);
    for (size_t i = 0; i < HOLDERS; i++)
        holders[i] = holding(&domain, &nodes[i]);
    budget.requests = 0;
    for (size_t i = 0; i < COUNT; i++) {
        retire(&domain, &nodes[i]);
        if (i % 5000 == 0)
            assert_true(i - count_deleted(nodes, i) <= HOLDERS + gcvet_hazard_bound(&domain, 1));
    }
    /* With so many hazards, each scan asks for memory once. */
    assert_in_range(budget.requests, 10, COUNT / HOLDERS);
    for (size_t i = 0; i < HOLDERS; i++)
        gcvet_hazard_destroy(&holders[i]);
    gcvet_hazard_domain_destroy(&domain);
}

TEST(a_long_chain_of_deleters_that_retire_does_not_grow_the_stack)
{
    enum {
        COUNT = 200000
    };
    static struct node nodes[COUNT];
    for (size_t i = 0; i + 1 < COUNT; i++)
        nodes[i].child = &nodes[i + 1];
    struct gcvet_hazard_domain domain;
    gcvet_hazard_domain_init(&domain, NULL, 1);
    retire(&domain, &nodes[0]);
    gcvet_hazard_domain_destroy(&domain);
    assert_int_equal(count_deleted(nodes, COUNT), COUNT);
}

static void *retire_and_end(void *argument)
{
    struct node *node = argument;
    retire(node->domain, node);
    return NULL;
}

TEST(what_ended_threads_left_is_reclaimed_by_a_clean_up)
{
    enum {
        COUNT = 200
    };
    static struct node nodes[COUNT];
    struct gcvet_hazard_domain domain;
    gcvet_hazard_domain_init(&domain, NULL, 0);
    for (size_t i = 0; i < COUNT; i++) {
        pthread_t thread;
        nodes[i].domain = &domain;
        assert_int_equal(pthread_create(&thread, NULL, retire_and_end, &nodes[i]), 0);
        pthread_join(thread, NULL);
    }
    assert_true(count_deleted(nodes, COUNT) < COUNT);
    gcvet_hazard_clean_up(&domain);
    assert_int_equal(count_deleted(nodes, COUNT), COUNT);
    gcvet_hazard_domain_destroy(&domain);
}

TEST(a_new_domain_at_an_old_address_starts_afresh)
{
    struct gcvet_hazard_domain domain;
    for (int round = 0; round < 3; round++) {
        struct node node = {0};
        gcvet_hazard_domain_init(&domain, NULL, 0);
        struct gcvet_hazard holder = holding(&domain, &node);
        retire(&domain, &node);
        gcvet_hazard_clean_up(&domain);
        assert_int_equal(node.deletions, 0);
        gcvet_hazard_destroy(&holder);
        gcvet_hazard_domain_destroy(&domain);
        assert_int_equal(node.deletions, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_null_domain_is_the_default_one),
        cmocka_unit_test(a_failed_try_protect_updates_the_pointer_and_protects_nothing),
        cmocka_unit_test(moving_ends_only_the_targets_protection_and_swapping_ends_none),
        cmocka_unit_test(a_hazard_does_not_hold_back_another_domains_object),
        cmocka_unit_test(thousands_of_hazards_hold_even_when_the_allocator_refuses),
        cmocka_unit_test(scans_are_rare_and_yet_the_bound_holds),
        cmocka_unit_test(a_long_chain_of_deleters_that_retire_does_not_grow_the_stack),
        cmocka_unit_test(what_ended_threads_left_is_reclaimed_by_a_clean_up),
        cmocka_unit_test(a_new_domain_at_an_old_address_starts_afresh),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
