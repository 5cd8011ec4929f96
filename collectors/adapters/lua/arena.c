#include "arena.h"

#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#define ASAN_UNPOISON_MEMORY_REGION ASAN_POISON_MEMORY_REGION
#endif

#define ALIGNMENT_BYTES ((uintptr_t)1 << (sizeof(void *) > 4 ? 32 : 20))

enum {
    GRANULE_BYTES = 16,
    CHECKED_BYTES = 128, /* enough for the fields of an object, and for a small array */
    SPACE_BYTES = 1 << 30,
    REGION_BYTES = SPACE_BYTES + SPACE_BYTES / GRANULE_BYTES / 8,
    SPARE_LIMIT_BYTES = 32 << 20
};

/* The last instance's region. Mapping a new one would cost more than most traces do. */
static char *_Atomic spare_region;

static char *map_region(void)
{
    const size_t reserved_bytes = ALIGNMENT_BYTES + REGION_BYTES;
    char *reserved =
        mmap(NULL, reserved_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (reserved == MAP_FAILED)
        return NULL;

    const size_t lead_bytes = -(uintptr_t)reserved & (ALIGNMENT_BYTES - 1);
    char *region = reserved + lead_bytes;
    if (lead_bytes > 0)
        munmap(reserved, lead_bytes);
    munmap(region + REGION_BYTES, ALIGNMENT_BYTES - lead_bytes);
    if (mprotect(region, REGION_BYTES, PROT_READ | PROT_WRITE) != 0) {
        munmap(region, REGION_BYTES);
        return NULL;
    }
    return region;
}

bool arena_open(struct arena *arena)
{
    char *region = atomic_exchange(&spare_region, NULL);
    if (!region)
        region = map_region();
    if (!region)
        return false;
    *arena = (struct arena){.base = region, .starts = (uint64_t *)(region + SPACE_BYTES)};
    return true;
}

void arena_close(struct arena *arena)
{
    char *surplus = arena->base;
    ASAN_UNPOISON_MEMORY_REGION(arena->base, arena->used_bytes);
    if (arena->used_bytes <= SPARE_LIMIT_BYTES) {
        memset(arena->starts, 0, arena->used_bytes / GRANULE_BYTES / 8 + 1);
        surplus = atomic_exchange(&spare_region, arena->base);
    }
    if (surplus)
        munmap(surplus, REGION_BYTES);
}

/* Rounds `*bytes` up to its class: whole granules up to 128, then four sizes a doubling. */
static size_t size_class(size_t *bytes)
{
    size_t steps = (*bytes + GRANULE_BYTES - 1) / GRANULE_BYTES;
    size_t doublings = 0;
    for (; steps > 8; doublings++)
        steps = (steps + 1) / 2;
    *bytes = (steps << doublings) * GRANULE_BYTES;
    return 4 * doublings + steps;
}

struct block *arena_allocate(struct arena *arena, size_t bytes)
{
    if (bytes > SPACE_BYTES)
        return NULL;
    size_t span_bytes = sizeof(struct block) + bytes;
    struct block **list = &arena->free_lists[size_class(&span_bytes)];
    struct block *block = *list;
    if (block) {
        *list = block->next;
        ASAN_UNPOISON_MEMORY_REGION(block, span_bytes);
    } else {
        if (span_bytes > SPACE_BYTES - arena->used_bytes)
            return NULL;
        const size_t granule = arena->used_bytes / GRANULE_BYTES;
        arena->starts[granule / 64] |= UINT64_C(1) << granule % 64;
        block = (struct block *)(arena->base + arena->used_bytes);
        arena->used_bytes += span_bytes;
    }
    *block = (struct block){.bytes = (uint32_t)bytes};
    /* What an earlier trace left here must not decide this one's verdict. */
    memset(block_contents(block), 0, bytes);
    return block;
}

__attribute__((no_sanitize_address)) static uint64_t checksum(struct block *block)
{
    const char *contents = block_contents(block);
    uint64_t sum = 0;
    for (size_t offset = 0; offset < block->bytes && offset < CHECKED_BYTES; offset += sizeof sum) {
        uint64_t word;
        __builtin_memcpy(&word, contents + offset, sizeof word);
        sum = (sum << 7 | sum >> 57) + word;
    }
    return sum;
}

void arena_free(struct arena *arena, struct block *block)
{
    block->freed = true;
    block->checksum = checksum(block);
    block->next = NULL;
    *(arena->oldest ? &arena->newest->next : &arena->oldest) = block;
    arena->newest = block;
    if (!arena->unchecked)
        arena->unchecked = block;
    arena->quarantined_bytes += block->bytes;
}

void block_poison(struct block *block)
{
    ASAN_POISON_MEMORY_REGION(block_contents(block), block->bytes);
}

struct block *arena_find(const struct arena *arena, const void *address)
{
    const size_t offset = (uintptr_t)address - 1 - (uintptr_t)arena->base;
    if (offset >= arena->used_bytes)
        return NULL;

    const size_t granule = offset / GRANULE_BYTES;
    size_t index = granule / 64;
    uint64_t bits = arena->starts[index] & (UINT64_MAX >> (63 - granule % 64));
    while (bits == 0)
        bits = arena->starts[--index];
    const size_t start = index * 64 + 63 - (size_t)__builtin_clzll(bits);
    return (struct block *)(arena->base + start * GRANULE_BYTES);
}

bool arena_settle(struct arena *arena, size_t keep_bytes)
{
    bool intact = true;
    while (arena->quarantined_bytes > keep_bytes) {
        struct block *block = arena->oldest;
        arena->oldest = block->next;
        if (block == arena->unchecked)
            arena->unchecked = block->next;
        arena->quarantined_bytes -= block->bytes;
        intact &= block->checksum == checksum(block);

        size_t span_bytes = sizeof *block + block->bytes;
        struct block **list = &arena->free_lists[size_class(&span_bytes)];
        block->next = *list;
        *list = block;
    }
    for (; arena->unchecked; arena->unchecked = arena->unchecked->next)
        intact &= arena->unchecked->checksum == checksum(arena->unchecked);
    return intact;
}
