#include "fuzz/export/script.h"

enum {
    MAX_DISTANCE = 8 /* from the action that gives a value to the one that moves it on */
};

static bool mentions(const struct message *message, int32_t root, uint32_t first_operand)
{
    for (uint32_t i = first_operand; i < MAX_OPERANDS; i++) {
        if (message_root(message, i) == root)
            return true;
    }
    return false;
}

static bool reads(const struct message *message, int32_t root)
{
    return mentions(message, root, verb_target_count(message->verb));
}

static bool assigns(const struct message *message, int32_t root)
{
    const uint32_t count = verb_target_count(message->verb);
    return (count > 0 && message->operands[0] == root) ||
           (count > 1 && message->operands[1] == root);
}

static bool is_drop(const struct message *message)
{
    return message->verb == VERB_SET && message->operands[1] == VALUE_OPERAND_NIL;
}

bool verb_may_collect(enum verb verb)
{
    return verb == VERB_COLLECT || verb == VERB_STEP || verb == VERB_FINALIZE || verb == VERB_MODE;
}

/* Whether the action could give `to` the value that it gives another root. */
static bool can_assign(const struct action *action, int32_t to)
{
    const enum verb verb = action->message.verb;
    const bool is_one_statement =
        verb == VERB_SET || verb == VERB_GET ||
        (verb == VERB_LOAD && (!action->finds_holder || !row_has(action->object->row, "take")));
    return is_one_statement || !mentions(&action->message, to, 0);
}

static void rename_root(struct message *message, int32_t from, int32_t to, uint32_t operand_count)
{
    for (uint32_t i = 0; i < operand_count; i++) {
        if (message_root(message, i) == from)
            message->operands[i] =
                i < verb_target_count(message->verb) ? to : value_operand_from_root(to);
    }
}

static void remove_action(struct action *actions, size_t *count, size_t at)
{
    for (--*count; at < *count; at++)
        actions[at] = actions[at + 1];
}

/* The position of the last action before `end` to mention the root, or `end` if none is near. */
static size_t last_mention(const struct action *actions, size_t end, int32_t root)
{
    for (size_t at = end; at-- > 0 && end - at <= MAX_DISTANCE;) {
        if (mentions(&actions[at].message, root, 0))
            return at;
    }
    return end;
}

/*
 * The next action drops `from`. If its last use was `set to from`, then the action that filled it
 * may as well fill `to`, provided that nothing in between could tell. Returns whether it now does.
 */
static bool fuse_move(const struct script *script, struct action *actions, size_t *count,
                      int32_t from)
{
    const size_t move = last_mention(actions, *count, from);
    if (script->roots.items[from].name != NO_ROOT || move == *count ||
        actions[move].message.verb != VERB_SET || assigns(&actions[move].message, from))
        return false;
    const int32_t to = (int32_t)actions[move].message.operands[0];
    const bool is_shared = script->roots.items[to].is_used_by_finalizer;
    for (size_t at = move; at-- > 0 && move - at <= MAX_DISTANCE;) {
        struct message *message = &actions[at].message;
        if (is_shared && actions[at + 1].is_interrupted)
            return false;
        if (!assigns(message, from)) {
            if (mentions(message, to, 0) || verb_may_collect(message->verb))
                return false;
            continue;
        }
        if (!can_assign(&actions[at], to) || reads(message, from))
            return false;
        for (size_t i = at; i < move; i++)
            rename_root(&actions[i].message, from, to, MAX_OPERANDS);
        actions[at].is_interrupted |= actions[move].is_interrupted;
        remove_action(actions, count, move);
        return true;
    }
    return false;
}

/* Whether the last action drops a root that the next would overwrite anyway. */
static bool is_overwritten(const struct action *last, const struct message *next)
{
    const int32_t root = (int32_t)last->message.operands[0];
    return is_drop(&last->message) && !last->is_interrupted && assigns(next, root) &&
           !reads(next, root);
}

void script_fuse(const struct script *script, action_list *actions, bool is_literal)
{
    size_t count = 0;
    for (size_t i = 0; i < actions->count; i++) {
        const struct action next = actions->items[i];
        if (is_drop(&next.message) &&
            fuse_move(script, actions->items, &count, (int32_t)next.message.operands[0]))
            continue;
        actions->items[count++] = next;
    }
    actions->count = count;
    if (is_literal)
        return;
    count = 0;
    for (size_t i = 0; i < actions->count; i++) {
        count -=
            count > 0 && is_overwritten(&actions->items[count - 1], &actions->items[i].message);
        actions->items[count++] = actions->items[i];
    }
    actions->count = count;
}
