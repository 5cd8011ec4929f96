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

static bool may_refuse(const struct instance *gc)
{
    if (gc->granting == GRANT_ALL)
        return false;
    /* With no handler in place, NoMemoryError would end the process by design. */
    if (gc->granting == GRANT_AS_TOLD && gc->mrb->jmp)
        return true;
    /* mruby 4 disables collection while a stack grows, and then does not ask twice. */
    return !gc->last_was_refused && !gc->mrb->gc.disabled;
}

static bool is_granted(struct instance *gc)
{
    gc->last_was_refused = may_refuse(gc) && !gc->host->grants_memory(gc->host);
    gc->refusals += gc->last_was_refused;
    return !gc->last_was_refused;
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
