/* mruby's memory. A block never grows in place, and is scribbled on when new and when freed. */
#include "adapter.h"

#include <stdlib.h>
#include <string.h>

/* Words made of this look like pointers to mruby, and lead nowhere. */
#define SCRIBBLE 0xd8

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

size_t memory_block_bytes(const void *block)
{
    return block_of(block)->bytes;
}

static struct block *block_new(struct instance *gc, size_t bytes)
{
    struct block *block = malloc(sizeof *block + bytes);
    if (!block)
        return NULL;
    *block = (struct block){.next = gc->blocks, .link = &gc->blocks, .bytes = bytes};
    if (block->next)
        block->next->link = &block->next;
    gc->blocks = block;
    memset(block->contents, SCRIBBLE, bytes);
    return block;
}

static void block_free(struct block *block)
{
    *block->link = block->next;
    if (block->next)
        block->next->link = block->link;
    memset(block->contents, SCRIBBLE, block->bytes);
    __asm__ volatile("" : : "r"(block) : "memory"); /* or the compiler drops the scribbling */
    free(block);
}

static bool is_granted(struct instance *gc)
{
    const bool asks =
        gc->granting == GRANT_AS_TOLD || (gc->granting == GRANT_RETRIES && !gc->last_was_refused);
    gc->last_was_refused = asks && !gc->host->grants_memory(gc->host);
    gc->refusals += gc->last_was_refused;
    return !gc->last_was_refused;
}

void *memory_allocf(mrb_state *mrb, void *block, size_t bytes, void *data)
{
    (void)mrb;
    struct instance *gc = data;
    struct block *fresh = bytes > 0 && is_granted(gc) ? block_new(gc, bytes) : NULL;
    if (bytes > 0 && !fresh)
        return NULL;
    if (block) {
        struct block *old = block_of(block);
        if (fresh)
            memcpy(fresh->contents, block, bytes < old->bytes ? bytes : old->bytes);
        block_free(old);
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
