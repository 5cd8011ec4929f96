/*
 * mruby's memory. A block never grows in place, and is scribbled on when new and when freed. The
 * scribbling goes on past its end, where it must still be when the block is freed.
 */
#include "adapter.h"

#include <stdlib.h>
#include <string.h>

/* Words made of this look like pointers to mruby, and lead nowhere. */
#define SCRIBBLE 0xd8

enum {
    GUARD_BYTES = 64
};

struct block {
    struct block *next;
    struct block **link;
    size_t bytes;
    max_align_t contents[];
};

static struct block *block_of(const void *contents)
{
    return (struct block *)((uintptr_t)contents - offsetof(struct block, contents));
}

static struct block *block_new(struct instance *gc, size_t bytes)
{
    struct block *block = malloc(sizeof *block + bytes + GUARD_BYTES);
    if (!block)
        return NULL;
    *block = (struct block){.next = gc->blocks, .link = &gc->blocks, .bytes = bytes};
    if (block->next)
        block->next->link = &block->next;
    gc->blocks = block;
    memset(block->contents, SCRIBBLE, bytes + GUARD_BYTES);
    return block;
}

static void block_free(struct instance *gc, struct block *block)
{
    const unsigned char *guard = (const unsigned char *)block->contents + block->bytes;
    if (guard[0] != SCRIBBLE || memcmp(guard, guard + 1, GUARD_BYTES - 1) != 0)
        gc->misuse = "mruby wrote past the end of a block of memory";
    *block->link = block->next;
    if (block->next)
        block->next->link = block->link;
    memset(block->contents, SCRIBBLE, block->bytes);
    __asm__ volatile("" : : "r"(block) : "memory"); /* or the compiler drops the scribbling */
    free(block);
}

/* An allocator that has reached its limit is likely to be there again soon. */
static bool refuses(struct instance *gc)
{
    if (!gc->host->grants_memory(gc->host)) {
        gc->short_requests = gc->host->options[OPTION_SHORTAGE];
        return true;
    }
    if (gc->short_requests == 0 || gc->last_was_refused)
        return false;
    gc->short_requests--;
    return true;
}

/* Whether mruby would collect and ask again. mruby 4 does not while a stack grows, or it sweeps. */
static bool would_ask_twice(const mrb_gc *state)
{
#if defined(HAS_COLLECTING)
    return !state->disabled && !state->collecting;
#else
    return MRUBY_RELEASE_MAJOR < 4 || (!state->disabled && state->state != MRB_GC_STATE_SWEEP);
#endif
}

static bool is_granted(struct instance *gc)
{
    if (gc->granting == GRANT_ALL) {
        gc->last_was_refused = false;
        return true;
    }
    /* With no handler in place, NoMemoryError would end the process by design. */
    const bool may_raise = gc->granting == GRANT_AS_TOLD && gc->mrb->jmp;
    bool is_refused = false;
    if (would_ask_twice(&gc->mrb->gc))
        is_refused = gc->last_was_refused = (may_raise || !gc->last_was_refused) && refuses(gc);
    else
        is_refused = may_raise && !gc->host->grants_memory(gc->host);
    gc->refusals += is_refused;
    return !is_refused;
}

void *memory_reallocate(struct instance *gc, void *block, size_t bytes)
{
    struct block *fresh = bytes > 0 && is_granted(gc) ? block_new(gc, bytes) : NULL;
    if (bytes > 0 && !fresh)
        return NULL;
    if (block) {
        struct block *old = block_of(block);
        if (fresh)
            memcpy(fresh->contents, block, bytes < old->bytes ? bytes : old->bytes);
        block_free(gc, old);
    }
    return fresh ? fresh->contents : NULL;
}

void memory_free_all(struct instance *gc)
{
    while (gc->blocks) {
        struct block *block = gc->blocks;
        gc->blocks = block->next;
        free(block);
    }
}
