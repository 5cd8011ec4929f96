#include "fuzz/campaign/layouts.h"

#include "oracle/support/random.h"

#include <stdlib.h>
#include <sys/mman.h>

enum {
    LAYOUTS = 12,
    LAYOUTS_OF_A_DRIVER = 4, /* each starts a runtime */
    MOST_EFFORT = 1 << 22,   /* in all the layouts, so that a long run gets fewer */
    SHIFTS = 24,
    PAGE_BYTES = 4096
};

/* Takes up memory, until the worker ends, that the collector would have had. */
static void run_elsewhere(const struct task *task, void *context)
{
    const uint32_t *layout = context;
    void *volatile blocks[SHIFTS];
    for (uint32_t i = 0; i < SHIFTS; i++) {
        const uint64_t random = mix64((uint64_t)(*layout + 1) * SHIFTS + i);
        blocks[i] = malloc(1 + random % ((size_t)16 << i % 13));
        (void)mmap(NULL, PAGE_BYTES * (1 + (random >> 32) % ((size_t)4 << i % 10)), PROT_NONE,
                   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    }
    task->subject->kind->run(task);
    for (uint32_t i = 0; i < SHIFTS; i++)
        free(blocks[i]);
}

bool fails_in_every_layout(const struct subject *subject, const struct input *input,
                           uint32_t series)
{
    struct subject hurried = *subject;
    hurried.hurried = true;
    uint64_t effort = 0;
    const uint32_t count = subject->remote ? LAYOUTS_OF_A_DRIVER : LAYOUTS;
    for (uint32_t i = 0; i < count && effort < MOST_EFFORT && lateness() < LAST_SECOND; i++) {
        uint32_t layout = series * LAYOUTS + i;
        const struct outcome outcome =
            replay_supervised_by(run_elsewhere, &layout, &hurried, input, NULL);
        if (outcome.finding.rule == RULE_NONE)
            return outcome.abandoned;
        effort += outcome_effort(&outcome) + trace_weight(&input->trace);
    }
    return true;
}
