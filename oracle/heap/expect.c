#include "oracle/heap/expect.h"

#include "oracle/heap/check.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/operation.h"

#include <inttypes.h>

void expect_prepare(struct heap_runner *runner)
{
    const struct trace *trace = runner->run->trace;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        if (!event_is_expectation(event))
            continue;
        runner->run->outcome->rules |= RULE_BIT(RULE_EXPECTATION);
        const uint64_t id = (uint64_t)event->operands[0];
        if (event->op > OP_EXPECT_FINALIZED ||
            map_get(&runner->watches.positions, id) != MAP_ABSENT)
            continue;
        map_put(&runner->watches.positions, id, (uint32_t)runner->watches.list.count);
        ARRAY_PUSH(runner->watches.list, (struct watch){NIL, false});
    }
}

static struct watch *watch_of(const struct heap_runner *runner, uint64_t id)
{
    const uint32_t position = map_get(&runner->watches.positions, id);
    return position == MAP_ABSENT ? NULL : &runner->watches.list.items[position];
}

void expect_note_birth(struct heap_runner *runner, struct value object)
{
    struct watch *watch = watch_of(runner, value_id(object));
    if (watch)
        watch->object = object;
}

void expect_note_finalized(struct heap_runner *runner, struct value object)
{
    struct watch *watch = watch_of(runner, value_id(object));
    if (watch)
        watch->finalized = true;
}

/* Brings the model up to date. NULL after a finding. */
static const struct watch *observe(struct heap_runner *runner, int64_t id)
{
    heap_check(runner);
    const struct watch *watch = watch_of(runner, (uint64_t)id);
    if (heap_failed(runner))
        return NULL;
    if (watch && !value_is_nil(watch->object))
        return watch;
    run_report(runner->run, RULE_EXPECTATION, "@%" PRId64 " has not been allocated", id);
    run_announce(runner->run);
    return NULL;
}

static void disappoint(struct heap_runner *runner, struct value object, const char *complaint)
{
    struct finding *finding = run_report(runner->run, RULE_EXPECTATION, "expected %s to be %s",
                                         describe_value(object).text, complaint);
    explain_path(runner, finding, object);
    finding_help(finding, "");
    run_announce(runner->run);
}

const char *expect_live(struct heap_runner *runner, const int64_t *operands)
{
    const struct watch *watch = observe(runner, operands[0]);
    if (watch && !model_find(&runner->model, watch->object))
        disappoint(runner, watch->object, "live, but it is gone");
    return NULL;
}

const char *expect_dead(struct heap_runner *runner, const int64_t *operands)
{
    const struct watch *watch = observe(runner, operands[0]);
    if (watch && model_find(&runner->model, watch->object))
        disappoint(runner, watch->object, "dead, but it has not been reclaimed");
    return NULL;
}

const char *expect_finalized(struct heap_runner *runner, const int64_t *operands)
{
    const struct watch *watch = observe(runner, operands[0]);
    if (watch && !watch->finalized)
        disappoint(runner, watch->object, "finalized, but no finalizer of it has run");
    return NULL;
}

const char *expect_root(struct heap_runner *runner, const int64_t *operands)
{
    heap_check(runner);
    const struct value value = root_value(runner, (int32_t)operands[0]);
    const struct value wanted = {(uint64_t)operands[1] << 32};
    if (heap_failed(runner) ||
        (value_is_object(value) ? value_id(value) == operands[1] : value.bits == wanted.bits))
        return NULL;
    run_report(runner->run, RULE_EXPECTATION, "expected root %s to hold %s, but it holds %s",
               trace_root_name(runner->run->trace, (uint32_t)operands[0]).text,
               describe_value(wanted).text, describe_value(value).text);
    run_announce(runner->run);
    return NULL;
}

const char *expect_entries(struct heap_runner *runner, const int64_t *operands)
{
    heap_check(runner);
    const struct model_object *holder = root_object(runner, (int32_t)operands[0]);
    const bool is_container = holder && holder->entries;
    if (heap_failed(runner) || (is_container && holder->entries->list.count == (size_t)operands[1]))
        return NULL;
    if (is_container)
        run_report(runner->run, RULE_EXPECTATION,
                   "expected %s to have %" PRId64 " entr%s, but it has %zu",
                   describe_object(runner, holder).text, operands[1],
                   operands[1] == 1 ? "y" : "ies", holder->entries->list.count);
    else
        run_report(runner->run, RULE_EXPECTATION, "root %s does not hold a weak container",
                   trace_root_name(runner->run->trace, (uint32_t)operands[0]).text);
    run_announce(runner->run);
    return NULL;
}
