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
        {"locate",
         {.mistake = "`locate` does not return",
          .help = "it is asked about objects that may have been freed, so it must not read them"}},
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
    if (rule_of(seen) == RULE_LIVE_RECLAIMED && seen->locates)
        return (struct blame){
            .mistake = "`locate` does not find an object, though nothing has been collected",
            .help = "return true for every object that has not been freed, new ones too, and "
                    "change `*object` only if it has moved"};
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

static struct blame judge_rewrite(const struct gcvet_collector *table, const struct call_log *seen)
{
    (void)table;
    return blame_idle(
        seen, (struct blame){.mistake = "a weak container does not read back a copied or new entry",
                             .help = "after `retarget`, or `copy_entries` with a nil key, the "
                                     "container has none of its earlier entries"});
}

static struct blame judge_next(const struct gcvet_collector *table, const struct call_log *seen)
{
    (void)table;
    return blame_idle(
        seen, (struct blame){.mistake = "`next` does not give each entry of a table once",
                             .help = "the cursor starts as all zeros; set its key and value "
                                     "to an entry's, or its key to nil at the end"});
}

static struct blame judge_reallocation(const struct gcvet_collector *table,
                                       const struct call_log *seen)
{
    (void)table;
    const struct blame blame = {.mistake = "an object is not the same after `reallocate`",
                                .help = "keep its tag, payload and slots, set the new slots to "
                                        "nil, and update every root that holds it",
                                .presumes_no_collection = true};
    return failed_idle(seen) ? blame : (struct blame){0};
}

static struct blame judge_immortal(const struct gcvet_collector *table, const struct call_log *seen)
{
    (void)table;
    const struct blame blame = {.mistake = "gcvet cannot see an object from `allocate_immortal`",
                                .help = "`inspect`, `walk` and `locate` treat it like any other, "
                                        "even if it is outside the heap",
                                .presumes_no_collection = true};
    return failed_idle(seen) ? blame : (struct blame){0};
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
            .help = "`collect` must finish any lazy sweep, or `walk` or `locate` must pass over "
                    "the dead; a collector that may keep garbage leaves GCVET_EXACT out"};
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

/*
 * Some steps fail for a collector that promises less than the default, if its table does not
 * say so. A bug would look the same, so they only suggest the promise.
 */
static struct blame suggest(const struct gcvet_collector *table, const struct call_log *seen,
                            bool is_symptom, uint64_t promise, const char *help)
{
    if (is_symptom && !(table->promises & promise))
        return (struct blame){.help = help};
    return judge_collection(table, seen);
}

static struct blame judge_finalizer(const struct gcvet_collector *table,
                                    const struct call_log *seen)
{
    if (rule_of(seen) == RULE_FINALIZER_MISSED && (table->promises & GCVET_REPORTS_QUEUED) &&
        seen->queued_reports == 0)
        return (struct blame){
            .mistake = "the table promises GCVET_REPORTS_QUEUED, but no finalizer is reported",
            .help = "call `host->queued` with the token of each finalizer that becomes due; if "
                    "that takes two collections, add GCVET_FINALIZES_LATE to `promises`"};
    if (rule_of(seen) == RULE_FINALIZER_MISSED)
        return (struct blame){.help = "the simplest finalizer fails, so look at the adapter first: "
                                      "it must run the finalizer through the host, and promise "
                                      "GCVET_FINALIZES_LATE if that takes two collections"};
    return suggest(table, seen, rule_of(seen) == RULE_LIVE_RECLAIMED || has_died(seen),
                   GCVET_DESTRUCTORS,
                   "if the collector is meant to run a finalizer as it frees the object, add "
                   "GCVET_DESTRUCTORS to `promises`");
}

static struct blame judge_weak_keys(const struct gcvet_collector *table,
                                    const struct call_log *seen)
{
    return suggest(table, seen,
                   rule_of(seen) == RULE_GARBAGE_KEPT || rule_of(seen) == RULE_WEAK_NOT_CLEARED,
                   GCVET_WEAK_KEYS_HOLD_VALUES,
                   "if the collector's weak-key tables are not meant to be ephemerons, add "
                   "GCVET_WEAK_KEYS_HOLD_VALUES to `promises`");
}

static struct blame judge_pin(const struct gcvet_collector *table, const struct call_log *seen)
{
    /* That a pinned object has moved is no sign that the table lacks GCVET_MOVING. */
    if (rule_of(seen) != RULE_LIVE_RECLAIMED)
        return (struct blame){0};
    return suggest(table, seen, true, GCVET_PINS_DO_NOT_KEEP,
                   "if a pin is only meant to hold its object in place, add GCVET_PINS_DO_NOT_KEEP "
                   "to `promises`");
}

#define TWO_OBJECTS "new a\nnew b\n"
#define ENUMERATE "put t a b\nput t b a\nnext k v t\nnext k v t\nnext k v t\n"
/* With no `walk`, the loss of an object shows only once something else has its memory. */
#define REUSE_MEMORY "churn 20\ncollect\nlist z 40\n"

// clang-format off
const struct step contract_steps[] = {
    {"new a\nnew b slots=1 bytes=8\nnew c slots=0 bytes=16\nnew d slots=0\n"
     "new e slots=3 bytes=21\n",
     ONCE, .judge = judge_allocation},
    {TWO_OBJECTS "store a.0 b\nload c a.0\nstore a.1 a\nload c a.1\nstore a.0 nil\nload c a.0\n",
     ONCE, .judge = judge_first_store},
    {"new a\nstore a.0 7\nload b a.0\nstore a.1 -1\nload b a.1\nstore a.0 0\nload b a.0\n",
     ONCE, .judge = judge_integers},
    {"new a slots=3 bytes=9 as=$\nnew b\nstore a.2 b\nload c a.2\nstore a.0 a\nload c a.0\n",
     FOR_EACH_REPRESENTATION, .judge = judge_store},
    {TWO_OBJECTS "store a.1 b via=$\nload c a.1\nstore a.1 nil via=$\nload c a.1\n",
     FOR_EACH_STORE_PATH, .judge = judge_store},
    {"new a\nweak w a\nderef b w\n", ONCE, .judge = judge_entries},
    {TWO_OBJECTS "ephemeron e a b\nderef c e\n", ONCE, .judge = judge_entries},
    {TWO_OBJECTS "table t weak=keys\nput t a b\nget c t a\n", ONCE, .judge = judge_entries},
    {TWO_OBJECTS "table t weak=values\nput t a b\nget c t a\n", ONCE, .judge = judge_entries},
    {TWO_OBJECTS "weak w a\nretarget w b\nderef c w\n", ONCE, .judge = judge_rewrite},
    {TWO_OBJECTS "weak v a\nweak w b\ncopy-entry v w\nderef c v\n", ONCE, .judge = judge_rewrite},
    {TWO_OBJECTS "table t weak=keys\nput t a b\nclone u t\nget c u a\n",
     ONCE, .judge = judge_rewrite},
    {TWO_OBJECTS "table t weak=values\nput t a b\nclone u t\nget c u a\n",
     ONCE, .judge = judge_rewrite},
    {TWO_OBJECTS "table t weak=keys\n" ENUMERATE, ONCE, .judge = judge_next},
    {TWO_OBJECTS "table t weak=values\n" ENUMERATE, ONCE, .judge = judge_next},
    {"new a bytes=9\nnew b\nstore a.1 b\nset c a\nreallocate a 40\nload d c.1\nload d c.39\n",
     ONCE, .judge = judge_reallocation},
    {"immortal a bytes=9\nimmortal b slots=0 where=outside\n", ONCE, .judge = judge_immortal},
    {"new a\ncollect\nnew b\nset c 5\nset d a\ndrop d\ncollect\n", ONCE, .judge = judge_roots},
    {TWO_OBJECTS "drop a\ncollect\n", ONCE, .judge = judge_garbage},
    {TWO_OBJECTS "collect\n" REUSE_MEMORY, ONCE, .judge = judge_roots},
    {TWO_OBJECTS "store a.0 b\nstore a.1 9\ndrop b\ncollect\n" REUSE_MEMORY,
     ONCE, .judge = judge_collection},
    {TWO_OBJECTS "store a.0 b\nstore b.0 a\ndrop a\ndrop b\ncollect\n", ONCE, .judge = judge_cycle},
    {"new a\nfinalizer a\ndrop a\ncollect\nfinalize\n", ONCE, .judge = judge_finalizer},
    {TWO_OBJECTS "register nil a b\ndrop a\ncollect\nfinalize\n", ONCE, .judge = judge_finalizer},
    {TWO_OBJECTS "store a.0 b\nfinalizer a\ndrop a\ndrop b\ncollect\nfinalize\n",
     ONCE, .judge = judge_finalizer},
    {TWO_OBJECTS "table t weak=keys\nstore b.0 a\nput t a b\ndrop a\ndrop b\ncollect\n",
     ONCE, .judge = judge_weak_keys},
    {"new a\npin a\ndrop a\ncollect\n", ONCE, .judge = judge_pin},
    {TWO_OBJECTS, ON_TWO_INSTANCES, .judge = judge_second_instance},
    {"new a\ncollect\n", ON_TWO_INSTANCES, .judge = judge_second_instance},
};
// clang-format on

const size_t contract_step_count = COUNT_OF(contract_steps);
