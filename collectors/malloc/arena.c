#include "arena.h"

#include "libc.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#if __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#else
#define VALGRIND_MAKE_MEM_NOACCESS(start, bytes) 0
#define VALGRIND_MAKE_MEM_UNDEFINED(start, bytes) 0
#define VALGRIND_MAKE_MEM_DEFINED(start, bytes) 0
#endif

#define MOST_RESERVED_BYTES ((size_t)1 << (sizeof(size_t) > 4 ? 36 : 30))

enum {
    LEAST_RESERVED_BYTES = 64 << 20,
    KEPT_BYTES = 8 << 20, /* of an emptied arena; the system gets the other pages back */
    DEFAULT_QUARANTINE_BYTES = 1 << 20,
    STRETCH_BYTES = 256,
    GUARD_BYTES = 16,
    PATTERN_BYTES = 64 << 10, /* the rest of a larger block is zeroed, which costs far less */
    RECENT_CHECKED_BYTES = 512,

    /* Words of these are even and lead nowhere, so they pass for wild references. */
    JUNK_BYTE = 0xca,
    POISON_BYTE = 0xde,
    GUARD_BYTE = 0xfa
};

/* ---- Telling the tools ---- */

/* Weak, so that one build of this library serves with ASan and without. */
#define IF_PRESENT __attribute__((weak, visibility("default")))
IF_PRESENT void __asan_poison_memory_region(const volatile void *start, size_t bytes);
IF_PRESENT void __asan_unpoison_memory_region(const volatile void *start, size_t bytes);

static void hide(const char *start, size_t bytes)
{
    if (__asan_poison_memory_region)
        __asan_poison_memory_region(start, bytes);
    (void)VALGRIND_MAKE_MEM_NOACCESS(start, bytes);
}

static void reveal(const char *start, size_t bytes)
{
    if (__asan_unpoison_memory_region)
        __asan_unpoison_memory_region(start, bytes);
    (void)VALGRIND_MAKE_MEM_DEFINED(start, bytes);
}

/* ---- Patterns ---- */

static size_t at_most(size_t bytes, size_t limit)
{
    return bytes < limit ? bytes : limit;
}

/* Zeroes the range, and gives its whole pages back to the system. */
static void discard(char *start, size_t bytes)
{
    const size_t page_bytes = (size_t)getpagesize();
    const size_t lead = at_most(-(uintptr_t)start & (page_bytes - 1), bytes);
    size_t whole = (bytes - lead) / page_bytes * page_bytes;
    if (whole > 0 && madvise(start + lead, whole, MADV_DONTNEED) != 0)
        whole = 0;
    memset(start, 0, lead);
    memset(start + lead + whole, 0, bytes - lead - whole);
}

static void fill(char *start, size_t bytes, int pattern)
{
    memset(start, pattern, at_most(bytes, PATTERN_BYTES));
    if (bytes > PATTERN_BYTES)
        discard(start + PATTERN_BYTES, bytes - PATTERN_BYTES);
}

static void check_pattern(struct arena *arena, const struct cell *cell, size_t offset, size_t bytes,
                          int pattern)
{
    const char *start = cell->start + offset;
    if (bytes == 0 || arena->damage.cell.start)
        return;
    reveal(start, bytes);
    if (start[0] != (char)pattern || memcmp(start, start + 1, bytes - 1) != 0) {
        while (cell->start[offset] == (char)pattern)
            offset++;
        arena->damage = (struct damage){*cell, offset};
    }
    hide(start, bytes);
}

static void check_poison(struct arena *arena, const struct cell *cell, size_t most_bytes)
{
    check_pattern(arena, cell, 0, at_most(cell->bytes, most_bytes), POISON_BYTE);
}

static void check_guard(struct arena *arena, const struct cell *cell)
{
    check_pattern(arena, cell, cell->bytes, GUARD_BYTES, GUARD_BYTE);
}

void gcvet_arena_check_recent(struct arena *arena)
{
    for (size_t i = 0; i < at_most(arena->freed_count, RECENT_CELL_COUNT); i++) {
        const struct cell *cell = &arena->cells[arena->recent[i]];
        if (cell->state == CELL_QUARANTINED)
            check_poison(arena, cell, RECENT_CHECKED_BYTES);
    }
}

void gcvet_arena_check_all(struct arena *arena)
{
    for (cell_id id = 1; id < arena->cell_count; id++) {
        if (arena->cells[id].state == CELL_LIVE)
            check_guard(arena, &arena->cells[id]);
        else
            check_poison(arena, &arena->cells[id], PATTERN_BYTES);
    }
}

/* ---- The whole ---- */

/* The index follows the cells' range. */
static size_t index_bytes(size_t bytes)
{
    return bytes / STRETCH_BYTES * sizeof(cell_id);
}

static void reserve(struct arena *arena, size_t bytes)
{
    char *base = mmap(NULL, bytes + index_bytes(bytes), PROT_NONE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (base == MAP_FAILED)
        return;
    madvise(base, bytes + index_bytes(bytes), MADV_NOHUGEPAGE); /* most traces touch a few pages */
    *arena = (struct arena){.base = base, .reserved_bytes = bytes, .index = (void *)(base + bytes)};
}

static bool make_usable(struct arena *arena, size_t bytes)
{
    const size_t old = arena->usable_bytes;
    if (bytes <= old || bytes > arena->reserved_bytes)
        return bytes <= old;
    const size_t more = (bytes - old + KEPT_BYTES - 1) / KEPT_BYTES * KEPT_BYTES;
    if (mprotect(arena->base + old, more, PROT_READ | PROT_WRITE) != 0 ||
        mprotect(arena->index + old / STRETCH_BYTES, index_bytes(more), PROT_READ | PROT_WRITE) !=
            0)
        return false;
    arena->usable_bytes += more;
    return true;
}

bool gcvet_arena_open(struct arena *arena)
{
    for (size_t bytes = MOST_RESERVED_BYTES; !arena->base && bytes >= LEAST_RESERVED_BYTES;
         bytes /= 2)
        reserve(arena, bytes);
    if (!arena->base || !make_usable(arena, GUARD_BYTES))
        return false;
    arena->used_bytes = GUARD_BYTES; /* so that the first block has something before it too */
    arena->cell_count = 1;
    arena->quarantine_limit_bytes = DEFAULT_QUARANTINE_BYTES;
    hide(arena->base, GUARD_BYTES);
    return true;
}

void gcvet_arena_empty(struct arena *arena)
{
    if (!arena->base)
        return;
    reveal(arena->base, arena->used_bytes);
    if (arena->used_bytes > KEPT_BYTES)
        discard(arena->base + KEPT_BYTES, arena->used_bytes - KEPT_BYTES);
    __real_free(arena->cells);
    *arena = (struct arena){.base = arena->base,
                            .reserved_bytes = arena->reserved_bytes,
                            .usable_bytes = arena->usable_bytes,
                            .index = arena->index};
}

cell_id gcvet_arena_find(const struct arena *arena, const void *address)
{
    const size_t offset = (uintptr_t)address - (uintptr_t)arena->base;
    if (offset >= arena->used_bytes)
        return NO_CELL;
    cell_id found = arena->index[offset / STRETCH_BYTES];
    while (found + 1 < arena->cell_count && arena->cells[found + 1].start <= (const char *)address)
        found++;
    return found;
}

/* ---- Allocating ---- */

/* Rounds `*bytes` up to its class: multiples of 16 as far as 128, then four sizes a doubling. */
static uint8_t size_class_of(size_t *bytes)
{
    size_t steps = (*bytes + LEAST_ALIGNMENT - 1) / LEAST_ALIGNMENT;
    size_t doublings = 0;
    for (; steps > 8; doublings++)
        steps = (steps + 1) / 2;
    *bytes = (steps << doublings) * LEAST_ALIGNMENT;
    return (uint8_t)(4 * doublings + steps);
}

static cell_id take_vacant(struct arena *arena, uint8_t size_class, size_t alignment)
{
    const cell_id id = arena->vacant[size_class];
    if (id == NO_CELL || (uintptr_t)arena->cells[id].start % alignment != 0)
        return NO_CELL;
    arena->vacant[size_class] = arena->cells[id].next;
    check_poison(arena, &arena->cells[id], PATTERN_BYTES);
    return id;
}

static bool make_room_for_record(struct arena *arena)
{
    if (arena->cell_count < arena->cell_capacity)
        return true;
    const cell_id capacity = 2 * arena->cell_capacity + 256;
    struct cell *cells = capacity > arena->cell_capacity
                             ? __real_realloc(arena->cells, capacity * sizeof *cells)
                             : NULL;
    if (!cells)
        return false;
    arena->cells = cells;
    arena->cell_capacity = capacity;
    return true;
}

static cell_id cut_cell(struct arena *arena, size_t cell_bytes, size_t alignment)
{
    char *end = arena->base + arena->used_bytes;
    const size_t lead = -(uintptr_t)end & (alignment - 1);
    if (!make_usable(arena, arena->used_bytes + lead + cell_bytes) || !make_room_for_record(arena))
        return NO_CELL;
    const size_t start = arena->used_bytes + lead;
    for (size_t i = (arena->used_bytes - 1) / STRETCH_BYTES + 1;
         i * STRETCH_BYTES < start + cell_bytes; i++)
        arena->index[i] = i * STRETCH_BYTES > start ? arena->cell_count : arena->cell_count - 1;
    arena->used_bytes = start + cell_bytes;
    hide(end, lead + cell_bytes);
    arena->cells[arena->cell_count].start = end + lead;
    return arena->cell_count++;
}

cell_id gcvet_arena_allocate(struct arena *arena, size_t bytes, size_t alignment, bool is_zeroed)
{
    if (bytes > arena->reserved_bytes / 2 || alignment > arena->reserved_bytes / 2)
        return NO_CELL;
    size_t cell_bytes = bytes + GUARD_BYTES;
    const uint8_t size_class = size_class_of(&cell_bytes);
    cell_id id = take_vacant(arena, size_class, alignment);
    if (id == NO_CELL)
        id = cut_cell(arena, cell_bytes, alignment);
    if (id == NO_CELL)
        return NO_CELL;
    char *start = arena->cells[id].start;
    arena->cells[id] = (struct cell){.start = start, .bytes = bytes, .size_class = size_class};
    reveal(start, bytes + GUARD_BYTES);
    fill(start, bytes, is_zeroed ? 0 : JUNK_BYTE);
    memset(start + bytes, GUARD_BYTE, GUARD_BYTES);
    hide(start + bytes, GUARD_BYTES);
    if (!is_zeroed)
        (void)VALGRIND_MAKE_MEM_UNDEFINED(start, bytes);
    return id;
}

/* ---- Freeing ---- */

static size_t weight_of(const struct cell *cell)
{
    return cell->bytes + GUARD_BYTES;
}

/* A block waits until the limit has been freed after it, however large it is itself. */
static void drain_quarantine(struct arena *arena)
{
    while (arena->oldest != NO_CELL) {
        const cell_id id = arena->oldest;
        struct cell *cell = &arena->cells[id];
        if (arena->quarantined_bytes - weight_of(cell) < arena->quarantine_limit_bytes)
            return;
        arena->quarantined_bytes -= weight_of(cell);
        arena->oldest = cell->next;
        cell->state = CELL_VACANT;
        cell->next = arena->vacant[cell->size_class];
        arena->vacant[cell->size_class] = id;
    }
}

void gcvet_arena_free(struct arena *arena, cell_id id)
{
    struct cell *cell = &arena->cells[id];
    check_guard(arena, cell);
    reveal(cell->start, cell->bytes); /* the collector may have poisoned some of it itself */
    fill(cell->start, cell->bytes, POISON_BYTE);
    hide(cell->start, cell->bytes + GUARD_BYTES);
    cell->state = CELL_QUARANTINED;
    cell->next = NO_CELL;
    *(arena->oldest == NO_CELL ? &arena->oldest : &arena->cells[arena->newest].next) = id;
    arena->newest = id;
    arena->recent[arena->freed_count++ % RECENT_CELL_COUNT] = id;
    arena->quarantined_bytes += weight_of(cell);
    drain_quarantine(arena);
}
