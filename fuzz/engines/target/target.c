#include "fuzz/engines/target/target.h"

#include "fuzz/support/files.h"

#include <stdio.h>
#include <stdlib.h>

/* A run ends only between operations, so a large input leaves most of the engine's time limit. */
#define TIMEOUT_PART (1.0 / 3)
#define MAX_LARGE_SECONDS 3.0
/* One allocation cannot be stopped, so the heap is no more than the time is sure to fill. */
#define HEAP_BYTES_PER_SECOND 256e6

enum {
    MAX_LOST_INPUTS = 16
};

static void print_finding(const struct target *target, const struct finding *finding)
{
    fprintf(stderr, "\nerror[%s]: %s\n", rule_name(finding->rule), finding->message);
    for (uint32_t i = 0; i < finding->note_count; i++)
        fprintf(stderr, "  note: %s\n", finding->notes[i]);
    if (finding->help[0])
        fprintf(stderr, "  help: %s\n", finding->help);
    fprintf(stderr, "  shrink the saved input with: gcvet replay FILE --collector %s\n\n",
            target->subject.name);
}

static bool put_in_inbox(const struct board *board, const char *prefix, struct bytes bytes)
{
    struct text path = {0};
    struct error ignored; /* the target then aborts or has died, which the command notices */
    text_printf(&path, "%s/%s%s", board->inbox, prefix, input_name(bytes.start, bytes.length).text);
    const bool written = file_write(path.bytes, bytes.start, bytes.length, &ignored);
    text_free(&path);
    return written;
}

/* Leaves the input for the gcvet command, unless it has just been left others like it. */
static bool post(struct target *target, const struct finding *finding)
{
    if (target->posted_round != target->board->inbox_rounds)
        target->posted->count = 0;
    target->posted_round = target->board->inbox_rounds;
    if (patterns_excuse(target->posted, finding, &target->input.trace))
        return true;
    const struct signature signature = signature_of(NULL, finding, &target->input.trace);
    patterns_add(target->posted, &signature, 0, false);
    return put_in_inbox(target->board, "", target->bytes);
}

/* AFL++ passes over a seed that ends the target, and saves nothing. The next target does. */
static void note_input(const struct target *target)
{
    struct desk *desk = target->desk;
    if (desk->input_length > 0 && target->board->lost_inputs++ < MAX_LOST_INPUTS)
        put_in_inbox(target->board, LOST_PREFIX, (struct bytes){desk->input, desk->input_length});
    target->board->lost_large += desk->input_length > 0 && desk->is_large;
    desk->is_large = target->subject.allowance.effort > 0;
    const double deadline = target->subject.allowance.deadline;
    desk->due_at = deadline > 0 ? deadline : seconds_now();
    desk->input_length = min_u64(target->bytes.length, sizeof desk->input);
    if (desk->input_length > 0)
        memcpy(desk->input, target->bytes.start, desk->input_length);
}

static void count_run(const struct target *target)
{
    struct board *board = target->board;
    const struct outcome *outcome = &target->outcome;
    tally_add(&target->desk->tally, &outcome->tally);
    target->desk->input_length = 0;
    board->judged++;
    board->passed += outcome->finding.rule == RULE_NONE;
    board->rules |= outcome->rules;
    /* A collector may be unable to start with all the room that a large input asks for. */
    if (outcome->create_failed && target->subject.allowance.effort == 0)
        board->create_failed = true;
}

static void on_finding(struct run_listener *listener, const struct finding *finding)
{
    struct target *target = CONTAINER_OF(listener, struct target, listener);
    struct board *board = target->board;
    const bool can_go_on =
        board->tolerant && target->subject.table.abandon && !target->outcome.tainted;
    if (can_go_on && patterns_excuse(&board->patterns, finding, &target->input.trace))
        return;
    /* AFL++ saves no crash that a seed causes, so the input is posted in either case. */
    if (target->supervised && post(target, finding) && can_go_on)
        return;
    print_finding(target, finding);
    count_run(target);
    abort();
}

/* Effort does not count the collector's own time, and a collector may be slow on a large heap. */
static void fit_in_timeout(struct allowance *allowance, double timeout_seconds)
{
    const double part = TIMEOUT_PART * timeout_seconds;
    const double seconds = part < MAX_LARGE_SECONDS ? part : MAX_LARGE_SECONDS;
    allowance->deadline = seconds_now() + seconds;
    allowance->heap_bytes =
        min_u64(allowance->heap_bytes, 1 + (uint64_t)(seconds * HEAP_BYTES_PER_SECOND));
}

struct turn {
    struct task task;
    uint8_t *states; /* NULL for no feedback */
};

static void take_turn(void *context)
{
    const struct turn *turn = context;
    const struct kind *kind = turn->task.subject->kind;
    if (turn->states && kind->run_with_feedback)
        kind->run_with_feedback(&turn->task, turn->states);
    else
        kind->run(&turn->task);
}

static void run_input(struct target *target, uint8_t states[FEEDBACK_STATES])
{
    struct outcome *outcome = &target->outcome;
    struct turn turn = {{&target->subject, &target->input, outcome, &target->listener},
                        target->gives_feedback ? states : NULL};
    const struct errand errand = {
        take_turn,
        &turn,
        {{outcome, sizeof *outcome}, {states, states ? FEEDBACK_STATES : 0}, target->counters}};
    tally_restart(&outcome->tally);
    outcome->finding.rule = RULE_NONE;
    outcome->create_failed = false;
    if (target->supervised)
        note_input(target);
    target->board->runs++;
    if (target->subject.runs_once)
        errand_run_apart(&errand);
    else
        take_turn(&turn);
    count_run(target);
    if (outcome->tainted)
        abort();
}

enum credit target_run(struct target *target, struct bytes bytes, uint8_t states[FEEDBACK_STATES])
{
    struct allowance *allowance = &target->subject.allowance;
    const struct outcome *outcome = &target->outcome;
    target->bytes = bytes;
    target->listener.found = on_finding;
    *allowance = input_decode(&target->input.trace, bytes.start, bytes.length, &target->subject,
                              &target->board->limits);
    const bool is_large = allowance->effort > 0;
    /* A crash that is run again by name must not depend on the speed of the machine. */
    if (is_large && !target->runs_named_files)
        fit_in_timeout(allowance, target->board->timeout_seconds);
    run_input(target, is_large ? NULL : states);

    if (outcome->cut_short && target->runs_named_files)
        fputs(
            "warning: a target runs only part of so large a trace; use `gcvet replay --sanitize`\n",
            stderr);
    if (outcome->finding.rule != RULE_NONE ||
        (is_large && (outcome->cut_short || outcome->create_failed))) {
        memset(states, 0, FEEDBACK_STATES);
        return CREDIT_NONE;
    }
    return is_large ? CREDIT_BRANCHES : CREDIT_ALL;
}

void credit_apply(enum credit credit, uint8_t *counters, size_t count)
{
    for (size_t i = 0; credit != CREDIT_ALL && i < count; i++)
        counters[i] = credit == CREDIT_BRANCHES && counters[i] > 0;
}
