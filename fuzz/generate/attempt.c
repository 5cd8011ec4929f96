#include "fuzz/generate/attempt.h"

#include "fuzz/supervise/apart.h"
#include "fuzz/supervise/deadline.h"
#include "oracle/heap/model.h"
#include "oracle/heap/runner.h"

enum {
    EFFORT_BETWEEN_CLOCKS = 1 << 12,
    REMOTE_GRACE_SECONDS = 2
};

struct watch {
    struct run_listener listener;
    struct run_listener *next_listener;
    const struct plan *plan;
    const struct tally *tally;
    struct tally at_start; /* of the quantity */
    struct heap_runner *runner;
    const struct model *model;
    struct cursor cursor;
    const struct event *event; /* the next to run, which the cursor has just given */
    double deadline;
    uint64_t effort_at_clock;
    struct attempt attempt;
    uintptr_t address;
};

/* Only the outermost can be ended, since an inner block's count serves its earlier rounds too. */
static void end_block(struct watch *watch)
{
    struct cursor *cursor = &watch->cursor;
    if (cursor->depth == 0)
        return;
    struct event *repeat = &watch->plan->trace->events.items[cursor->blocks[0].start - 1];
    repeat->operands[0] -= cursor->blocks[0].rounds_left - 1;
    cursor->blocks[0].rounds_left = 1;
}

static void on_skipped(struct run_listener *listener, const struct event *event, const char *reason)
{
    struct watch *watch = CONTAINER_OF(listener, struct watch, listener);
    const size_t index = watch->cursor.next - 1;
    if (event->op == OP_SCHEDULE || event->op == OP_MODE)
        return;
    end_block(watch);
    if (index < watch->plan->quantity_start || index >= watch->plan->body_end)
        return;
    watch->attempt.signs.was_refused = true;
    watch->attempt.lacked_memory |= heap_reason_is_memory(reason);
}

static void on_found(struct run_listener *listener, const struct finding *finding)
{
    struct run_listener *next = CONTAINER_OF(listener, struct watch, listener)->next_listener;
    if (next && next->found)
        next->found(next, finding);
}

static void on_caution(struct run_listener *listener, enum rule caution)
{
    struct run_listener *next = CONTAINER_OF(listener, struct watch, listener)->next_listener;
    if (next && next->cautioned)
        next->cautioned(next, caution);
}

static const struct wait *wait_at(const struct plan *plan, size_t index)
{
    for (size_t i = 0; i < plan->wait_count; i++) {
        if (plan->waits[i].start == index)
            return &plan->waits[i];
    }
    return NULL;
}

/* Where no collection is reported, a fall in the size of the heap stands for one. */
static void apply(struct watch *watch, const struct event *event)
{
    const uint64_t collections = watch->tally->automatic_collections;
    const uint64_t bytes = watch->model->charged_bytes;
    heap_apply(watch->runner, event);
    const struct wait *wait = wait_at(watch->plan, watch->cursor.next - 1);
    if (!wait)
        return;
    const struct model_object *watched = model_in_root(watch->model, MAIN);
    if (wait->until == UNTIL_OLD ? !watched || watched->generation > 0
                                 : watch->tally->automatic_collections != collections ||
                                       watch->model->charged_bytes <= bytes)
        end_block(watch);
}

static void note_body(struct watch *watch)
{
    const struct model_object *watched = model_in_root(watch->model, MAIN);
    const struct tally *now = watch->tally;
    struct signs *signs = &watch->attempt.signs;
    signs->collections =
        (uint8_t)bit_length(now->automatic_collections - watch->at_start.automatic_collections);
    signs->has_worked = now->unasked_reports != watch->at_start.unasked_reports;
    signs->generation = watched ? watched->generation : 0;
    watch->address = watched ? watched->address : 0;
    watch->attempt.heap_bytes = watch->model->charged_bytes;
}

static void note_settled(struct watch *watch)
{
    const struct model_object *watched = model_in_root(watch->model, MAIN);
    watch->attempt.signs.has_moved = watched && watched->address != watch->address;
}

static void look_at_clock(struct watch *watch, const struct run *run)
{
    watch->effort_at_clock = heap_effort(watch->runner);
    watch->attempt.was_too_slow |= seconds_now() > watch->deadline;
    run->outcome->cut_short |= watch->attempt.was_too_slow || lateness() >= IN_GRACE;
}

/* Runs the events before this index, which is not inside a block. */
static void run_up_to(struct watch *watch, const struct run *run, size_t end)
{
    while (watch->event && watch->cursor.next <= end && !run_failed(run) &&
           !run->outcome->cut_short) {
        const uint8_t op = watch->event->op;
        apply(watch, watch->event);
        if (op == OP_COLLECT || op == OP_STEP ||
            heap_effort(watch->runner) > watch->effort_at_clock + EFFORT_BETWEEN_CLOCKS)
            look_at_clock(watch, run);
        watch->event = cursor_next(&watch->cursor);
    }
}

static struct attempt run_here(const struct run *run, const struct plan *plan, double seconds)
{
    const double started_at = seconds_now();
    struct watch watch = {
        .listener = {.skipped = on_skipped, .found = on_found, .cautioned = on_caution},
        .next_listener = run->listener,
        .plan = plan,
        .tally = &run->outcome->tally,
        .deadline = started_at + seconds,
        .cursor = {.trace = plan->trace},
        .attempt = {.amount = plan->design.amount}};
    struct run own = *run;
    own.listener = &watch.listener;
    /* In a runtime, one event may take far longer than its effort says. */
    if (run->remote)
        own.allowance.deadline = watch.deadline + REMOTE_GRACE_SECONDS;
    watch.runner = heap_open(&own);
    if (!watch.runner)
        return watch.attempt;
    watch.model = heap_model(watch.runner);
    watch.event = cursor_next(&watch.cursor);
    run_up_to(&watch, run, plan->quantity_start);
    watch.at_start = *watch.tally;
    run_up_to(&watch, run, plan->body_end);
    note_body(&watch);
    run_up_to(&watch, run, plan->settled_end);
    note_settled(&watch);
    run_up_to(&watch, run, plan->trace->events.count);
    watch.attempt.effort = heap_effort(watch.runner);
    watch.attempt.was_too_slow |=
        run->allowance.effort > 0 && watch.attempt.effort > run->allowance.effort;
    heap_close(watch.runner);
    watch.attempt.has_ended = !run_failed(run) && !run->outcome->cut_short;
    watch.attempt.seconds = seconds_now() - started_at;
    return watch.attempt;
}

struct request {
    const struct run *run;
    const struct plan *plan;
    double seconds;
    struct attempt attempt;
};

static void meet_request(void *context)
{
    struct request *request = context;
    request->attempt = run_here(request->run, request->plan, request->seconds);
}

struct attempt attempt_run(const struct run *run, const struct plan *plan, double seconds)
{
    struct request request = {.run = run, .plan = plan, .seconds = seconds};
    errand_run(&(struct errand){meet_request, &request, {{&request, sizeof request}}},
               !run->collector->destroy, run->outcome);
    request.attempt.has_ended &= !run->outcome->tainted;
    return request.attempt;
}
