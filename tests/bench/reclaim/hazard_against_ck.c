/*
 * The hazard-pointer library beside Concurrency Kit's, each called directly and with the same
 * threshold. The two take turns, and each time is the least of its rounds.
 */
#include "clock.h"

#include <gcvet/hazard.h>

#include <ck_hp.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    ROUNDS = 101,
    OPERATIONS = 200000,
    MAX_HAZARDS = 256,
    OBJECTS = 4096
};

struct object {
    union {
        struct gcvet_hazard_retired ours;
        ck_hp_hazard_t theirs;
    };
    struct object *next_free;
};

static struct object objects[OBJECTS], held[MAX_HAZARDS];
static struct object *free_objects; /* a deleter has no other context */
static _Atomic(void *) source = &held[0];

static void give_back(void *address)
{
    struct object *object = address;
    object->next_free = free_objects;
    free_objects = object;
}

static struct object *take(void)
{
    struct object *object = free_objects;
    if (!object)
        abort();
    free_objects = object->next_free;
    return object;
}

static void refill(void)
{
    free_objects = NULL;
    for (size_t i = 0; i < OBJECTS; i++)
        give_back(&objects[i]);
}

static double our_protect(struct gcvet_hazard holder)
{
    const double start = cpu_ns();
    for (size_t i = 0; i < OPERATIONS; i++) {
        gcvet_hazard_protect(&holder, &source);
        gcvet_hazard_reset_protection(&holder, NULL);
    }
    return (cpu_ns() - start) / OPERATIONS;
}

static double their_protect(ck_hp_record_t *record)
{
    const double start = cpu_ns();
    for (size_t i = 0; i < OPERATIONS; i++) {
        void *object = NULL;
        do {
            object = atomic_load_explicit(&source, memory_order_relaxed);
            ck_hp_set_fence(record, 0, object);
        } while (atomic_load_explicit(&source, memory_order_acquire) != object);
        ck_hp_set(record, 0, NULL);
    }
    return (cpu_ns() - start) / OPERATIONS;
}

static double our_retire(struct gcvet_hazard_domain *domain)
{
    refill();
    const double start = cpu_ns();
    for (size_t i = 0; i < OPERATIONS; i++) {
        struct object *object = take();
        gcvet_hazard_retire(domain, &object->ours, object, give_back);
    }
    gcvet_hazard_clean_up(domain);
    return (cpu_ns() - start) / OPERATIONS;
}

static double their_retire(ck_hp_record_t *record)
{
    refill();
    const double start = cpu_ns();
    for (size_t i = 0; i < OPERATIONS; i++) {
        struct object *object = take();
        ck_hp_free(record, &object->theirs, object, object);
    }
    ck_hp_purge(record);
    return (cpu_ns() - start) / OPERATIONS;
}

/* With no hazards held it measures protect, and otherwise retire. */
static void compare(unsigned hazards)
{
    const unsigned count = hazards > 0 ? hazards : 1;
    const unsigned threshold = count > 32 ? 4 * count : 128;
    static ck_hp_record_t record;
    void *slots[MAX_HAZARDS];
    ck_hp_t ck;
    ck_hp_init(&ck, count, threshold, give_back);
    ck_hp_register(&ck, &record, slots);
    struct gcvet_hazard holders[MAX_HAZARDS];
    struct gcvet_hazard_domain domain;
    gcvet_hazard_domain_init(&domain, NULL, threshold);
    for (unsigned i = 0; i < count; i++) {
        if (!gcvet_hazard_make(&holders[i], &domain))
            abort();
        gcvet_hazard_reset_protection(&holders[i], &held[i]);
        ck_hp_set(&record, i, &held[i]);
    }

    double ours = 0, theirs = 0;
    for (int round = 0; round < ROUNDS; round++) {
        keep_least(&ours, hazards > 0 ? our_retire(&domain) : our_protect(holders[0]));
        keep_least(&theirs, hazards > 0 ? their_retire(&record) : their_protect(&record));
    }
    if (hazards > 0)
        printf("| Retire, %u held ", hazards);
    else
        printf("| Protect and reset ");
    printf("| %.1f | %.1f | %.2f |\n", ours, theirs, ours / theirs);

    for (unsigned i = 0; i < count; i++)
        gcvet_hazard_destroy(&holders[i]);
    gcvet_hazard_domain_destroy(&domain);
}

int main(void)
{
    puts("| Operation | `hazard`, ns | Concurrency Kit, ns | Ratio |\n|---|--:|--:|--:|");
    const unsigned counts[] = {0, 1, 2, 8, 32, MAX_HAZARDS};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        compare(counts[i]);
    return 0;
}
