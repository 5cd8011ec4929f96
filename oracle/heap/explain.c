#include "oracle/heap/explain.h"

#include "oracle/heap/check.h"

#include <inttypes.h>
#include <stdlib.h>

/* What hangs from a lost object is lost with it, so the first on the path is the one to name. */
static struct value first_lost(struct heap_runner *runner, struct value value)
{
    struct path path = path_to(&runner->model, value);
    for (size_t i = path.steps.count; i-- > 0;) {
        if (object_is_gone(runner, model_find(&runner->model, path.steps.items[i].to)))
            value = path.steps.items[i].to;
    }
    free(path.steps.items);
    return value;
}

static const struct finalizer *unqueued_finalizer(const struct model *model, struct value value)
{
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer->object.bits == value.bits && finalizer_keeps_object(finalizer) &&
            finalizer->state == FINALIZER_REGISTERED)
            return finalizer;
    }
    return NULL;
}

static bool explain_lost_part(struct heap_runner *runner, struct value value, bool strong)
{
    const char *part = heap_lost_part(runner, value);
    if (!part)
        return false;
    struct finding *finding =
        run_report(runner->run, RULE_LIVE_RECLAIMED, "%s reclaimed the %s of %s, which %s",
                   explain_actor(runner), part, describe_value(value).text,
                   strong ? "is still reachable" : "a finalizer can still reach");
    explain_path(runner, finding, value);
    finding_help(finding, "an object that gets a new helper may need a barrier, or tracing again");
    format_into(finding->cause, sizeof finding->cause, "%s%s", part,
                runner->instance.collection.kind == GCVET_MINOR ? ", in a minor collection" : "");
    finding->cause_is_decisive = true;
    run_announce(runner->run);
    return true;
}

void explain_loss(struct heap_runner *runner, struct value value)
{
    value = first_lost(runner, value);
    const bool strong = value_has_mark(&runner->model, value, MUST_STRONG);
    if (explain_lost_part(runner, value, strong))
        return;
    const struct finalizer *finalizer = strong ? NULL : unqueued_finalizer(&runner->model, value);
    struct finding *finding =
        run_report(runner->run, finalizer ? RULE_FINALIZER_MISSED : RULE_LIVE_RECLAIMED,
                   "%s reclaimed %s%s", explain_actor(runner), describe_value(value).text,
                   finalizer ? " without running its finalizer"
                   : strong  ? ", which is still reachable"
                             : ", which a finalizer can still reach");
    finding->claim = finalizer ? claim_of_finalizer(RULE_FINALIZER_MISSED, finalizer->token)
                               : claim_about(CLAIM_LIVES, value);
    if (finalizer) {
        explain_object(runner, finding, value);
        finding_note(finding, "the finalizer was registered at line %u", finalizer->line);
    } else {
        explain_path(runner, finding, value);
    }
    if (runner->observation.locates && heap_promises(runner, GCVET_MOVING) &&
        runner->instance.collection.report_count == 0)
        finding_help(finding, "`locate` may have been asked too late: call `begin` and `end`, so "
                              "that it is asked after every collection");
    if (!strong && !finding->help[0])
        finding_help(finding, "an object with a finalizer, and all that it reaches, must survive "
                              "until that has run");
    run_announce(runner->run);
}

/* For a remote subject the usual rule means a leak, which harms nothing. This is damage. */
static enum rule stale_entry_rule(const struct heap_runner *runner)
{
    return runner->run->remote ? RULE_WRONG_EDGE : RULE_WEAK_NOT_CLEARED;
}

void explain_dangling(struct heap_runner *runner, struct place place, struct value value)
{
    const struct model_object *holder = model_find(&runner->model, place.holder);
    bool weakly = place.kind == PLACE_READ && holder->kind != GCVET_EPHEMERON &&
                  holder->kind != GCVET_TABLE_WEAK_KEYS;
    if (place.kind == PLACE_KEY)
        weakly = holder->kind != GCVET_TABLE_WEAK_VALUES;
    if (place.kind == PLACE_VALUE)
        weakly = !kind_is_ephemeral(holder->kind);
    struct finding *finding = run_report(
        runner->run, weakly ? stale_entry_rule(runner) : RULE_LIVE_RECLAIMED,
        "%s reclaimed %s, which is still %s%s", explain_actor(runner), describe_value(value).text,
        place.kind == PLACE_SLOT ? "in " : "", describe_place(runner, place).text);
    finding->claim = claim_in_place(runner, place, value);
    if (heap_lost_part(runner, value))
        finding_note(finding, "the first part of it to go was its %s",
                     heap_lost_part(runner, value));
    explain_reachability(runner, finding, place.holder);
    if (weakly)
        finding_help(finding, holder->generation > 0
                                  ? "an old container's entries may be passed over"
                                  : "an entry must lapse before what it refers to is reclaimed");
    explain_edge(runner, finding, place, value);
    run_announce(runner->run);
}

void explain_wrong_edge(struct heap_runner *runner, struct place place, struct value expected,
                        gcvet_value real, struct value found)
{
    const struct model_object *object = model_find(&runner->model, expected);
    const bool to_nothing = gcvet_is_ref(real) && !model_find(&runner->model, found);
    /* With no census, the only sign is a reference that stayed the same as its object changed. */
    if (object && !runner->instance.has_census && gcvet_is_ref(real) &&
        (to_nothing || real.bits == object->ref.bits)) {
        explain_dangling(runner, place, expected);
        return;
    }
    struct finding *finding =
        run_report(runner->run, RULE_WRONG_EDGE, "%s should be %s, but is %s",
                   describe_place(runner, place).text, describe_value(expected).text,
                   to_nothing ? "a reference to no object" : describe_value(found).text);
    finding->claim = claim_in_place(runner, place, expected);
    if (runner->check.actor && object && (object->marks & MOVED)) {
        finding_note(finding, "%s moved %s", runner->check.actor, describe_value(expected).text);
        finding_help(finding, "this reference may not have been updated when its object moved");
    } else if (place.kind == PLACE_READ && value_is_nil(expected)) {
        finding_help(finding, "an entry that has lapsed or been removed must stay so, and a "
                              "phantom reference always reads as nil");
    }
    explain_reachability(runner, finding, place.holder);
    explain_edge(runner, finding, place, expected);
    run_announce(runner->run);
}

void explain_split(struct heap_runner *runner, struct value value, const struct place *place)
{
    struct finding *finding =
        run_report(runner->run, RULE_SPLIT_IDENTITY, "there are two copies of %s after %s",
                   describe_value(value).text,
                   runner->instance.collection.is_open ? runner->check.actor : "this event");
    finding_help(finding, "its forwarding address may be set late, lost or ignored");
    if (place)
        finding_note(finding, "%s has the second", describe_place(runner, *place).text);
    else
        finding_note(finding, "the heap walk shows it twice");
    explain_path(runner, finding, value);
    run_announce(runner->run);
}

void explain_stray(struct heap_runner *runner)
{
    finding_help(run_report(runner->run, RULE_CORRUPT_PAYLOAD,
                            "the heap walk shows something that is no object, or was reclaimed"),
                 "a header may be damaged, or freed memory may look like an object again");
    run_announce(runner->run);
}

void explain_stillborn(struct heap_runner *runner, struct value value)
{
    struct finding *finding = run_report(runner->run, RULE_LIVE_RECLAIMED,
                                         "the collector reclaimed %s before `allocate` returned it",
                                         describe_value(value).text);
    explain_object(runner, finding, value);
    if (heap_lost_part(runner, value))
        finding_note(finding, "the first part of it to go was its %s",
                     heap_lost_part(runner, value));
    if (!runner->instance.has_census)
        finding_note(finding, "`inspect` does not find it intact, though it did earlier objects");
    finding_help(finding, "a collection that runs after the object is made must keep it, and "
                          "`allocate` must return its new address if it moves");
    format_into(finding->cause, sizeof finding->cause, "a new object");
    run_announce(runner->run);
}

void explain_misborn(struct heap_runner *runner, const struct model_object *object,
                     const struct gcvet_view *view)
{
    const struct value value = model_value(&runner->model, object);
    struct finding *finding =
        run_report(runner->run, RULE_CONTRACT, "%s is not the object that `allocate` was asked for",
                   describe_value(value).text);
    if (view->tag.bits != value.bits)
        finding_note(finding, "`inspect` does not give back the tag of its shape");
    else if (view->payload_bytes > 0 && !view->payload)
        finding_note(finding, "`inspect` gives no pointer to its payload");
    else
        finding_note(finding, "it has %u slots and %u bytes, not %u and %u", view->slot_count,
                     view->payload_bytes, object->slot_count, object->payload_bytes);
    finding_help(finding, "keep all of the shape with the object, and do not collect after "
                          "making it without protecting it");
    run_announce(runner->run);
}

void explain_dirty_slot(struct heap_runner *runner, const struct model_object *object,
                        uint32_t slot)
{
    struct finding *finding =
        run_report(runner->run, RULE_WRONG_EDGE, "slot %u of %s is not nil when it is allocated",
                   slot, describe_object(runner, object).text);
    explain_object(runner, finding, model_value(&runner->model, object));
    finding_help(finding, "reused memory may not be cleared");
    run_announce(runner->run);
}

static void note_release(struct finding *finding, const struct heap_runner *runner,
                         struct value value)
{
    const struct model_object *object = model_find(&runner->model, value);
    explain_object(runner, finding, value);
    if (object && object->released_line > 0)
        finding_note(finding, "it last lost a reference at line %u", object->released_line);
}

void explain_garbage(struct heap_runner *runner, const struct model_object *object, uint64_t count)
{
    struct finding *finding =
        run_report(runner->run, RULE_GARBAGE_KEPT, "%s kept %s, which is unreachable",
                   explain_actor(runner), describe_object(runner, object).text);
    finding->claim = claim_about(CLAIM_DIES, model_value(&runner->model, object));
    note_release(finding, runner, model_value(&runner->model, object));
    if (count > 1)
        finding_note(finding, "it kept %" PRIu64 " unreachable objects in all", count);
    finding_help(finding, "a stale mark, root, count or remembered entry may be holding it");
    run_announce(runner->run);
}

void explain_extra_entry(struct heap_runner *runner, const struct model_object *holder,
                         gcvet_value key, struct value found)
{
    const struct value value = model_value(&runner->model, holder);
    const bool to_nothing = gcvet_is_ref(key) && value_is_nil(found);
    struct finding *finding =
        run_report(runner->run, RULE_WRONG_EDGE, "%s has an entry too many, whose key is %s",
                   describe_object(runner, holder).text,
                   to_nothing ? "a reference to no object" : describe_value(found).text);
    finding->claim = claim_lacks_entry(value, found, NIL);
    explain_reachability(runner, finding, value);
    explain_object(runner, finding, value);
    finding_help(finding, "a lookup may miss a key that has moved, or a dead entry may come back");
    run_announce(runner->run);
}

static void note_entry(const struct heap_runner *runner, struct finding *finding,
                       const struct model_object *holder, const struct entry *entry)
{
    finding_note(finding, "the entry of %s was made at line %u",
                 describe_value(model_value(&runner->model, holder)).text, entry->line);
    format_into(finding->cause, sizeof finding->cause, "%s", kind_name(holder->kind));
}

void explain_cleared_early(struct heap_runner *runner, const struct model_object *holder,
                           const struct entry *entry)
{
    const bool by_value = holder->kind == GCVET_TABLE_WEAK_VALUES ||
                          (holder->kind == GCVET_TABLE_WEAK_BOTH && value_is_object(entry->value));
    const struct value side = by_value ? entry->value : entry->key;
    const bool strong = value_has_mark(&runner->model, side, MUST_STRONG);
    struct finding *finding =
        run_report(runner->run, RULE_WEAK_CLEARED_EARLY, "%s has lost its entry for %s, which %s",
                   describe_object(runner, holder).text, describe_value(side).text,
                   !value_is_object(side) ? "cannot die"
                   : strong               ? "is still reachable"
                                          : "is kept for a finalizer");
    finding->claim = claim_has_entry(model_value(&runner->model, holder), entry);
    explain_reachability(runner, finding, side);
    explain_object(runner, finding, side);
    note_entry(runner, finding, holder, entry);
    finding_help(finding, !strong
                              ? "this kind of entry lapses only after finalizable objects are kept"
                          : runner->check.actor
                              ? "entries may be cleared before marking is complete"
                              : "a lookup may miss a key that has moved, or stop at a dead one");
    run_announce(runner->run);
}

void explain_misenumerated(struct heap_runner *runner, const struct model_object *table,
                           const struct entry *entry)
{
    struct finding *finding =
        run_report(runner->run, entry->given ? RULE_WRONG_EDGE : RULE_WEAK_CLEARED_EARLY,
                   "an enumeration of %s %s its entry for %s", describe_object(runner, table).text,
                   entry->given ? "gave again" : "passed over", describe_value(entry->key).text);
    finding->claim = claim_has_entry(model_value(&runner->model, table), entry);
    explain_object(runner, finding, entry->key);
    note_entry(runner, finding, table, entry);
    finding_help(finding, "an enumeration may lose its place when entries lapse or move");
    run_announce(runner->run);
}

void explain_enumerated_stranger(struct heap_runner *runner, const struct model_object *table,
                                 struct value key)
{
    struct finding *finding =
        run_report(runner->run, stale_entry_rule(runner),
                   "an enumeration of %s gave an entry that has gone, whose key is %s",
                   describe_object(runner, table).text,
                   value_is_nil(key) ? "a reference to no object" : describe_value(key).text);
    finding->claim = claim_lacks_entry(model_value(&runner->model, table), key, NIL);
    explain_object(runner, finding, model_value(&runner->model, table));
    finding_help(finding, "an enumeration must pass over the entries that a lookup takes for dead");
    run_announce(runner->run);
}

void explain_not_cleared(struct heap_runner *runner, const struct model_object *holder,
                         const struct entry *entry, struct value dead)
{
    const bool finalizable = value_has_mark(&runner->model, dead, MUST_LIVE);
    struct finding *finding = run_report(
        runner->run, RULE_WEAK_NOT_CLEARED, "after %s, %s still refers to %s, which is %s",
        explain_actor(runner), describe_object(runner, holder).text, describe_value(dead).text,
        finalizable ? "kept only for a finalizer" : "unreachable");
    finding->claim = claim_lacks_entry(model_value(&runner->model, holder), entry->key, dead);
    note_release(finding, runner, dead);
    note_entry(runner, finding, holder, entry);
    finding_help(finding, finalizable
                              ? "this kind of entry lapses before finalizable objects are kept"
                              : "part of the entry may be traced as if it were strong");
    run_announce(runner->run);
}
