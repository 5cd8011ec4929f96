/*
 * The comparison table of P1121R3, measured: every scheme through the same contract, with its
 * default options and no oracle. Each time is the least of several rounds.
 */
#include "clock.h"

#include <gcvet/reclaimer.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROUNDS = 15,
    READS = 1000000,
    OBJECTS = 100000,
    READERS = 2
};

/* Weak, since a library may not be installed. */
extern const struct gcvet_collector plain_hazard __attribute__((weak)),
    plain_rcu __attribute__((weak)), plain_atomic_refcount __attribute__((weak)),
    plain_split_refcount __attribute__((weak)), plain_ck_hp __attribute__((weak)),
    plain_urcu __attribute__((weak));

struct object {
    _Alignas(GCVET_HEADER_BYTES) unsigned char header[GCVET_HEADER_BYTES];
};

struct bench {
    struct gcvet_reclaim_host host;
    const struct gcvet_reclaimer *scheme;
    void *domain;
    uint64_t options[8];
    struct object *objects;
    size_t made;
    atomic_size_t reclaimed; /* only one thread reclaims at a time */
    char gap[64];
    gcvet_link link; /* alone in its cache line */
    char gap_after[64];
};

struct reader {
    void *thread;
    void *holder[GCVET_HOLDER_BYTES / sizeof(void *)];
};

/* ---- The host ---- */

static void reclaim(struct gcvet_reclaim_host *host, void *object)
{
    atomic_size_t *reclaimed = &((struct bench *)host)->reclaimed;
    (void)object;
    atomic_store_explicit(reclaimed, atomic_load_explicit(reclaimed, memory_order_relaxed) + 1,
                          memory_order_release);
}

static void *allocate(struct gcvet_reclaim_host *host, size_t bytes)
{
    void *block = aligned_alloc(64, (bytes + 63) / 64 * 64);
    (void)host;
    if (!block)
        abort();
    return memset(block, 0, bytes);
}

static void release(struct gcvet_reclaim_host *host, void *block)
{
    (void)host;
    free(block);
}

static uint64_t default_value(const struct gcvet_option *option)
{
    if (!option->choices) {
        char *suffix = NULL;
        const uint64_t number = strtoull(option->fallback, &suffix, 10);
        return *suffix == 'K' ? number << 10 : number;
    }
    uint64_t index = 0;
    for (const char *c = strstr(option->choices, option->fallback); c > option->choices; c--)
        index += *c == ' ';
    return index;
}

/* ---- Operations ---- */

static void open_reader(const struct bench *bench, struct reader *reader)
{
    *reader = (struct reader){0};
    if (bench->scheme->attach)
        reader->thread = bench->scheme->attach(bench->domain);
    if (bench->scheme->make_holder)
        bench->scheme->make_holder(bench->domain, reader->thread, reader->holder);
}

static void close_reader(const struct bench *bench, struct reader *reader)
{
    if (bench->scheme->destroy_holder)
        bench->scheme->destroy_holder(bench->domain, reader->thread, reader->holder);
    if (bench->scheme->detach)
        bench->scheme->detach(bench->domain, reader->thread);
}

static void *begin_read(struct bench *bench, struct reader *reader)
{
    if (bench->scheme->protect)
        return bench->scheme->protect(bench->domain, reader->holder, &bench->link);
    bench->scheme->enter(bench->domain, reader->thread);
    return atomic_load(&bench->link.pointer);
}

static void end_read(const struct bench *bench, struct reader *reader)
{
    if (bench->scheme->protect)
        bench->scheme->reset_protection(bench->domain, reader->holder, NULL);
    else
        bench->scheme->leave(bench->domain, reader->thread);
}

static void *new_object(struct bench *bench)
{
    struct object *object = &bench->objects[bench->made++];
    if (bench->scheme->adopt)
        bench->scheme->adopt(bench->domain, object);
    return object;
}

static void replace(struct bench *bench, const struct reader *writer, void *old, void *new)
{
    if (bench->scheme->compare_exchange)
        bench->scheme->compare_exchange(bench->domain, &bench->link, old, new);
    else
        atomic_store(&bench->link.pointer, new);
    if (old)
        bench->scheme->retire(bench->domain, writer->thread, old);
}

static void reclaim_all(struct bench *bench, const struct reader *writer)
{
    while (atomic_load(&bench->reclaimed) < bench->made)
        bench->scheme->clean_up(bench->domain, writer->thread);
    bench->made = 0;
    atomic_store(&bench->reclaimed, 0);
}

/* ---- Measurements ---- */

static void *read_often(void *argument)
{
    struct bench *bench = argument;
    struct reader reader;
    open_reader(bench, &reader);
    for (size_t i = 0; i < READS; i++) {
        if (!begin_read(bench, &reader))
            abort();
        end_read(bench, &reader);
    }
    close_reader(bench, &reader);
    return NULL;
}

static double read_ns(struct bench *bench, const struct reader *writer, size_t reader_count)
{
    void *object = new_object(bench);
    replace(bench, writer, NULL, object);
    pthread_t threads[READERS];
    const double start = cpu_ns();
    for (size_t i = 0; i < reader_count; i++)
        pthread_create(&threads[i], NULL, read_often, bench);
    for (size_t i = 0; i < reader_count; i++)
        pthread_join(threads[i], NULL);
    const double elapsed = cpu_ns() - start;
    replace(bench, writer, object, NULL);
    reclaim_all(bench, writer);
    return elapsed / (double)(READS * reader_count);
}

/* From the retirement of an object to the end of its deleter. */
static double retire_ns(struct bench *bench, const struct reader *writer)
{
    while (bench->made < OBJECTS)
        new_object(bench);
    const double start = cpu_ns();
    for (size_t i = 0; i < OBJECTS; i++)
        bench->scheme->retire(bench->domain, writer->thread, &bench->objects[i]);
    reclaim_all(bench, writer);
    return (cpu_ns() - start) / OBJECTS;
}

/* The most that wait while the link is replaced again and again, and a reader has the first. */
static size_t stalled_peak(struct bench *bench, struct reader *reader)
{
    void *current = new_object(bench);
    replace(bench, reader, NULL, current);
    begin_read(bench, reader);
    size_t peak = 0;
    for (size_t retired = 1; retired <= OBJECTS; retired++) {
        void *next = retired < OBJECTS ? new_object(bench) : NULL;
        replace(bench, reader, current, next);
        current = next;
        const size_t waiting = retired - atomic_load(&bench->reclaimed);
        peak = waiting > peak ? waiting : peak;
    }
    end_read(bench, reader);
    reclaim_all(bench, reader);
    return peak;
}

static void measure(const struct gcvet_collector *collector)
{
    struct bench bench = {.scheme = collector->reclaimer};
    bench.host = (struct gcvet_reclaim_host){sizeof bench.host, bench.options, NULL,
                                             reclaim,           allocate,      release};
    for (size_t i = 0; collector->options[i].name; i++)
        bench.options[i] = default_value(&collector->options[i]);
    bench.objects = allocate(NULL, OBJECTS * sizeof *bench.objects);
    bench.domain = bench.scheme->create(&bench.host);
    struct reader own;
    open_reader(&bench, &own);

    double alone = 0, retire = 0, together = 0;
    for (int round = 0; round < ROUNDS; round++) {
        keep_least(&alone, read_ns(&bench, &own, 1));
        keep_least(&retire, retire_ns(&bench, &own));
        /* The mean, since the least would be a round in which the readers did not meet. */
        together += read_ns(&bench, &own, READERS) / ROUNDS;
    }
    printf("| `%s` | %.1f | %.1f | %.1f | %zu |\n", collector->name, alone, together, retire,
           stalled_peak(&bench, &own));

    close_reader(&bench, &own);
    bench.scheme->destroy(bench.domain);
    free(bench.objects);
}

int main(void)
{
    const struct gcvet_collector *const schemes[] = {
        &plain_atomic_refcount, &plain_split_refcount, &plain_rcu, &plain_urcu,
        &plain_hazard,          &plain_ck_hp};
    printf("| Scheme | Read, ns | Read by %d threads, ns | Retire, ns | Peak unreclaimed of %d |\n"
           "|---|--:|--:|--:|--:|\n",
           READERS, OBJECTS);
    for (size_t i = 0; i < sizeof schemes / sizeof *schemes; i++) {
        if (schemes[i])
            measure(schemes[i]);
    }
    return 0;
}
