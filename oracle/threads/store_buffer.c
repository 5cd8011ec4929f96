#include "oracle/threads/store_buffer.h"

#include <gcvet/detail/perform.h>

/* Drops up to `limit` of the thread's stores from among the first `end`. */
static size_t drain_before(struct store_buffers *buffers, const struct gcvet_thread *thread,
                           size_t end, size_t limit)
{
    size_t drained = 0;
    for (size_t i = 0; i < buffers->count; i++) {
        if (i < end && drained < limit && buffers->stores[i].owner == thread)
            drained++;
        else if (drained > 0)
            buffers->stores[i - drained] = buffers->stores[i];
    }
    buffers->count -= drained;
    return drained;
}

size_t buffers_drain(struct store_buffers *buffers, const struct gcvet_thread *thread, size_t limit)
{
    return drain_before(buffers, thread, buffers->count, limit);
}

/* Leaves the stores of `spared`, which may be NULL. */
static void drain_others(struct store_buffers *buffers, uintptr_t start, size_t bytes,
                         const struct gcvet_thread *spared)
{
    for (size_t end = buffers->count; end > 0;) {
        const struct buffered_store *store = &buffers->stores[end - 1];
        if (store->address - start < bytes && store->owner != spared)
            end -= drain_before(buffers, store->owner, end, SIZE_MAX);
        else
            end--;
    }
}

void buffers_drain_range(struct store_buffers *buffers, uintptr_t start, size_t bytes)
{
    drain_others(buffers, start, bytes, NULL);
}

size_t buffers_waiting(const struct store_buffers *buffers, const struct gcvet_thread *thread)
{
    size_t count = 0;
    for (size_t i = 0; i < buffers->count; i++)
        count += buffers->stores[i].owner == thread;
    return count;
}

static uintptr_t newest_value(const struct gcvet_access *access)
{
    const struct gcvet_access load = {.kind = GCVET_ACCESS_LOAD,
                                      .order = __ATOMIC_SEQ_CST,
                                      .address = access->address,
                                      .bytes = access->bytes};
    return gcvet_perform(&load);
}

static uintptr_t load(struct store_buffers *buffers, const struct gcvet_thread *thread,
                      const struct gcvet_access *access)
{
    const uintptr_t newest = newest_value(access);
    const struct buffered_store *first = NULL;
    const struct buffered_store *last = NULL;
    for (size_t i = 0; i < buffers->count; i++) {
        if (buffers->stores[i].address == (uintptr_t)access->address) {
            last = &buffers->stores[i];
            first = first ? first : last;
        }
    }
    if (!first || first->owner == thread)
        return newest;
    if (last->after == newest)
        return first->before;
    /* A write that gcvet did not see came later, so the stores before it must be visible. */
    buffers_drain_range(buffers, first->address, access->bytes);
    return newest;
}

static void store_late(struct store_buffers *buffers, struct buffered_store store)
{
    if (buffers->count == MAX_BUFFERED_STORES)
        buffers_drain(buffers, buffers->stores[0].owner, 1);
    buffers->stores[buffers->count++] = store;
}

uintptr_t buffers_access(struct store_buffers *buffers, const struct gcvet_thread *thread,
                         const struct gcvet_access *access, bool *changed)
{
    const uintptr_t address = (uintptr_t)access->address;
    *changed = false;
    switch (access->kind) {
    case GCVET_ACCESS_LOAD:
        return load(buffers, thread, access);
    case GCVET_ACCESS_FENCE:
        if (access->order == __ATOMIC_SEQ_CST)
            buffers_drain(buffers, thread, SIZE_MAX);
        return gcvet_perform(access);
    case GCVET_ACCESS_INIT:
        buffers_drain_range(buffers, address, access->bytes);
        return gcvet_perform(access);
    default:
        break;
    }

    drain_others(buffers, address, access->bytes, thread);
    const uintptr_t before = newest_value(access);
    const uintptr_t result = gcvet_perform(access);
    const uintptr_t after = newest_value(access);
    *changed = after != before;
    if (access->kind == GCVET_ACCESS_STORE && access->order != __ATOMIC_SEQ_CST)
        store_late(buffers, (struct buffered_store){thread, address, before, after});
    else
        buffers_drain(buffers, thread, SIZE_MAX);
    return result;
}
