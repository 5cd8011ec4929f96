/* The shortest way from the roots to each object that they lead to when a script ends. */
#ifndef FUZZ_EXPORT_WAYS_H
#define FUZZ_EXPORT_WAYS_H

#include "fuzz/export/writer.h"

/* It ends in a root, or else in a slot of its parent. */
struct way {
    struct script_object *object;
    int32_t root;
    uint32_t parent; /* a position among the ways */
    uint32_t slot;
};

struct ways {
    ARRAY(struct way) list;
    struct map by_id;
};

/* With `may_take`, a holder that reading uses up counts too. */
bool can_read(const struct script *script, const struct row *row, bool may_take);
struct ways ways_find(const struct script *script, bool may_take);
void ways_free(struct ways *ways);

/* NULL if there is none. */
const struct way *ways_to(const struct ways *ways, uint32_t id);
/* Writes any steps, each of which assigns the variable, and returns the code for the object. */
const char *ways_follow(struct writer *writer, const struct ways *ways, const struct way *way,
                        const char *variable);

#endif
