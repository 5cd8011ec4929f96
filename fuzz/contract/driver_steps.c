/*
 * The steps that take a driver through the protocol. Each sends one or two commands that no earlier
 * step has sent, so a failure is put down to those. Once a step collects, the runtime may be at
 * fault instead, and the finding keeps its own rule.
 */
#include "fuzz/contract/steps.h"

struct blame judge_driver(const struct step *step, const struct call_log *seen)
{
    const enum rule rule = seen->outcome.finding.rule;
    if (rule == RULE_NONE || (step->symptom != RULE_NONE && rule != step->symptom) ||
        (step->variety == ON_TWO_INSTANCES && seen->instances < 2))
        return (struct blame){0};
    if (has_died(seen) && step->mistake && step->variety != ON_TWO_INSTANCES)
        return (struct blame){.mistake = rule == RULE_HANG
                                             ? "the driver does not answer"
                                             : "the driver fails on a command that it must take",
                              .help = step->help};
    /* A wrong answer has been quoted already, which says more than any headline here. */
    return (struct blame){.mistake = rule == RULE_CONTRACT ? NULL : step->mistake,
                          .help = step->help};
}

/* With no watches, gcvet sends no `census`, and collects only where the trace does. */
#define IDLE "option look=always\noption watch=off\n"
#define WATCHED "option look=always\n"
#define TWO_OBJECTS "new a\nnew b\n"
#define LOSE_A "collect\ndrop a\ncollect\n"
#define TABLE(side) \
    IDLE TWO_OBJECTS "table t weak=" side "\nput t a b\nget c t a\nremove t a\nget c t a\n"

#define TABLE_MISTAKE "a weak table does not read back what `put` gave it"
#define TABLE_HELP                                                                         \
    "`get R O K` answers with the key's value, or `ok -`; in `look`, the table's line is " \
    "followed by `entries` and its keys and values in pairs"
#define FINALIZER_HELP                                                                          \
    "during `wait finalize`, write `finalizer TOKEN VALUE` for each one that is due, and take " \
    "commands until `return`; `given R` puts the value in a root"

// clang-format off
const struct step driver_steps[] = {
    {IDLE, .name = "open",
     .mistake = "the driver fails on a trace with no events",
     .help = "`open` and `option` have no answer; `look 3` gets `roots - - -` and then `ok`, and "
             "`close` gets `ok`; flush descriptor 4 after each answer"},
    {IDLE "set a 7\nset b a\ndrop a\n", .name = "set",
     .mistake = "a root does not hold what `set` gave it",
     .help = "`set R V` has no answer; V is `-` for nil, `=7` for an integer, or the number of "
             "another root, and `look` writes nil and integers in the same way"},
    {IDLE "new a\nnew b slots=0\nset c a\n", .name = "new",
     .mistake = "`look` does not show the objects that `new` made",
     .help = "`new R ID ROW SLOTS BYTES` has no answer; `look` then has `@ID` among the roots, and "
             "one line such as `object 1 0 - -` for each object, with a value for each slot"},
    {IDLE "new a bytes=21\nchurn 130\nnew b slots=0 bytes=8\n", .name = "bytes",
     .mistake = "an object's bytes do not read back",
     .help = "`new` fills the bytes with ID modulo 128, and the second number on an `object` line "
             "is how many of them still have that value"},
    {IDLE TWO_OBJECTS "store a.0 b\nstore a.1 a\ndrop b\nstore a.1 7\nstore a.0 nil\n",
     .name = "store",
     .mistake = "`look` does not show what `store` wrote",
     .help = "`store O I V WAY` has no answer, and O and V are values, not ids; `look` follows the "
             "slots, and gives one line to each object that it reaches"},
    {IDLE TWO_OBJECTS "store a.0 b\nload c a.0\nload c a.1\nstore a.1 7\nload c a.1\n",
     .name = "load",
     .mistake = "`load` does not give what is in the slot",
     .help = "`load R O I` puts the value in root R, and also answers `ok @ID`, `ok =7` or `ok -`"},
    {IDLE "new a slots=3 as=$\nnew b\nstore a.2 b\nload c a.2\nstore a.2 a via=1\n"
     "store a.2 b via=2\nstore a.0 7\nstore a.2 nil\nload c a.2\n",
     FOR_EACH_REPRESENTATION, .name = "rows",
     .mistake = "a store into one of the rows does not read back",
     .help = "the ROW of `new` counts the array, cell and weak rows together, from 0; each takes "
             "nil and integers too, and has a way for each `--write`"},
    {IDLE "new a slots=3\nnew b\nstore a.0 b\nstore a.1 a\nblit a.1 a.0 2\n", .name = "blit",
     .mistake = "the slots are wrong after `blit`",
     .help = "`blit O I G J N` copies N slots from G's J on to O's I on, and the two may overlap"},
    {IDLE "new a\nstore a.1 a\nresize a 5\nstore a.4 a\nresize a 1\nresize a 2\n", .name = "resize",
     .mistake = "the slots are wrong after `resize`",
     .help = "`resize O N` keeps the first N slots, and any new ones are nil"},
    {IDLE "new a\nweak w a\nderef b w\n", .name = "weak",
     .mistake = "a weak reference does not read back what `put` gave it",
     .help = "`new` makes its container and `put O K -` its target; `get R O -` answers as `load` "
             "does; in `look`, its line is followed by `entries @ID -`, or by `entries` alone"},
    {IDLE TWO_OBJECTS "ephemeron e a b\nderef c e\n", .name = "ephemeron",
     .mistake = "an ephemeron does not read back what `put` gave it",
     .help = "`get R O -` gives its value; in `look`, its line is followed by `entries KEY VALUE`"},
    {TABLE("keys"), .name = "keys", .mistake = TABLE_MISTAKE, .help = TABLE_HELP},
    {TABLE("values"), .name = "values", .mistake = TABLE_MISTAKE, .help = TABLE_HELP},
    {TABLE("both"), .name = "both", .mistake = TABLE_MISTAKE, .help = TABLE_HELP},
    {IDLE "collect\n", .name = "wait",
     .mistake = "the driver fails to collect an empty heap",
     .help = "`wait COMMAND` carries out the command, which is here `collect full`, and then "
             "answers `ok` once"},
    {WATCHED, .name = "census",
     .mistake = "the driver fails on a `census` of an empty heap",
     .help = "`census` answers `ok` on one line with the ids of the objects that survive; "
             "`collect thorough` may be the same as `collect full`"},
    {WATCHED TWO_OBJECTS "set c a\n", .name = "watch",
     .mistake = "`census` leaves out an object that is in a root",
     .help = "after `open N 1`, `new` keeps a weak reference to each object, and `census` lists "
             "the ids of those that are not cleared, as in `ok 1 2`"},
    {WATCHED TWO_OBJECTS "store a.0 b\ndrop b\ncollect\nchurn 20\ncollect\n", .name = "collect",
     .help = "the simplest collection fails, so look at the driver first: its roots and slots must "
             "be ordinary references"},
    {WATCHED "new a\ncollect minor\nnew b\nstore a.0 b\ndrop b\ncollect minor\n", .name = "minor",
     .help = "the simplest minor collection fails, so look first at how the driver does "
             "`collect minor`"},
    {WATCHED "new a\nstep 1\nnew b\nstore a.0 b\ndrop b\nstep 100\n", .name = "step",
     .help = "the simplest incremental work fails, so look first at how the driver does `step N`"},
    {WATCHED "mode $\nnew a\ncollect\nmode 0\ncollect\n", FOR_EACH_MODE, .name = "mode",
     .help = "the simplest use of a mode fails, so look at the driver first: `mode ROW` has no "
             "answer, and `close` returns to the first mode"},
    {WATCHED TWO_OBJECTS "store a.0 b\nload c a.0\ndrop a\ndrop b\ndrop c\n", .name = "garbage",
     .symptom = RULE_GARBAGE_KEPT,
     .mistake = "the driver has `promise exact`, but the simplest garbage is kept",
     .help = "no variable, cache or exception may keep an object after its command, and "
             "`collect thorough` must finish any lazy sweep; or leave the promise out"},
    {WATCHED TWO_OBJECTS "store a.0 b\nstore b.0 a\ndrop a\ndrop b\n", .name = "cycle",
     .symptom = RULE_GARBAGE_KEPT,
     .mistake = "the runtime keeps a cycle of garbage, but the driver does not say so",
     .help = "add `promise keeps-cycles`, or run the cycle collector in `collect thorough`"},
    {WATCHED "new a\nweak w a\n" LOSE_A "deref b w\n", .name = "clear",
     .help = "the simplest weak reference fails, so look at the driver first: it must not keep the "
             "target, and a cleared one has `entries` alone in `look`, and `ok -` for `get`"},
    {WATCHED "new a\nfinalizer a\n" LOSE_A "finalize\nfinalize\n", .name = "finalizer",
     .help = FINALIZER_HELP},
    {WATCHED TWO_OBJECTS "register nil a b\nfinalize\n" LOSE_A "finalize\nfinalize\n",
     .name = "callback", .help = FINALIZER_HELP},
    {WATCHED TWO_OBJECTS "store a.0 b\ndrop b\ncollect\n", ON_TWO_INSTANCES, .name = "close",
     .mistake = "a second trace in one process fails where the first passed",
     .help = "`close` drops the roots, watches and queued finalizers, and the driver goes on to "
             "the next `open`, whose ids start again"},
};
// clang-format on

const size_t driver_step_count = COUNT_OF(driver_steps);
