/* Lua's allocator hook, which refuses memory for gcvet and tells it what Lua has freed. */
#include "adapter.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    /* What the collections that the adapter forces may trace in all: some milliseconds' worth. */
    MAX_STRESSED_BYTES = 8 << 20
};

void note_fault(struct adapter *gc, const char *fault)
{
    if (!gc->fault)
        gc->fault = fault;
}

bool is_allocated(const struct adapter *gc, const void *address)
{
    const struct block *block = arena_find(&gc->arena, address);
    return block && !block->freed;
}

bool afford_stress(struct adapter *gc)
{
    if (gc->heap_bytes > MAX_STRESSED_BYTES - gc->stressed_bytes)
        return false;
    gc->stressed_bytes += gc->heap_bytes;
    return true;
}

/* ---- Records ---- */

struct record *record_new(struct adapter *gc)
{
    struct block *block = arena_allocate(&gc->arena, sizeof(struct record));
    if (!block)
        return NULL;
    struct record *record = block_contents(block);
    record->block_count = 1;
    return record;
}

void record_release(struct adapter *gc, struct record *record)
{
    if (--record->block_count == 0)
        arena_free(&gc->arena, arena_find(&gc->arena, record));
}

static void lose(struct adapter *gc, struct record *record, enum role role)
{
    static const char *const parts[] = {
        [ROLE_METATABLE] = "metatable",   [ROLE_SLOT_TABLE] = "table of slots",
        [ROLE_UPVALUE] = "upvalue",       [ROLE_COROUTINE] = "coroutine",
        [ROLE_PAYLOAD] = "payload",       [ROLE_KEY] = "string key",
        [ROLE_NAME] = "name in the code", [ROLE_CONSTANT] = "constant"};
    if (record->lost)
        return;
    record->lost = true;
    if (!record->known)
        return;
    gc->object_count--;
    gc->weak_count -= record->shape.kind != GCVET_PLAIN;
    if (role == ROLE_SHELL)
        gc->host->reclaimed(gc->host, record->shape.tag);
    else
        gc->host->reclaimed_part(gc->host, record->shape.tag, parts[role]);
}

void record_adopt(struct adapter *gc, struct record *record, const void *address, enum role role)
{
    struct block *block = arena_find(&gc->arena, address);
    if (!block || block->freed) {
        lose(gc, record, role);
    } else if (!record->lost && !block->owner) {
        block->owner = record;
        block->role = (uint8_t)role;
        record->block_count++;
    }
}

static void disown(struct adapter *gc, struct block *block)
{
    if (block && block->owner) {
        record_release(gc, block->owner);
        block->owner = NULL;
    }
}

void record_disown(struct adapter *gc, const void *address)
{
    disown(gc, arena_find(&gc->arena, address));
}

struct record *record_at(struct adapter *gc, lua_State *thread, int index)
{
    const void *address = lua_topointer(thread, index);
    const struct block *block = arena_find(&gc->arena, address);
    struct record *record = block ? block->owner : NULL;
    return record && !record->lost && record->address == address ? record : NULL;
}

struct stamp stamp_of(const struct record *record)
{
    struct stamp stamp;
    snprintf(stamp.text, sizeof stamp.text, "_%016" PRIx64, record->shape.tag.bits);
    return stamp;
}

/* ---- The hook ---- */

/* For a new block, `old_bytes` is the type of the object, if it is one. */
static bool is_for_object(const void *old, size_t old_bytes)
{
    return !old && old_bytes >= LUA_TSTRING && old_bytes <= LUA_TTHREAD;
}

/* The manual of Lua 5.3 forbids it. */
static bool may_refuse_to_shrink(const struct adapter *gc)
{
    return LUA_VERSION_NUM > 503 && option(gc, OPTION_REFUSE_SHRINK);
}

/* Most requests are for new objects, so a `fail` that counts them all seldom meets a rare kind. */
static bool is_aimed_at(const struct adapter *gc, const void *old, size_t old_bytes,
                        size_t new_bytes)
{
    switch (option(gc, OPTION_AIM)) {
    case AIM_PARTS:
        return !is_for_object(old, old_bytes);
    case AIM_RESIZES:
        return old != NULL;
    case AIM_SHRINKS:
        return old && (new_bytes < old_bytes || !may_refuse_to_shrink(gc));
    default:
        return true;
    }
}

/*
 * Without `starve`, Lua always gets the memory to call a finalizer. So while one could be due, a
 * request that might be for a stack or a call frame is refused only where Lua will collect and
 * ask again: it does so once, and not always for a block that it resizes.
 */
static bool may_refuse(const struct adapter *gc, const void *old, size_t old_bytes,
                       size_t new_bytes)
{
    if (gc->refusal == REFUSE_NONE || gc->closing)
        return false;
    if (old && new_bytes <= old_bytes && !may_refuse_to_shrink(gc))
        return false;
    if (gc->refusal == REFUSE_ANY || gc->finalizable_count == 0 || option(gc, OPTION_STARVE))
        return true;
    return is_for_object(old, old_bytes) || (!old && !gc->just_refused);
}

/* Lua collects and asks again, so a squeeze brings a collection at every request. */
static bool is_refused(struct adapter *gc, bool is_aimed)
{
    if (!is_aimed || gc->host->grants_memory(gc->host))
        return gc->squeezing && !gc->just_refused && afford_stress(gc);
    gc->squeezing = option(gc, OPTION_SQUEEZE);
    return true;
}

static struct block *request(struct adapter *gc, const void *old, size_t old_bytes,
                             size_t new_bytes)
{
    struct block *block = NULL;
    if (!may_refuse(gc, old, old_bytes, new_bytes) ||
        !is_refused(gc, is_aimed_at(gc, old, old_bytes, new_bytes)))
        block = arena_allocate(&gc->arena, new_bytes);

    gc->request_count++;
    gc->just_refused = !block;
    if (block) {
        gc->heap_bytes += new_bytes;
    } else {
        gc->refused_count++;
        gc->collected = true; /* Lua answers with an emergency collection */
    }
    return block;
}

static void release(struct adapter *gc, void *contents, size_t bytes)
{
    struct block *block = arena_find(&gc->arena, contents);
    if (!block || block_contents(block) != contents) {
        note_fault(gc, "Lua freed memory that it had not allocated");
        return;
    }
    if (block->freed) {
        note_fault(gc, "Lua used memory after freeing it: it freed a block twice");
        return;
    }
    if (block->bytes != bytes)
        note_fault(gc, "Lua freed a block with the wrong size");

    if (block->owner) {
        lose(gc, block->owner, (enum role)block->role);
        disown(gc, block);
    }
    gc->heap_bytes -= block->bytes;
    arena_free(&gc->arena, block);
    block_poison(block);
}

/* A block that changes size always moves, so that stale pointers into it show. */
void *memory_hook(void *context, void *old, size_t old_bytes, size_t new_bytes)
{
    struct adapter *gc = context;
    void *contents = NULL;
    if (new_bytes > 0) {
        struct block *block = request(gc, old, old_bytes, new_bytes);
        if (!block)
            return NULL;
        contents = block_contents(block);
        if (old)
            memcpy(contents, old, old_bytes < new_bytes ? old_bytes : new_bytes);
    }
    if (old)
        release(gc, old, old_bytes);
    return contents;
}
