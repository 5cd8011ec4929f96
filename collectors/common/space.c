#include "space.h"

#include "poison.h"

struct object *space_bump(struct space *space, size_t bytes)
{
    if (bytes > space_free_bytes(space))
        return NULL;
    struct object *block = block_claim(space->top, bytes);
    space->top += bytes;
    return block;
}

void space_truncate(struct space *space, char *top)
{
    poison(top, (size_t)(space->top - top));
    space->top = top;
}

static struct object *write_header(void *start, size_t bytes)
{
    struct object *block = start;
    unpoison(block, FREE_HEADER_BYTES);
    memset(block, 0, FREE_HEADER_BYTES);
    block->bytes = (uint32_t)bytes;
    block->type = TYPE_FREE;
    return block;
}

struct object *block_claim(void *start, size_t bytes)
{
    unpoison(start, bytes);
    return write_header(start, bytes);
}

struct object *block_free(void *start, size_t bytes)
{
    poison(start, bytes);
    return write_header(start, bytes);
}

void block_merge(struct object *block, struct object *next)
{
    block->bytes += next->bytes;
    poison(next, FREE_HEADER_BYTES);
}

struct object *block_split(struct object *block, size_t bytes, struct object **rest)
{
    const size_t spare_bytes = block->bytes - bytes;
    if (spare_bytes < FREE_HEADER_BYTES) {
        *rest = NULL;
        return block_claim(block, block->bytes);
    }
    *rest = write_header((char *)block + bytes, spare_bytes);
    return block_claim(block, bytes);
}
