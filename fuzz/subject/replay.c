#include "fuzz/subject/replay.h"

#include "fuzz/subject/plugin.h"

#define IMPATIENT_SHARE_OF_TIMEOUT 0.05

/* An operation can take as long as a check of all that the earlier ones allocated. */
#define SECONDS_PER_PULSE 2e-6

enum {
    FRESH_BYTES_PER_EFFORT = 128 /* the system clears each page that a new process touches */
};

struct replay_listener {
    struct worker_listener worker;
    struct skip_notes *skips;
};

void skip_notes_add(struct skip_notes *skips, const struct event *event, const char *reason)
{
    if (skips->count == MAX_SKIP_NOTES)
        return;
    for (uint32_t i = 0; i < skips->count; i++) {
        if (skips->items[i].line == event->line)
            return;
    }
    struct skip_note *note = &skips->items[skips->count++];
    note->line = event->line;
    format_into(note->reason, sizeof note->reason, "%s", reason);
}

static void note_skip(struct run_listener *listener, const struct event *event, const char *reason)
{
    skip_notes_add(CONTAINER_OF(listener, struct replay_listener, worker.listener)->skips, event,
                   reason);
}

struct patience subject_patience(const struct subject *subject)
{
    return (struct patience){.seconds = subject->timeout_seconds,
                             .seconds_per_pulse = SECONDS_PER_PULSE,
                             .hurried = subject->hurried};
}

struct subject subject_impatient(const struct subject *subject)
{
    struct subject copy = *subject;
    copy.timeout_seconds *= IMPATIENT_SHARE_OF_TIMEOUT;
    return copy;
}

struct subject subject_in_worker(const struct subject *subject, struct worker *worker)
{
    struct subject loaded = *subject;
    if (!subject_load_code(&loaded, &worker->page->outcome))
        worker_exit(worker);
    return loaded;
}

bool input_is_large(const struct input *input)
{
    return trace_weight(&input->trace) >= LARGE_WEIGHT;
}

bool finding_is_starvation(const struct finding *finding, const struct input *input)
{
    return finding->rule != RULE_NONE && finding->shortage == SHORTAGE_MEMORY &&
           input_is_large(input);
}

uint64_t outcome_effort(const struct outcome *outcome)
{
    return max_u64(outcome->pulse, outcome->checked_effort) +
           outcome->tally.reach.heap_bytes / FRESH_BYTES_PER_EFFORT;
}

static void drive_plainly(const struct task *task, void *context)
{
    (void)context;
    task->subject->kind->run(task);
}

struct outcome replay_supervised(const struct subject *subject, const struct input *input,
                                 struct skip_notes *skips)
{
    return replay_supervised_by(drive_plainly, NULL, subject, input, skips);
}

struct outcome replay_supervised_by(task_driver *drive, void *context,
                                    const struct subject *subject, const struct input *input,
                                    struct skip_notes *skips)
{
    struct skip_notes *shared_skips = shared_allocate(sizeof *shared_skips);
    struct worker worker;
    if (worker_fork(&worker, subject_patience(subject))) {
        const struct subject loaded = subject_in_worker(subject, &worker);
        struct replay_listener listener = {worker_listener(&worker), shared_skips};
        listener.worker.listener.skipped = note_skip;
        drive(&(struct task){&loaded, input, &worker.page->outcome, &listener.worker.listener},
              context);
        worker_exit(&worker);
    }
    worker_finish(&worker);
    const struct outcome outcome = worker.page->outcome;
    if (skips)
        *skips = *shared_skips;
    worker_free(&worker);
    shared_free(shared_skips, sizeof *shared_skips);
    return outcome;
}
