#include "fuzz/generate/feedback.h"

#include "oracle/heap/model.h"
#include "oracle/heap/runner.h"
#include "oracle/support/random.h"
#include "oracle/trace/options.h"

enum {
    MAX_LINKS_FOLLOWED = 32
};

/* Each family of states has its own numbers. */
enum family {
    STATE_OF_EDGE,
    STATE_OF_PATH,
    STATE_OF_WORK,
    STATE_OF_CHAIN
};

static void note(uint8_t *states, enum family family, uint64_t a, uint64_t b, uint64_t c)
{
    states[mix64(family | a << 8 | b << 24 | c << 44) % FEEDBACK_STATES] = 1;
}

static uint64_t age_of(const struct model_object *object)
{
    return !object ? 0 : object->generation > 0 ? 2 : 1;
}

/* What an event acts on and with: the kind of edge, the ages of its ends, and the phase. */
static void note_event(uint8_t *states, const struct heap_runner *runner, const struct event *event)
{
    const struct model *model = heap_model(runner);
    const struct model_object *holder = model_in_root(model, event_root(event, 0));
    if (!holder || event->op == OP_SET || event->op == OP_DROP)
        return;
    const struct model_object *target = model_in_root(model, event_root(event, 2));
    target = target ? target : model_in_root(model, event_root(event, 1));
    const struct heap_status status = heap_status(runner);
    const uint64_t phase = status.collecting | (uint64_t)status.mode << 1;
    note(states, STATE_OF_EDGE, event->op | (uint64_t)holder->kind << 8,
         age_of(holder) | age_of(target) << 2, phase);
    const struct gcvet_collector *collector = heap_run_of(runner)->collector;
    const uint32_t path_count = event->op == OP_STORE ? name_count(collector->store_paths) : 0;
    if (event->op == OP_STORE && path_count + name_count(collector->representations) > 0)
        note(states, STATE_OF_PATH, holder->representation,
             path_count > 0 ? (uint64_t)event->operands[3] % path_count : 0,
             status.collecting || holder->generation > 0);
}

/* The longest run of ephemerons in which each one's value is the key of another. */
static uint64_t longest_chain(const struct model *model)
{
    const struct entry *links[MAX_LINKS_FOLLOWED];
    size_t count = 0;
    for (size_t i = 0; i < model->containers.count && count < MAX_LINKS_FOLLOWED; i++) {
        const struct model_object *holder = model_container(model, i);
        const size_t entries = kind_is_ephemeral(holder->kind) ? holder->entries->list.count : 0;
        for (size_t k = 0; k < entries && count < MAX_LINKS_FOLLOWED; k++)
            links[count++] = &holder->entries->list.items[k];
    }
    size_t next[MAX_LINKS_FOLLOWED] = {0};
    for (size_t i = 0; i < count; i++) {
        while (next[i] < count &&
               (next[i] == i || links[next[i]]->key.bits != links[i]->value.bits))
            next[i]++;
    }
    uint64_t longest = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t length = 0;
        for (size_t at = i; at < count && length < count; at = next[at])
            length++;
        longest = max_u64(longest, length);
    }
    return longest;
}

/* The event in which a collection fell, and what it had to cope with. */
static void note_collection(uint8_t *states, const struct heap_runner *runner,
                            const struct event *event)
{
    const struct model *model = heap_model(runner);
    const struct heap_status status = heap_status(runner);
    note(states, STATE_OF_WORK, event->op, status.collection,
         status.denied_memory | (uint64_t)status.ran_finalizer << 1 |
             (uint64_t)(model->pins.count > 0) << 2);
    note(states, STATE_OF_CHAIN, status.collection, bit_length(longest_chain(model)),
         bit_length(model->finalizers.count));
}

void heap_run_with_feedback(const struct run *run, uint8_t states[FEEDBACK_STATES])
{
    struct heap_runner *runner = heap_open(run);
    if (!runner)
        return;
    const struct tally *tally = &run->outcome->tally;
    struct cursor cursor = {.trace = run->trace};
    for (const struct event *event = NULL; (event = cursor_next(&cursor));) {
        const uint64_t skipped = tally->skipped;
        const uint64_t collections = tally->collections;
        heap_apply(runner, event);
        if (run_failed(run) || run->outcome->cut_short)
            break;
        if (tally->skipped == skipped)
            note_event(states, runner, event);
        if (tally->collections != collections)
            note_collection(states, runner, event);
    }
    heap_close(runner);
}
