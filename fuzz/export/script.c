#include "fuzz/export/script.h"

#include <stdlib.h>
#include <string.h>

struct level {
    struct script_finalizer *finalizer; /* NULL in the main program, and in a second run */
    action_list *actions;               /* NULL in a second run */
    enum verb verb;                     /* the latest */
};

struct reader {
    struct script *script;
    ARRAY(struct level) levels;
    size_t position;
    size_t last; /* the position of the last command that does not look */
    bool is_literal;
};

/* Of each operand: `r` is a root to assign, `o` the object, `v` another value and `n` a number. */
static const char *const operand_sorts[VERB_COUNT] = {
    [VERB_NEW] = "r",          [VERB_SET] = "rv",    [VERB_STORE] = "onv", [VERB_LOAD] = "ro",
    [VERB_BLIT] = "onv",       [VERB_RESIZE] = "o",  [VERB_PUT] = "ovv",   [VERB_RETARGET] = "ovv",
    [VERB_GET] = "rov",        [VERB_REMOVE] = "ov", [VERB_COPY] = "ovv",  [VERB_FIND] = "rro",
    [VERB_CALLBACK] = "onnvv", [VERB_CANCEL] = "o",  [VERB_GIVEN] = "r",   [VERB_FINALIZER] = "o",
};

static char operand_sort(enum verb verb, uint32_t operand)
{
    const char *sorts = operand_sorts[verb] ? operand_sorts[verb] : "";
    return (char)(operand < strlen(sorts) ? sorts[operand] : 'n');
}

uint32_t verb_target_count(enum verb verb)
{
    return operand_sorts[verb] ? (uint32_t)strspn(operand_sorts[verb], "r") : 0;
}

int32_t message_root(const struct message *message, uint32_t operand)
{
    const char sort = operand_sort(message->verb, operand);
    const int64_t word = message->operands[operand];
    return sort == 'n' ? NO_ROOT : sort == 'r' ? (int32_t)word : value_operand_root(word);
}

struct script_object *script_object(const struct script *script, uint32_t id)
{
    const uint32_t at = id ? map_get(&script->objects_by_id, id) : MAP_ABSENT;
    return at == MAP_ABSENT ? NULL : script->objects.items[at];
}

struct script_finalizer *script_finalizer(const struct script *script, uint64_t token)
{
    const uint32_t at = map_get(&script->finalizers_by_token, token + 1);
    return at == MAP_ABSENT ? NULL : script->finalizers.items[at];
}

static struct script_root *root_at(struct script *script, int64_t root)
{
    while (script->roots.count <= (size_t)root)
        ARRAY_PUSH(script->roots, (struct script_root){.name = NO_ROOT});
    return &script->roots.items[root];
}

static uint32_t held_by(struct script *script, int64_t value)
{
    if (value_operand_is_integer(value))
        return HOLDS_NO_OBJECT;
    return value == VALUE_OPERAND_NIL ? HOLDS_NIL
                                      : root_at(script, value_operand_root(value))->holds;
}

static struct level *level_of(const struct reader *reader)
{
    return &reader->levels.items[reader->levels.count - 1];
}

/* ---- What each command does. These return false if it does nothing. ---- */

static void resize(struct script_object *object, uint32_t slot_count)
{
    object->slots = must_realloc(object->slots, slot_count + 1, sizeof *object->slots);
    for (uint32_t i = object->slot_count; i < slot_count; i++)
        object->slots[i] = HOLDS_NIL;
    object->slot_count = slot_count;
}

static struct script_object *make(struct script *script, const int64_t *operands)
{
    struct script_object *object = must_calloc(1, sizeof *object);
    object->id = (uint32_t)operands[1];
    object->row = &script->description->rows[ROW_REPRESENTATION].items[operands[2]];
    object->bytes = (uint32_t)operands[4];
    object->has_weak_holder = object->row->kind > GCVET_EPHEMERON;
    resize(object, (uint32_t)operands[3]);
    map_put(&script->objects_by_id, object->id, (uint32_t)script->objects.count);
    ARRAY_PUSH(script->objects, object);
    return object;
}

static bool act_on_slots(struct reader *reader, struct action *action)
{
    struct script *script = reader->script;
    struct script_object *object = action->object;
    const int64_t *operands = action->message.operands;
    if (action->message.verb == VERB_RESIZE) {
        resize(object, (uint32_t)operands[1]);
    } else if (action->message.verb == VERB_BLIT) {
        struct script_object *source = script_object(script, held_by(script, operands[2]));
        source->needs_slots = true;
        memmove(object->slots + operands[1], source->slots + operands[3],
                (size_t)operands[4] * sizeof *object->slots);
    } else if (action->message.verb == VERB_LOAD) {
        action->finds_holder = script_object(script, object->slots[operands[2]]) != NULL;
        root_at(script, operands[0])->holds = object->slots[operands[2]];
    } else {
        const uint32_t old = object->slots[operands[1]];
        const uint32_t stored = object->slots[operands[1]] = held_by(script, operands[2]);
        action->finds_holder = script_object(script, old) != NULL;
        action->stores_object = script_object(script, stored) != NULL;
        if (old == HOLDS_NIL && stored == HOLDS_NIL && !reader->is_literal)
            return false;
    }
    object->needs_slots = true;
    return true;
}

static void register_finalizer(struct reader *reader, const struct action *action)
{
    struct script *script = reader->script;
    const int64_t *operands = action->message.operands;
    const bool is_callback = action->message.verb == VERB_CALLBACK;
    const struct row *row =
        &script->description->rows[is_callback ? ROW_CALLBACK : ROW_FINALIZER].items[operands[2]];
    struct script_finalizer *finalizer = must_calloc(1, sizeof *finalizer);
    finalizer->row = row;
    finalizer->given = held_by(script, operands[is_callback ? 3 : 0]);
    finalizer->registered_at = reader->position;
    map_put(&script->finalizers_by_token, (uint64_t)operands[1] + 1,
            (uint32_t)script->finalizers.count);
    ARRAY_PUSH(script->finalizers, finalizer);
    if (row_has(row, "self"))
        script->maker = action->object->maker = row;
}

static bool cancel(struct script_finalizer *finalizer)
{
    if (finalizer)
        finalizer->is_cancelled = true;
    return finalizer != NULL;
}

static bool is_in_a_root(const struct script *script, uint32_t id)
{
    for (size_t i = 0; i < script->roots.count && id; i++) {
        if (script->roots.items[i].holds == id)
            return true;
    }
    return false;
}

/* Only a key in a root, with a value that it holds or that is in a root too, is sure to be there.
 */
static bool may_differ(const struct script *script, const struct action *action)
{
    const struct message *message = &action->message;
    const enum gcvet_kind kind = action->object->row->kind;
    if (message->verb == VERB_FIND)
        return !is_in_a_root(script, (uint32_t)message->operands[3]) ||
               (kind != GCVET_TABLE_WEAK_KEYS && !is_in_a_root(script, message->given_value_id));
    return kind != GCVET_TABLE_WEAK_KEYS &&
           (kind == GCVET_EPHEMERON || !is_in_a_root(script, message->given_id));
}

static void note_weak_read(struct script *script, int64_t root, uint32_t id)
{
    root_at(script, root)->holds = script_object(script, id) ? id : HOLDS_NO_OBJECT;
}

static bool assign(struct script *script, int64_t root, uint32_t value)
{
    const uint32_t old = root_at(script, root)->holds;
    root_at(script, root)->holds = value;
    return old != HOLDS_NIL || value != HOLDS_NIL;
}

static bool act(struct reader *reader, struct action *action)
{
    struct script *script = reader->script;
    const struct message *message = &action->message;
    const struct script_finalizer *running = level_of(reader)->finalizer;
    switch (message->verb) {
    case VERB_NEW:
        action->object = make(script, message->operands);
        return assign(script, message->operands[0], action->object->id);
    case VERB_SET:
        return assign(script, message->operands[0], held_by(script, message->operands[1])) &&
               message->operands[0] != value_operand_root(message->operands[1]);
    case VERB_GIVEN:
        return running && assign(script, message->operands[0], running->given);
    case VERB_STORE:
    case VERB_LOAD:
    case VERB_BLIT:
    case VERB_RESIZE:
        return act_on_slots(reader, action);
    case VERB_FIND:
        action->may_differ = may_differ(script, action);
        if (script_object(script, (uint32_t)message->operands[3]))
            script_object(script, (uint32_t)message->operands[3])->needs_id = true;
        note_weak_read(script, message->operands[0], message->given_id);
        note_weak_read(script, message->operands[1], message->given_value_id);
        return true;
    case VERB_GET:
        action->may_differ = may_differ(script, action);
        note_weak_read(script, message->operands[0], message->given_id);
        return true;
    case VERB_PUT:
    case VERB_RETARGET:
        action->object->has_weak_holder = true;
        return true;
    case VERB_COPY:
        action->object->has_weak_holder = action->stores_object =
            script_object(script, held_by(script, message->operands[1]))->has_weak_holder;
        return true;
    case VERB_CANCEL:
        return !message->is_too_late &&
               cancel(script_finalizer(script, (uint64_t)message->operands[1]));
    case VERB_MODE:
        script->mode = (uint32_t)message->operands[0];
        return script->mode != action->mode;
    case VERB_OPEN:
        script->watches = message->operands[1] != 0;
        return true;
    case VERB_FINALIZER:
    case VERB_CALLBACK:
        register_finalizer(reader, action);
        return true;
    default:
        return true;
    }
}

/* ---- Finalizers ---- */

static struct action *interrupted_action(const struct reader *reader)
{
    const action_list *actions = level_of(reader)->actions;
    return actions && actions->count > 0 ? &actions->items[actions->count - 1] : NULL;
}

static void enter(struct reader *reader, uint64_t token)
{
    struct script_finalizer *finalizer = script_finalizer(reader->script, token);
    struct level level = {0};
    if (interrupted_action(reader))
        interrupted_action(reader)->is_interrupted = true;
    if (finalizer && finalizer->entered_at == 0) {
        finalizer->entered_at = reader->position;
        finalizer->ran_in_finalize = level_of(reader)->verb == VERB_FINALIZE;
        level = (struct level){.finalizer = finalizer, .actions = &finalizer->body};
    }
    reader->script->has_run_finalizers = true;
    ARRAY_PUSH(reader->levels, level);
}

static void note_use(struct reader *reader, const struct message *message)
{
    struct script_finalizer *finalizer = level_of(reader)->finalizer;
    bool is_timely =
        message->verb != VERB_GIVEN && message->verb != VERB_SET && message->verb != VERB_RAISE;
    for (uint32_t i = 0; i < MAX_OPERANDS; i++) {
        if (message_root(message, i) < SCRATCH_ROOTS)
            continue;
        struct script_root *root = root_at(reader->script, message_root(message, i));
        is_timely |= finalizer && root->used_at > finalizer->registered_at &&
                     root->used_at < finalizer->entered_at;
        root->used_at = reader->position;
        root->is_used_by_finalizer |= finalizer != NULL;
        if (i == 0 && verb_target_count(message->verb) > 0) {
            root->name = message->named_root;
            root->is_one_of_many |= message->is_one_of_many;
        }
    }
    if (finalizer && finalizer->turn == 0 && message->verb != VERB_RAISE)
        finalizer->turn = ++reader->script->turn_count;
    if (finalizer && finalizer->ran_in_finalize)
        finalizer->must_wait |= is_timely;
}

/* ---- Reading ---- */

static void read_action(struct reader *reader, struct action action)
{
    struct script *script = reader->script;
    struct message *message = &action.message;
    for (uint32_t i = 0; i < MAX_OPERANDS; i++) {
        const char sort = operand_sort(message->verb, i);
        if (sort == 'o')
            action.object = script_object(script, held_by(script, message->operands[i]));
        /* Only a driver that has just given a wrong answer leaves no object here. */
        if (sort == 'o' && !action.object)
            return;
        if (sort == 'v' && held_by(script, message->operands[i]) == HOLDS_NIL)
            message->operands[i] = VALUE_OPERAND_NIL;
    }
    /* No command takes an integer from a root, so such a root may as well be nil. */
    if (message->verb == VERB_SET && value_operand_is_integer(message->operands[1]))
        message->operands[1] = VALUE_OPERAND_NIL;
    action.mode = script->mode;
    action.finds_holder = action.object && action.object->has_weak_holder;
    const bool does_something = act(reader, &action);
    script->last = action;
    if (does_something && level_of(reader)->actions) {
        note_use(reader, message);
        ARRAY_PUSH(*level_of(reader)->actions, action);
    }
}

/* A driver lets go of everything, and may well collect it. */
static void read_close(struct reader *reader)
{
    read_action(reader, (struct action){.message = {.verb = VERB_MODE}});
    for (size_t i = 0; i < reader->script->roots.count; i++) {
        const struct message drop = {.verb = VERB_SET,
                                     .operands = {(int64_t)i, VALUE_OPERAND_NIL},
                                     .named_root = reader->script->roots.items[i].name};
        read_action(reader, (struct action){.message = drop});
    }
    read_action(reader, (struct action){.message = {.verb = VERB_COLLECT}});
}

static bool is_looking(enum verb verb)
{
    return verb == VERB_LOOK || verb == VERB_CENSUS;
}

static void read_message(struct reader *reader, const struct message *message)
{
    const enum verb verb = message->verb;
    if (verb == VERB_ENTER) {
        enter(reader, (uint64_t)message->operands[0]);
        return;
    }
    level_of(reader)->verb = verb;
    if (verb == VERB_CLOSE)
        read_close(reader);
    else if (verb != VERB_RETURN && !is_looking(verb))
        read_action(reader, (struct action){.message = *message,
                                            .is_last = reader->position == reader->last});
    if ((verb == VERB_RETURN || verb == VERB_RAISE) && reader->levels.count > 1) {
        reader->levels.count--;
        reader->script->has_raised |= verb == VERB_RAISE;
    }
}

void script_read(struct script *script, const struct description *description,
                 const struct transcript *transcript, bool is_literal)
{
    *script = (struct script){.description = description};
    struct reader reader = {.script = script, .is_literal = is_literal};
    ARRAY_PUSH(reader.levels, (struct level){.actions = &script->main});
    for (size_t i = 0; i < transcript->count; i++)
        reader.last = is_looking(transcript->items[i].verb) ? reader.last : i;
    for (; reader.position < transcript->count; reader.position++)
        read_message(&reader, &transcript->items[reader.position]);
    script->open = level_of(&reader)->finalizer;
    free(reader.levels.items);
    script_fuse(script, &script->main, is_literal);
    for (size_t i = 0; i < script->finalizers.count; i++)
        script_fuse(script, &script->finalizers.items[i]->body, is_literal);
}

void script_free(struct script *script)
{
    for (size_t i = 0; i < script->objects.count; i++) {
        free(script->objects.items[i]->slots);
        free(script->objects.items[i]);
    }
    for (size_t i = 0; i < script->finalizers.count; i++) {
        free(script->finalizers.items[i]->body.items);
        free(script->finalizers.items[i]);
    }
    free(script->main.items);
    free(script->roots.items);
    free(script->objects.items);
    free(script->finalizers.items);
    map_free(&script->objects_by_id);
    map_free(&script->finalizers_by_token);
}
