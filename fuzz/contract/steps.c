/*
 * A fault that shows before the collector has done any work is the adapter's. So is a promise
 * that fails in its simplest case. Any other finding keeps its own rule.
 */
#include "fuzz/contract/steps.h"

#include <string.h>

static enum rule rule_of(const struct call_log *seen)
{
    return seen->outcome.finding.rule;
}

bool has_died(const struct call_log *seen)
{
    return rule_of(seen) == RULE_CRASH || rule_of(seen) == RULE_HANG ||
           rule_of(seen) == RULE_MEMORY_ERROR;
}

/* A finding that the oracle has not already put down to the adapter, with no collection before. */
static bool failed_idle(const struct call_log *seen)
{
    return rule_of(seen) != RULE_NONE && rule_of(seen) != RULE_CONTRACT &&
           seen->collect_calls + seen->work_reports + seen->reclaimed_reports == 0;
}

static struct blame blame_death(const struct call_log *seen)
{
    static const struct {
        const char *operation;
        struct blame blame;
    } deaths[] = {
        {"create",
         {.mistake = "`create` does not return",
          .help = "it runs in a fresh process, so it must set up all that the collector needs"}},
        {"destroy",
         {.mistake = "`destroy` does not return",
          .help = "objects may still be in the heap, and in the roots, when it is called"}},
        {"allocate",
         {.mistake = "`allocate` does not return",
          .help = "a shape may have no slots and no payload; `gc` is what `create` returned"}},
        {"store",
         {.mistake = "`store` does not return",
          .help = "a value may be nil or an integer: ask gcvet_is_ref() before following it"}},
        {"peek",
         {.mistake = "`peek` does not return",
          .help = "a slot may hold nil or an integer, and a new object's slots are nil"}},
        {"inspect",
         {.mistake = "`inspect` does not return",
          .help = "it gets the references that `allocate`, `peek` and `walk` give out"}},
        {"walk",
         {.mistake = "`walk` does not return",
          .help = "it is called between any two operations, and in an empty heap too"}},
    };
    for (size_t i = 0; seen->operation && i < COUNT_OF(deaths); i++) {
        if (strcmp(seen->operation, deaths[i].operation) == 0)
            return deaths[i].blame;
    }
    return (struct blame){
        .mistake = "the process ended before any collection, outside the required operations",
        .help = "gcvet writes `payload_bytes` bytes at the `payload` that `inspect` gives"};
}

static struct blame blame_symptom(const struct call_log *seen, struct blame otherwise)
{
    if (has_died(seen))
        return blame_death(seen);
    if (rule_of(seen) == RULE_LIVE_RECLAIMED)
        return (struct blame){
            .mistake = "`walk` leaves out an object, though nothing has been collected",
            .help = "visit every object, new ones too; if the collector did collect, call "
                    "`host->begin` and `host->end` around that"};
    if (rule_of(seen) == RULE_OVERLAP)
        return (struct blame){
            .mistake = "`inspect` says that two new objects share memory",
            .help = "`address` and `extent_bytes` must cover only the object's own memory"};
    return otherwise;
}

/* What is common to the steps that ask for no collection. */
static struct blame blame_idle(const struct call_log *seen, struct blame otherwise)
{
    if (!failed_idle(seen))
        return (struct blame){0};
    struct blame blame = blame_symptom(seen, otherwise);
    blame.presumes_no_collection = seen->allocations > 0;
    return blame;
}

static struct blame judge_allocation(const struct gcvet_collector *table,
                                     const struct call_log *seen)
{
    (void)table;
    if (rule_of(seen) == RULE_NONE && seen->allocations == 0)
        return (struct blame){.refusal = "the adapter's `allocate` refuses every small object"};
    return blame_idle(
        seen,
        (struct blame){.mistake = "new objects do not stay as `allocate` made them",
                       .help = "set each slot to nil, and give the tag, the slots and the "
                               "payload memory of their own; `walk` visits each object once"});
}

static struct blame judge_store(const struct gcvet_collector *table, const struct call_log *seen)
{
    (void)table;
    return blame_idle(
        seen, (struct blame){.mistake = "a store does not read back",
                             .help = "`peek` must give the value that `store` got for that slot, "
                                     "and a store must change nothing else"});
}

static struct blame judge_first_store(const struct gcvet_collector *table,
                                      const struct call_log *seen)
{
    if (rule_of(seen) == RULE_NONE && seen->store_calls > 0 && seen->stores == 0)
        return (struct blame){.refusal = "the adapter's `store` never returns GCVET_OK"};
    return judge_store(table, seen);
}

static struct blame judge_integers(const struct gcvet_collector *table, const struct call_log *seen)
{
    (void)table;
    return blame_idle(
        seen, (struct blame){.mistake = "a store of an integer does not read back",
                             .help = "an integer is odd, may be negative and is never traced; "
                                     "return GCVET_DECLINED if a slot cannot hold it"});
}

static struct blame judge_entries(const struct gcvet_collector *table, const struct call_log *seen)
{
    (void)table;
    return blame_idle(
        seen, (struct blame){.mistake = "a weak container does not read back what `put` gave it",
                             .help = "`entries` visits (target, nil) for a weak reference, and "
                                     "(key, value) for an ephemeron or table"});
}

static struct blame judge_second_instance(const struct gcvet_collector *table,
                                          const struct call_log *seen)
{
    (void)table;
    if (seen->instances < 2 || (rule_of(seen) == RULE_NONE && !seen->outcome.create_failed))
        return (struct blame){0};
    return (struct blame){
        .mistake = "a second instance in one process fails where the first passed",
        .help = "each trace calls `create` again: it must keep the new `host`, and start from a "
                "heap with none of the last instance's objects; if it cannot, leave out `destroy`"};
}

/* What is common to the steps that collect. */
static struct blame judge_collection(const struct gcvet_collector *table,
                                     const struct call_log *seen)
{
    (void)table;
    if (rule_of(seen) == RULE_PINNED_MOVED)
        return (struct blame){.mistake =
                                  "the collector moves objects, but the table does not say so",
                              .help = "add GCVET_MOVING to `promises`"};
    return (struct blame){0};
}

static struct blame judge_roots(const struct gcvet_collector *table, const struct call_log *seen)
{
    struct blame blame = judge_collection(table, seen);
    if (!blame.mistake && rule_of(seen) != RULE_CONTRACT && rule_of(seen) != RULE_GARBAGE_KEPT)
        blame.help = "the simplest collection fails, so look at the adapter first: each collection "
                     "must read `host->root_count` anew, trace those `host->roots` that are "
                     "references, and update them if it moves";
    return blame;
}

static struct blame judge_garbage(const struct gcvet_collector *table, const struct call_log *seen)
{
    const bool must_free = (seen->outcome.rules & RULE_BIT(RULE_GARBAGE_KEPT)) != 0;
    const bool kept = rule_of(seen) == RULE_GARBAGE_KEPT;
    if ((table->promises & GCVET_REPORTS_RECLAIMED) && must_free && seen->allocations > 0 &&
        seen->reclaimed_reports == 0 && (kept || rule_of(seen) == RULE_NONE))
        return (struct blame){
            .mistake = "the table promises GCVET_REPORTS_RECLAIMED, but no object is reported",
            .help = "call `host->reclaimed` with the tag of each object that is freed"};
    if (kept)
        return (struct blame){
            .mistake = "the table promises GCVET_EXACT, but the simplest garbage is kept",
            .help = "`collect` must finish any lazy sweep, or `walk` must pass over the dead; a "
                    "collector that may keep garbage leaves GCVET_EXACT out"};
    return judge_collection(table, seen);
}

static struct blame judge_cycle(const struct gcvet_collector *table, const struct call_log *seen)
{
    if (rule_of(seen) != RULE_GARBAGE_KEPT)
        return judge_collection(table, seen);
    return (struct blame){
        .mistake = "the collector keeps a cycle of garbage, but the table does not say so",
        .help = "add GCVET_KEEPS_CYCLES to `promises`, or run the cycle collector in `collect`"};
}

static struct blame judge_finalizer(const struct gcvet_collector *table,
                                    const struct call_log *seen)
{
    if (rule_of(seen) == RULE_FINALIZER_MISSED && (table->promises & GCVET_REPORTS_QUEUED) &&
        seen->queued_reports == 0)
        return (struct blame){
            .mistake = "the table promises GCVET_REPORTS_QUEUED, but no finalizer is reported",
            .help = "call `host->queued` with the token of each finalizer that becomes due"};
    if (rule_of(seen) == RULE_FINALIZER_MISSED)
        return (struct blame){.help = "the simplest finalizer fails, so look at the adapter first: "
                                      "it must call `host->run_finalizer` with the token"};
    return judge_collection(table, seen);
}

#define TWO_OBJECTS "new a\nnew b\n"
/* With no `walk`, the loss of an object shows only once something else has its memory. */
#define REUSE_MEMORY "churn 20\ncollect\nlist z 40\n"

// clang-format off
const struct step contract_steps[] = {
    {"new a\nnew b slots=1 bytes=8\nnew c slots=0 bytes=16\nnew d slots=0\nnew e slots=3 bytes=21\n",
     ONCE, judge_allocation},
    {TWO_OBJECTS "store a.0 b\nload c a.0\nstore a.1 a\nload c a.1\nstore a.0 nil\nload c a.0\n",
     ONCE, judge_first_store},
    {"new a\nstore a.0 7\nload b a.0\nstore a.1 -1\nload b a.1\nstore a.0 0\nload b a.0\n",
     ONCE, judge_integers},
    {"new a slots=3 bytes=9 as=$\nnew b\nstore a.2 b\nload c a.2\nstore a.0 a\nload c a.0\n",
     FOR_EACH_REPRESENTATION, judge_store},
    {TWO_OBJECTS "store a.1 b via=$\nload c a.1\nstore a.1 nil via=$\nload c a.1\n",
     FOR_EACH_STORE_PATH, judge_store},
    {"new a\nweak w a\nderef b w\n", ONCE, judge_entries},
    {TWO_OBJECTS "ephemeron e a b\nderef c e\n", ONCE, judge_entries},
    {TWO_OBJECTS "table t weak=keys\nput t a b\nget c t a\n", ONCE, judge_entries},
    {TWO_OBJECTS "table t weak=values\nput t a b\nget c t a\n", ONCE, judge_entries},
    {"new a\ncollect\nnew b\nset c 5\nset d a\ndrop d\ncollect\n", ONCE, judge_roots},
    {TWO_OBJECTS "drop a\ncollect\n", ONCE, judge_garbage},
    {TWO_OBJECTS "collect\n" REUSE_MEMORY, ONCE, judge_roots},
    {TWO_OBJECTS "store a.0 b\nstore a.1 9\ndrop b\ncollect\n" REUSE_MEMORY,
     ONCE, judge_collection},
    {TWO_OBJECTS "store a.0 b\nstore b.0 a\ndrop a\ndrop b\ncollect\n", ONCE, judge_cycle},
    {"new a\nfinalizer a\ndrop a\ncollect\nfinalize\n", ONCE, judge_finalizer},
    {TWO_OBJECTS, ON_TWO_INSTANCES, judge_second_instance},
    {"new a\ncollect\n", ON_TWO_INSTANCES, judge_second_instance},
};
// clang-format on

const size_t contract_step_count = COUNT_OF(contract_steps);
