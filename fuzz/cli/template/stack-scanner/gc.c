/*
 * Mark every object that a word on the stack or in a marked object points to, then free the rest.
 * Each object is a block from calloc(), after a header. A hash table tells which words are objects.
 *
 * Between collections, no object is marked and the grey list is empty.
 */
#include "gc.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#else
#define VALGRIND_MAKE_MEM_DEFINED(start, bytes) 0
#endif

/* Small, so that even a short trace collects while it allocates. */
enum {
    SLACK_BYTES = 2048,
    FIRST_CAPACITY = 8
};

struct header {
    struct header *next; /* in the grey list, or among the dead */
    gc_destructor *destructor;
    size_t bytes;
    bool marked;
    _Alignas(max_align_t) char object[];
};

/* ---- The table ---- */

static size_t home_of(const struct gc *gc, uintptr_t object)
{
    return (size_t)(object * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (gc->capacity - 1);
}

/* Where the object is, or else the empty place where it would go. */
static size_t place_of(const struct gc *gc, uintptr_t object)
{
    size_t place = home_of(gc, object);
    while (gc->table[place] && (uintptr_t)gc->table[place]->object != object)
        place = (place + 1) & (gc->capacity - 1);
    return place;
}

static void enter(struct gc *gc, struct header *header)
{
    gc->table[place_of(gc, (uintptr_t)header->object)] = header;
}

/* The entries after it are entered again, so that a search does not stop at the gap. */
static void strike_out(struct gc *gc, const struct header *header)
{
    size_t place = place_of(gc, (uintptr_t)header->object);
    gc->table[place] = NULL;
    while (gc->table[place = (place + 1) & (gc->capacity - 1)]) {
        struct header *later = gc->table[place];
        gc->table[place] = NULL;
        enter(gc, later);
    }
}

static bool make_room(struct gc *gc)
{
    if (2 * gc->count < gc->capacity)
        return true;
    const struct gc old = *gc;
    const size_t capacity = old.capacity > 0 ? 2 * old.capacity : FIRST_CAPACITY;
    struct header **table = calloc(capacity, sizeof *table);
    if (!table)
        return false;
    gc->table = table;
    gc->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.table[i])
            enter(gc, old.table[i]);
    }
    free(old.table);
    return true;
}

/* ---- Marking ---- */

static void mark(struct gc *gc, uintptr_t word)
{
    struct header *header = word != 0 && gc->count > 0 ? gc->table[place_of(gc, word)] : NULL;
    if (!header || header->marked)
        return;
    header->marked = true;
    header->next = gc->grey;
    gc->grey = header;
}

/*
 * The stack has gaps that ASan forbids, and words that Valgrind knows were never written. So this
 * one function goes unchecked, and the scan of objects below does not.
 */
__attribute__((noinline, no_sanitize("address"))) static void scan_stack(struct gc *gc)
{
    const volatile uintptr_t *top = __builtin_frame_address(0);
    for (; (uintptr_t)top < (uintptr_t)gc->stack_bottom; top++) {
        uintptr_t word = *top;
        (void)VALGRIND_MAKE_MEM_DEFINED(&word, sizeof word);
        mark(gc, word);
    }
}

static void scan_grey(struct gc *gc)
{
    while (gc->grey) {
        const struct header *header = gc->grey;
        gc->grey = header->next;
        for (size_t end = sizeof(uintptr_t); end <= header->bytes; end += sizeof(uintptr_t)) {
            uintptr_t word;
            memcpy(&word, header->object + end - sizeof word, sizeof word);
            mark(gc, word);
        }
    }
}

/* ---- Sweeping ---- */

static void release(struct gc *gc, struct header *header)
{
    strike_out(gc, header);
    gc->count--;
    gc->used_bytes -= sizeof *header + header->bytes;
    if (header->destructor)
        header->destructor(header->object);
    free(header);
}

/* The dead are listed first, since striking one out moves others about in the table. */
static void sweep(struct gc *gc)
{
    struct header *dead = NULL;
    for (size_t i = 0; i < gc->capacity; i++) {
        struct header *header = gc->table[i];
        if (header && header->marked) {
            header->marked = false;
        } else if (header) {
            header->next = dead;
            dead = header;
        }
    }
    for (struct header *next = NULL; dead; dead = next) {
        next = dead->next;
        release(gc, dead);
    }
}

/* ---- The interface ---- */

void gc_start(struct gc *gc, const void *stack_bottom)
{
    *gc = (struct gc){.stack_bottom = stack_bottom, .threshold_bytes = SLACK_BYTES};
}

void gc_stop(struct gc *gc)
{
    sweep(gc); /* nothing is marked */
    free(gc->table);
}

void gc_collect(struct gc *gc)
{
    __builtin_unwind_init(); /* saves the registers in this frame; setjmp() would scramble one */
    scan_stack(gc);
    scan_grey(gc);
    sweep(gc);
    /* A sweep visits the whole table, so a large one is allowed for too. */
    gc->threshold_bytes = 2 * gc->used_bytes + gc->capacity + SLACK_BYTES;
}

void *gc_allocate(struct gc *gc, size_t bytes)
{
    if (gc->used_bytes > gc->threshold_bytes)
        gc_collect(gc);
    if (bytes > SIZE_MAX / 2 || !make_room(gc))
        return NULL;
    struct header *header = calloc(1, sizeof *header + bytes);
    if (!header)
        return NULL;
    header->bytes = bytes;
    enter(gc, header);
    gc->count++;
    gc->used_bytes += sizeof *header + bytes;
    return header->object;
}

void gc_set_destructor(void *object, gc_destructor *destructor)
{
    ((struct header *)((char *)object - offsetof(struct header, object)))->destructor = destructor;
}
