/* Pacing by allocation, for `incremental` and `satb`: the mutator pays for its memory in work. */
#ifndef TRI_COLOUR_PACING_H
#define TRI_COLOUR_PACING_H

#include "cycle.h"

enum mode {
    MODE_INCREMENTAL,
    MODE_STOP_THE_WORLD /* no cycle is ever left open, so the barriers have nothing to do */
};

struct paced {
    struct cycle cycle;
    enum mode mode;
};

struct object *paced_allocate(struct runtime *runtime, size_t bytes, uint32_t representation);

extern const struct gcvet_option paced_options[];
extern const char *const paced_modes[];
void paced_set_mode(void *instance, uint32_t mode);
void paced_step(void *instance, uint32_t units);

#define PACED_OPERATIONS                                                        \
    .options = paced_options, .modes = paced_modes, .set_mode = paced_set_mode, \
    .step = paced_step, .pin = runtime_pin, .unpin = runtime_unpin

#endif
