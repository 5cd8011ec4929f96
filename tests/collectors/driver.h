/* A mutator with no model, for tests that would be slow or invisible under the oracle. */
#ifndef TESTS_COLLECTORS_DRIVER_H
#define TESTS_COLLECTORS_DRIVER_H

#include "oracle/threads/scheduler.h"
#include "oracle/trace/trace.h"

enum root {
    A,
    B,
    C,
    D,
    ROOT_COUNT
};

struct driver {
    struct gcvet_host host;
    const struct gcvet_collector *collector;
    void *gc;
    struct scheduler *scheduler;
    gcvet_value roots[ROOT_COUNT];
    uint64_t options[MAX_OPTIONS];
    uint64_t allocations;
    uint64_t collections[GCVET_CYCLE + 1]; /* begun, of each kind */
};

/* `settings` are KEY=VALUE words. Each function asserts that the collector does as it is asked. */
void driver_open(struct driver *driver, const struct gcvet_collector *collector,
                 const char *settings);
void driver_close(struct driver *driver);

void driver_set(struct driver *driver, enum root root, gcvet_value value);
void driver_new(struct driver *driver, enum root root, struct gcvet_shape shape);
void driver_store(struct driver *driver, enum root object, uint32_t slot, enum root value);
void driver_put(struct driver *driver, enum root holder, enum root key, enum root value);
void driver_collect(struct driver *driver, enum gcvet_collection collection);

struct gcvet_view driver_view(struct driver *driver, enum root root);
size_t driver_count_objects(struct driver *driver);

#endif
