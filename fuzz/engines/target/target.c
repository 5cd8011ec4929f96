#include "fuzz/engines/target/target.h"

#include "fuzz/support/files.h"

#include <stdio.h>
#include <stdlib.h>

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
    struct text path = {0};
    struct error ignored; /* the caller then aborts, which the engine reports */
    text_printf(&path, "%s/%s", target->board->inbox,
                input_name(target->bytes.start, target->bytes.length).text);
    const bool posted = file_write(path.bytes, target->bytes.start, target->bytes.length, &ignored);
    text_free(&path);
    return posted;
}

static void on_finding(struct run_listener *listener, const struct finding *finding)
{
    struct target *target = CONTAINER_OF(listener, struct target, listener);
    struct board *board = target->board;
    const bool can_go_on = board->tolerant && target->subject.table.abandon;
    if (can_go_on && patterns_excuse(&board->patterns, finding, &target->input.trace))
        return;
    /* AFL++ saves no crash that a seed causes, so the input is posted in either case. */
    if (target->supervised && post(target, finding) && can_go_on)
        return;
    print_finding(target, finding);
    abort();
}

static void count_run(struct board *board, const struct outcome *outcome)
{
    board->events += outcome->tally.events;
    board->skipped += outcome->tally.skipped;
    board->collections += outcome->tally.collections;
    board->checks += outcome->tally.checks;
    board->rules |= outcome->rules;
    if (outcome->create_failed)
        board->create_failed = true;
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
    outcome->tally = (struct tally){0};
    outcome->finding.rule = RULE_NONE;
    target->board->runs++;
    if (target->gives_feedback && kind->run_with_feedback)
        kind->run_with_feedback(&task, states);
    else
        kind->run(&task);
    count_run(target->board, outcome);
    if (outcome->tainted)
        abort();
    return outcome->finding.rule == RULE_NONE;
}
