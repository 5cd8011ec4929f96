#include "fuzz/kinds/kinds.h"

#include "fuzz/supervise/worker.h"

#include <string.h>

const struct kind *const kinds[] = {&program_kind, &reclaim_kind, &heap_kind, NULL};

static bool has_no_obstacle(const struct subject *subject, struct error *error)
{
    const char *obstacle = subject->table.obstacle ? subject->table.obstacle() : NULL;
    return !obstacle || error_set(error, 0, "it cannot run here: %s", obstacle);
}

bool subject_adopt(struct subject *subject, const char *symbol, const void *exported,
                   struct error *error)
{
    for (const struct kind *const *next = kinds; *next; next++) {
        const struct kind *kind = *next;
        if (strcmp(kind->symbol, symbol) == 0 && (!kind->claims || kind->claims(exported))) {
            *subject = (struct subject){.kind = kind, .timeout_seconds = DEFAULT_TIMEOUT_SECONDS};
            return kind->adopt(subject, exported, error) && has_no_obstacle(subject, error);
        }
    }
    internal_error("no kind of subject has the symbol %s", symbol);
}

const struct kind *kind_with(feature_set features)
{
    for (const struct kind *const *next = kinds; *next; next++) {
        if (features & (*next)->mark)
            return *next;
    }
    return &heap_kind;
}
