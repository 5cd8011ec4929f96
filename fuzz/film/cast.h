/* The objects that a frame shows: all of a small heap, or else those near the victim. */
#ifndef FUZZ_FILM_CAST_H
#define FUZZ_FILM_CAST_H

#include "fuzz/film/stage.h"
#include "oracle/heap/path.h"
#include "oracle/heap/runner.h"

enum {
    PATH_HEAD = 2, /* steps shown at each end of a long path */
    PATH_TAIL = 4
};

struct cast {
    const struct heap_runner *runner;
    const struct run *run;
    const struct model *model;
    bool is_generational;
    const struct shot *shot;
    ARRAY(const struct model_object *) members;
    struct map depths; /* by id: how many edges from what was chosen for itself */
    struct path path;  /* to the victim, if it exists */
    uint64_t hidden_count;
};

/* Leaves the marks of the lower bound set. */
struct cast cast_choose(struct heap_runner *runner, const struct shot *shot);
void cast_free(struct cast *cast);

static inline bool cast_has(const struct cast *cast, uint32_t id)
{
    return id != 0 && map_get(&cast->depths, id) != MAP_ABSENT;
}

static inline bool cast_shows_step(const struct cast *cast, size_t step)
{
    const size_t count = cast->path.steps.count;
    return count <= PATH_HEAD + PATH_TAIL + 2 || step < PATH_HEAD || step + PATH_TAIL >= count;
}

#endif
