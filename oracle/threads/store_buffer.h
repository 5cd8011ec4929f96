/*
 * Store buffers, as under total store order (TSO): other threads see a thread's stores late, but
 * in order.
 *
 * A buffered store is written to memory at once, and the buffer keeps the value from before it,
 * which other threads go on reading. So nothing is ever written to memory that has since been
 * freed, and the oracle always reads the newest values.
 *
 * Only one thread has stores waiting for any one address.
 */
#ifndef ORACLE_THREADS_STORE_BUFFER_H
#define ORACLE_THREADS_STORE_BUFFER_H

#include <gcvet/threads.h>

enum {
    MAX_BUFFERED_STORES = 32 /* of all threads; the oldest makes room */
};

struct buffered_store {
    const struct gcvet_thread *owner;
    uintptr_t address;
    uintptr_t before, after;
};

/* All zeros is empty. */
struct store_buffers {
    size_t count;
    struct buffered_store stores[MAX_BUFFERED_STORES]; /* oldest first */
};

/* Performs the access as `thread` sees memory. Sets `changed` if it altered a value. */
uintptr_t buffers_access(struct store_buffers *buffers, const struct gcvet_thread *thread,
                         const struct gcvet_access *access, bool *changed);

/* Makes the thread's oldest stores visible, up to `limit` of them. Returns how many. */
size_t buffers_drain(struct store_buffers *buffers, const struct gcvet_thread *thread,
                     size_t limit);

/* Makes visible every store to the range, and those that come before them. */
void buffers_drain_range(struct store_buffers *buffers, uintptr_t start, size_t bytes);

size_t buffers_waiting(const struct store_buffers *buffers, const struct gcvet_thread *thread);

#endif
