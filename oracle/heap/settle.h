/* The last phase of a check: the model lets go of what the real heap has been seen to lose. */
#ifndef ORACLE_HEAP_SETTLE_H
#define ORACLE_HEAP_SETTLE_H

#include "oracle/heap/state.h"

/* Only a container that was VISITED, and is not UNLISTED, has had its real entries read. */
static inline size_t compared_entry_count(const struct model_object *container)
{
    const struct entries *entries = container->entries;
    return (container->marks & (VISITED | UNLISTED)) == VISITED && !entries->in_flux
               ? entries->list.count
               : 0;
}

/* Also clears all marks. */
void settle_model(struct heap_runner *runner, bool ends_collection);

#endif
