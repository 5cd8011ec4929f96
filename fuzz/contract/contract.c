#include "fuzz/contract/contract.h"

#include "fuzz/campaign/triage.h"
#include "fuzz/contract/steps.h"
#include "fuzz/driver/driver.h"
#include "oracle/heap/table.h"
#include "oracle/trace/parse.h"

#include <string.h>

enum {
    /* Enough for an allocator to reuse what it has freed. */
    PROBE_OBJECTS = 32
};

static struct input step_input(const struct step *step, uint32_t variant)
{
    struct text text = {0};
    for (const char *c = step->trace; *c; c++) {
        if (*c == '$')
            text_printf(&text, "%u", variant);
        else
            text_append(&text, c, 1);
    }
    struct input input = {0};
    struct error error;
    if (!trace_parse(&input.trace, text.bytes, text.length, &error))
        internal_error("a step of the contract check does not parse: %s", error.message);
    text_free(&text);
    return input;
}

/* For a mistake that a replay does not show. */
static struct exhibit unshrunk_exhibit(const struct subject *subject, const struct input *input,
                                       const struct outcome *seen)
{
    struct exhibit exhibit = exhibit_printed(subject, input);
    exhibit_take(&exhibit, seen);
    exhibit.reproduces = false;
    exhibit.finding.line = 0;
    for (size_t i = 0; i < exhibit.text.length; i++)
        exhibit.finding.line += exhibit.text.bytes[i] == '\n';
    return exhibit;
}

/* The symptom stays, as a note. */
static void blame_adapter(struct exhibit *exhibit, const char *mistake)
{
    const struct finding symptom = exhibit->finding;
    struct finding *finding = &exhibit->finding;
    *finding = (struct finding){.rule = RULE_CONTRACT, .line = symptom.line};
    format_into(finding->message, sizeof finding->message, "%s", mistake);
    format_into(finding->cause, sizeof finding->cause, "%s", mistake);
    if (symptom.rule != RULE_NONE)
        finding_note(finding, "%s (%s)", symptom.message, rule_name(symptom.rule));
    for (uint32_t i = 0; i < symptom.note_count && exhibit->reproduces; i++)
        finding_note(finding, "%s", symptom.notes[i]);
    if (!exhibit->reproduces)
        finding_note(finding, "`gcvet check` shows this, and a replay does not");
}

static void add_exhibit(const struct subject *subject, const struct step *step,
                        const struct input *input, const struct call_log *seen, struct blame blame,
                        struct result *result)
{
    const struct finding *finding = &seen->outcome.finding;
    struct exhibit exhibit = finding->rule != RULE_NONE && seen->instances <= 1
                                 ? triage(subject, input, finding, NULL)
                                 : unshrunk_exhibit(subject, input, &seen->outcome);
    if (blame.mistake)
        blame_adapter(&exhibit, blame.mistake);
    if (step->name)
        finding_note(&exhibit.finding,
                     "this is the step `%s` of `gcvet check`, after %u that passed", step->name,
                     result->contract_steps);
    if (blame.help)
        finding_help(&exhibit.finding, blame.help);
    ARRAY_PUSH(result->exhibits, exhibit);
}

/*
 * Whether the collector works during so few allocations without saying so. The step itself may
 * fail too soon to show it, so two plainer traces are tried too. One makes the same objects as
 * garbage, which a faulty marker never meets. The other has no garbage, so any loss is a sign.
 */
static bool collects_unseen(const struct subject *subject, const struct input *input)
{
    struct input garbage = {0};
    struct input rooted = {0};
    for (size_t i = 0; i < input->trace.events.count; i++) {
        struct event event = input->trace.events.items[i];
        if (event_id_count(&event) == 0)
            continue;
        event = event.op == OP_NEW ? event : event_make(OP_NEW);
        trace_append(&garbage.trace, event);
        trace_append(&garbage.trace,
                     (struct event){.op = OP_DROP, .operands = {event.operands[0]}});
    }
    for (int32_t root = 0; root < PROBE_OBJECTS; root++) {
        struct event event = event_make(OP_NEW);
        event_set_root(&event, 0, root);
        trace_append(&rooted.trace, event);
    }
    const struct call_log alike = spy_closely_on(subject, &rooted);
    /* The same request has succeeded before, so it is not the adapter's reading of it that fails.
     */
    const bool died_later = alike.allocations > 0 && alike.operation &&
                            strcmp(alike.operation, "allocate") == 0 && has_died(&alike);
    const bool seen = died_later || alike.worked_unseen ||
                      spy_closely_on(subject, input).worked_unseen ||
                      spy_closely_on(subject, &garbage).worked_unseen;
    input_free(&garbage);
    input_free(&rooted);
    return seen;
}

/* Returns whether the adapter reported any work of its own. */
static bool try_step(const struct subject *subject, const struct step *step,
                     const struct input *input, struct result *result)
{
    struct call_log seen = spy_on(subject, input, step->variety == ON_TWO_INSTANCES ? 2 : 1);
    struct blame blame =
        step->judge ? step->judge(&subject->table, &seen) : judge_driver(step, &seen);
    if (blame.presumes_no_collection && collects_unseen(subject, input))
        blame = (struct blame){
            .help = "the collector seems to collect inside `allocate`; if the adapter calls "
                    "`host->begin` and `host->end` around that, gcvet can name the collection"};
    seen.outcome.create_failed &= seen.instances <= 1; /* a later one is the step's to judge */
    result_count(result, &seen.outcome, 0);
    if (seen.outcome.create_failed || seen.outcome.abandoned)
        return false;
    if (blame.refusal)
        result_unsupported(result, blame.refusal);
    else if (blame.mistake || seen.outcome.finding.rule != RULE_NONE)
        add_exhibit(subject, step, input, &seen, blame, result);
    else
        result->contract_steps++;
    return seen.work_reports + seen.reclaimed_reports > 0;
}

static uint32_t variant_count(const struct subject *subject, const struct step *step)
{
    const struct gcvet_collector *table = &subject->table;
    /* Each variant starts a runtime, and a shipped driver has hundreds of rows. */
    if (subject->origin == ORIGIN_DRIVER)
        return 1;
    if (step->variety == FOR_EACH_MODE)
        return (uint32_t)min_u64(name_count(table->modes), MAX_REPERTOIRE_ITEMS);
    if (step->variety == FOR_EACH_REPRESENTATION)
        return (uint32_t)min_u64(max_u64(name_count(table->representations), 1),
                                 MAX_REPERTOIRE_ITEMS);
    if (step->variety == ON_TWO_INSTANCES)
        return table->destroy != NULL;
    if (step->variety == FOR_EACH_STORE_PATH)
        return (uint32_t)min_u64(name_count(table->store_paths), MAX_REPERTOIRE_ITEMS);
    return 1;
}

static void offer(struct result *result, bool lacks, const char *addition, const char *gain)
{
    if (lacks)
        ARRAY_PUSH(result->offers, (struct offer){addition, gain});
}

void contract_check(const struct subject *subject, const struct limits *limits,
                    struct result *result)
{
    const double started_at = seconds_now();
    bool reports_work = false;
    const struct step *steps = subject->remote ? driver_steps : contract_steps;
    const size_t step_count = subject->remote ? driver_step_count : contract_step_count;
    for (const struct step *step = steps; step < steps + step_count; step++) {
        for (uint32_t variant = 0; variant < variant_count(subject, step) &&
                                   result_verdict(result) == VERDICT_PASS && lateness() == IN_TIME;
             variant++) {
            struct input input = step_input(step, variant);
            struct error unsuited;
            if (subject_supports(subject, &input, &unsuited) &&
                limits_allow(limits, subject, &input.trace))
                reports_work |= try_step(subject, step, &input, result);
            input_free(&input);
        }
    }
    if (lateness() > IN_TIME)
        result->contract_steps = 0; /* some may not have been tried */
    offer(result, !reports_work && !subject->remote, "calls of host->begin and host->end",
          "a check of each collection that `allocate` starts");
    result->seconds += seconds_now() - started_at;
}

static bool is_off(const struct result *result, enum rule rule)
{
    return !(result->rules & RULE_BIT(rule));
}

static bool has_census(const struct gcvet_collector *table)
{
    return heap_lists_survivors(table) || (table->promises & GCVET_REPORTS_RECLAIMED);
}

static void offer_rules(const struct gcvet_collector *table, struct result *result)
{
    offer(result, !has_census(table), "walk", "live-reclaimed in place of a crash; garbage-kept");
    offer(result, !has_census(table) && !table->open_scope, "locate",
          "the same, for a heap that cannot be walked");
    offer(result, is_off(result, RULE_GARBAGE_KEPT) && !(table->promises & GCVET_EXACT),
          "GCVET_EXACT", "garbage-kept");
    offer(result, (table->promises & GCVET_GENERATIONAL) && !table->condemns, "condemns",
          "garbage-kept in minor collections");
    offer(result, is_off(result, RULE_OVERLAP), "inspect: address, extent_bytes", "overlap");
    offer(result, is_off(result, RULE_DOUBLE_RECLAIM), "GCVET_REPORTS_RECLAIMED", "double-reclaim");
    offer(result, !table->weak_kinds, "weak_kinds, put, entries",
          "weak-cleared-early, weak-not-cleared");
    offer(result, !table->add_finalizer && !table->add_held_finalizer, "add_finalizer",
          "finalizer-early, finalizer-repeated, finalizer-missed");
    offer(result, is_off(result, RULE_PINNED_MOVED), "pin, unpin", "pinned-moved");
    offer(result, is_off(result, RULE_FALSE_OOM), "terms: capacity_bytes", "false-oom");
    offer(result, is_off(result, RULE_UNBOUNDED_GARBAGE), "terms: garbage_factor",
          "unbounded-garbage");
    offer(result, table->step && is_off(result, RULE_UTILISATION_MISSED),
          "terms: window_units, mutator_units", "utilisation-missed");
}

static void offer_weak_events(const struct subject *subject, struct result *result)
{
    const struct gcvet_collector *table = &subject->table;
    const uint32_t tables = GCVET_KIND_BIT(GCVET_TABLE_WEAK_KEYS) |
                            GCVET_KIND_BIT(GCVET_TABLE_WEAK_VALUES) |
                            GCVET_KIND_BIT(GCVET_TABLE_WEAK_BOTH);
    offer(result, (table->weak_kinds & tables) && !table->next, "next", "the event `next`");
    offer(result, table->weak_kinds && !table->copy_entries, "copy_entries",
          "the events `copy-entry` and `clone`");
    offer(result, (table->weak_kinds & ~tables) && !table->retarget, "retarget",
          "the event `retarget`");

    const bool finalizes = table->add_finalizer || table->add_held_finalizer;
    const bool acts =
        table->add_held_finalizer || (subject->features & FEATURE_BIT(FEATURE_ACTING));
    offer(result, acts && !table->add_held_finalizer, "add_held_finalizer", "the event `register`");
    offer(result, finalizes && !table->cancel_finalizer, "cancel_finalizer", "the event `cancel`");
    offer(result, acts && !(table->promises & GCVET_REENTRANT), "GCVET_REENTRANT",
          "finalizers with a `body` of any events");
    offer(result, acts && !(table->promises & GCVET_FINALIZERS_RAISE), "GCVET_FINALIZERS_RAISE",
          "the event `raise`, in such a body");
}

void contract_offer(const struct subject *subject, struct result *result)
{
    const struct gcvet_collector *table = &subject->table;
    for (size_t i = 0; i < result->exhibits.count && !has_census(table); i++) {
        struct finding *finding = &result->exhibits.items[i].finding;
        if (finding->rule != RULE_CONTRACT)
            finding_note(finding, "the table has no `walk` or `locate`, so gcvet sees the loss of "
                                  "an object only once its memory is reused");
    }
    /* A run that stopped early may not have met all the rules that the table turns on. */
    if (result_verdict(result) != VERDICT_PASS) {
        result->offers.count = 0;
        return;
    }
    offer_rules(table, result);
    offer(result, !(table->promises & GCVET_GENERATIONAL), "GCVET_GENERATIONAL",
          "the event `collect minor`");
    offer(result, !table->step, "step", "the event `step`");
    offer(result, !table->blit, "blit", "the event `blit`");
    offer(result, !table->resize, "resize", "the event `resize`");
    offer(result, !table->reallocate, "reallocate", "the event `reallocate`");
    offer(result, !table->allocate_immortal, "allocate_immortal", "the event `immortal`");
    offer_weak_events(subject, result);
    offer(result, !(table->promises & GCVET_ASKS_FOR_MEMORY), "GCVET_ASKS_FOR_MEMORY",
          "the event `fail`; see <gcvet/malloc.h>");
    offer(result, !table->destroy, "destroy", "faster runs, with no process for each trace");
}

void contract_offer_rows(const struct subject *subject, struct result *result)
{
    const struct driver *driver = driver_of(subject);
    if (!driver || subject->origin != ORIGIN_EXECUTABLE || result_verdict(result) != VERDICT_PASS)
        return;
    const struct gcvet_collector *table = &subject->table;
    const row_list *rows = driver->description.rows;
    bool has_cells = false;
    for (size_t i = 0; i < rows[ROW_REPRESENTATION].count; i++)
        has_cells |= rows[ROW_REPRESENTATION].items[i].is_cell;
    const uint32_t tables = table->weak_kinds >> GCVET_TABLE_WEAK_KEYS;
    offer(result, !driver->remote.is_exact_in_the_end, "promise exact",
          "garbage-kept, weak-not-cleared, finalizer-missed");
    offer(result, !has_cells, "cell rows",
          "closures, iterators and other types with one reference");
    offer(result, !table->weak_kinds, "a short row", "weak references; weak-cleared-early");
    offer(result, !tables, "keys, values or both rows", "weak tables");
    offer(result, !table->add_finalizer, "a finalizer row", "finalizers that can revive objects");
    offer(result, !table->add_held_finalizer, "a callback row", "the event `register`");
    offer(result, !(table->promises & GCVET_GENERATIONAL), "mode: --minor",
          "the event `collect minor`");
    offer(result, !table->step, "mode: --step", "the event `step`");
    offer(result, !table->modes, "more mode rows", "stress modes, compaction and heap verifiers");
    offer(result, !table->blit, "array: --blit", "the event `blit`");
    offer(result, !table->resize, "array: --resize", "the event `resize`");
    offer(result, rows[ROW_SYNTAX].count == 0, "snippets and syntax rows", "`gcvet export`");
}
