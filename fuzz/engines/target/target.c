#include "fuzz/engines/target/target.h"

#include "fuzz/support/files.h"

#include <stdio.h>
#include <stdlib.h>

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
    const struct signature signature = signature_of(finding, &target->input.trace);
    patterns_add(target->posted, &signature, 0, false);
    return put_in_inbox(target->board, "", target->bytes);
}

/* AFL++ passes over a seed that ends the target, and saves nothing. The next target does. */
static void note_input(const struct target *target)
{
    struct desk *desk = target->desk;
    if (desk->input_length > 0 && target->board->lost_inputs++ < MAX_LOST_INPUTS)
        put_in_inbox(target->board, LOST_PREFIX, (struct bytes){desk->input, desk->input_length});
    desk->began_at = seconds_now();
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
    if (outcome->create_failed)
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

bool target_run(struct target *target, struct bytes bytes, uint8_t states[FEEDBACK_STATES])
{
    const struct kind *kind = target->subject.kind;
    struct outcome *outcome = &target->outcome;
    target->bytes = bytes;
    target->listener.found = on_finding;
    input_decode(&target->input.trace, bytes.start, bytes.length, &target->subject,
                 &target->board->limits);

    const struct task task = {&target->subject, &target->input, outcome, &target->listener};
    tally_restart(&outcome->tally);
    outcome->finding.rule = RULE_NONE;
    if (target->supervised)
        note_input(target);
    target->board->runs++;
    if (target->gives_feedback && kind->run_with_feedback)
        kind->run_with_feedback(&task, states);
    else
        kind->run(&task);
    count_run(target);
    if (outcome->tainted)
        abort();
    return outcome->finding.rule == RULE_NONE;
}
