/* What a thread does for each event. Each action returns why it was skipped, or NULL. */
#include "oracle/reclaim/model.h"

#include <stdlib.h>

typedef const char *action(struct actor *actor);

static uint32_t operand(const struct actor *actor, size_t index)
{
    return (uint32_t)actor->event.operands[index];
}

static struct holder *holder_operand(struct actor *actor, size_t index)
{
    return &actor->holders[operand(actor, index)];
}

static struct domain *domain_operand(const struct actor *actor, size_t index)
{
    return &actor->session->domains[operand(actor, index)];
}

/* A link's number is followed by its domain's. */
static struct root *root_operand(const struct actor *actor, size_t index)
{
    return &domain_operand(actor, index + 1)->roots[operand(actor, index)];
}

static bool ensure_made(struct actor *actor, struct holder *holder, struct domain *domain)
{
    return holder->claim.domain || holder_make(actor, holder, domain);
}

/* ---- Holders ---- */

static const char *make(struct actor *actor)
{
    struct holder *holder = holder_operand(actor, OPERAND_FIRST);
    holder_release(actor, holder);
    return holder_make(actor, holder, domain_operand(actor, OPERAND_SECOND)) ? NULL
                                                                             : memory_refused;
}

static const char *release(struct actor *actor)
{
    holder_release(actor, holder_operand(actor, OPERAND_FIRST));
    return NULL;
}

static const char *move(struct actor *actor)
{
    holder_move(actor, holder_operand(actor, OPERAND_FIRST), holder_operand(actor, OPERAND_SECOND));
    return NULL;
}

static const char *swap(struct actor *actor)
{
    holder_swap(actor, holder_operand(actor, OPERAND_FIRST), holder_operand(actor, OPERAND_SECOND));
    return NULL;
}

/* A holder from another domain can point at the object, but does not protect it. */
static const char *protect_root(struct actor *actor, struct holder *holder, size_t root_index,
                                bool once)
{
    struct root *root = root_operand(actor, root_index);
    struct domain *domain = domain_operand(actor, root_index + 1);
    if (!ensure_made(actor, holder, domain))
        return memory_refused;
    struct reclaimable *object =
        once ? link_load(actor->session, &root->link) : holder_load(actor, holder, &root->link);
    if ((!once || holder_try_load(actor, holder, &object, &root->link)) &&
        holder->claim.domain == domain) {
        holder_confirm(actor, holder);
        block_check(actor, root, object);
    }
    return NULL;
}

static const char *protect(struct actor *actor)
{
    return protect_root(actor, holder_operand(actor, OPERAND_FIRST), OPERAND_SECOND,
                        actor->event.op == OP_TRY_PROTECT);
}

static const char *copy(struct actor *actor)
{
    struct holder *holder = holder_operand(actor, OPERAND_FIRST);
    const struct claim *from = &holder_operand(actor, OPERAND_SECOND)->claim;
    if (!ensure_made(actor, holder, from->domain ? from->domain : actor->session->domains))
        return memory_refused;
    holder_reset(actor, holder, from->protects);
    return NULL;
}

static const char *reset(struct actor *actor)
{
    struct holder *holder = holder_operand(actor, OPERAND_FIRST);
    if (!holder->claim.domain)
        return "the holder is empty";
    holder_reset(actor, holder, NULL);
    return NULL;
}

/* ---- Sections ---- */

static const char *enter(struct actor *actor)
{
    if (!section_enter(actor, domain_operand(actor, OPERAND_FIRST)))
        return memory_refused;
    actor->attachments[operand(actor, OPERAND_FIRST)].entered_depth++;
    return NULL;
}

static const char *leave(struct actor *actor)
{
    struct attachment *attachment = &actor->attachments[operand(actor, OPERAND_FIRST)];
    if (attachment->entered_depth == 0)
        return "the thread has not entered a section";
    attachment->entered_depth--;
    section_leave(actor, domain_operand(actor, OPERAND_FIRST));
    return NULL;
}

/* ---- The copy-on-write block ---- */

static const char *publish(struct actor *actor)
{
    return block_replace(actor, domain_operand(actor, OPERAND_SECOND),
                         root_operand(actor, OPERAND_FIRST), true, operand(actor, OPERAND_THIRD));
}

static const char *retire(struct actor *actor)
{
    return block_replace(actor, domain_operand(actor, OPERAND_SECOND),
                         root_operand(actor, OPERAND_FIRST), false, 0);
}

static const char *read_block(struct actor *actor)
{
    const char *obstacle = protect_root(actor, &actor->scratch[0], OPERAND_FIRST, false);
    holder_release(actor, &actor->scratch[0]);
    return obstacle;
}

/* ---- Scale ---- */

static const char *flood(struct actor *actor)
{
    const char *obstacle = NULL;
    for (uint32_t i = 0; i < operand(actor, OPERAND_FIRST) && !obstacle; i++)
        obstacle = block_replace(actor, domain_operand(actor, OPERAND_THIRD),
                                 root_operand(actor, OPERAND_SECOND), true, 0);
    return obstacle;
}

static const char too_many_holders[] = "the thread has too many holders";

/* Returns NULL if there would be too many. */
static struct holder *add_block(struct actor *actor, size_t count)
{
    if (actor->block_holders + count > MAX_BULK_HOLDERS)
        return NULL;
    actor->block_holders += count;
    model_enter(actor->session);
    struct holder *holders = must_calloc(count, sizeof *holders);
    ARRAY_PUSH(actor->blocks, (struct holder_block){holders, count});
    model_leave(actor->session);
    return holders;
}

static const char *hold(struct actor *actor)
{
    const uint32_t count = operand(actor, OPERAND_FIRST);
    struct holder *holders = add_block(actor, count);
    const char *obstacle = holders ? NULL : too_many_holders;
    for (uint32_t i = 0; i < count && !obstacle; i++)
        obstacle = protect_root(actor, &holders[i], OPERAND_SECOND, false);
    return obstacle;
}

static const char *protect_new_object(struct actor *actor, struct holder *holder,
                                      struct domain *domain)
{
    if (!holder_make(actor, holder, domain))
        return memory_refused;
    struct reclaimable *object = object_new(domain, 0, 0);
    if (!object)
        return too_many_objects;
    link_store(domain, &actor->private_link, object);
    holder_protect(actor, holder, &actor->private_link);
    link_store(domain, &actor->private_link, NULL);
    return NULL;
}

static const char *hoard(struct actor *actor)
{
    const uint32_t count = operand(actor, OPERAND_FIRST);
    struct holder *holders = add_block(actor, count);
    const char *obstacle = holders ? NULL : too_many_holders;
    uint32_t made = 0;
    for (; made < count && !obstacle; made++)
        obstacle = protect_new_object(actor, &holders[made], domain_operand(actor, OPERAND_SECOND));
    for (uint32_t i = 0; i < made; i++) {
        if (holders[i].claim.protects)
            object_retire(holders[i].claim.protects, actor);
    }
    return obstacle;
}

static const char *release_all(struct actor *actor)
{
    for (size_t i = 0; i < MAX_HOLDERS; i++)
        holder_release(actor, &actor->holders[i]);
    while (actor->blocks.count > 0) {
        const struct holder_block block = actor->blocks.items[actor->blocks.count - 1];
        for (size_t i = 0; i < block.count; i++)
            holder_release(actor, &block.holders[i]);
        model_enter(actor->session);
        actor->blocks.count--;
        free(block.holders);
        model_leave(actor->session);
    }
    actor->block_holders = 0;
    return NULL;
}

/* ---- The ordered list ---- */

static const char *update(struct actor *actor)
{
    return workload_update(actor, operand(actor, OPERAND_FIRST), actor->event.op == OP_INSERT);
}

static const char *contains(struct actor *actor)
{
    return workload_contains(actor, operand(actor, OPERAND_FIRST));
}

/* ---- Cleaning up and ending ---- */

static const char *clean_up(struct actor *actor)
{
    struct domain *domain = domain_operand(actor, OPERAND_FIRST);
    for (size_t i = 0; i < MAX_DOMAINS; i++) {
        if (actor->attachments[i].depth > 0)
            return "the thread is in a section, and could wait for itself";
    }
    if (!actor_attach(actor, domain))
        return memory_refused;
    checked_clean_up(actor, domain);
    return NULL;
}

static const char *exit_thread(struct actor *actor)
{
    release_all(actor);
    for (uint32_t i = 0; i < actor->session->domain_count; i++) {
        for (; actor->attachments[i].entered_depth > 0; actor->attachments[i].entered_depth--)
            section_leave(actor, &actor->session->domains[i]);
    }
    /* Detaching may wait for readers, so every section has ended first. */
    for (uint32_t i = 0; i < actor->session->domain_count; i++)
        actor_detach(actor, &actor->session->domains[i]);
    return NULL;
}

static const char *end_run(struct actor *actor)
{
    struct reclaim_session *session = actor->session;
    structures_dismantle(actor);
    exit_thread(actor);
    for (uint32_t i = 0; i < session->domain_count; i++) {
        struct domain *domain = &session->domains[i];
        session->scheme.destroy(domain->instance);
        domain->instance = NULL;
    }
    model_enter(session);
    check_nothing_left(session);
    model_leave(session);
    return NULL;
}

static action *const actions[OP_LIMIT] = {
    [OP_MAKE] = make,
    [OP_RELEASE] = release,
    [OP_MOVE] = move,
    [OP_SWAP] = swap,
    [OP_PROTECT] = protect,
    [OP_TRY_PROTECT] = protect,
    [OP_COPY] = copy,
    [OP_RESET] = reset,
    [OP_ENTER] = enter,
    [OP_LEAVE] = leave,
    [OP_PUBLISH] = publish,
    [OP_RETIRE] = retire,
    [OP_READ] = read_block,
    [OP_FLOOD] = flood,
    [OP_HOLD] = hold,
    [OP_HOARD] = hoard,
    [OP_RELEASE_ALL] = release_all,
    [OP_PUSH] = workload_push,
    [OP_POP] = workload_pop,
    [OP_ENQUEUE] = workload_enqueue,
    [OP_DEQUEUE] = workload_dequeue,
    [OP_INSERT] = update,
    [OP_ERASE] = update,
    [OP_CONTAINS] = contains,
    [OP_CLEAN_UP] = clean_up,
    [OP_EXIT] = exit_thread,
    [OP_END] = end_run,
};

bool is_action(uint32_t op)
{
    return actions[op] != NULL;
}

void actor_perform(struct actor *actor)
{
    struct reclaim_session *session = actor->session;
    model_enter(session);
    actor->began = ++session->time;
    session->busy_actors++;
    model_leave(session);

    const char *obstacle = actions[actor->event.op](actor);

    model_enter(session);
    session->busy_actors--;
    if (obstacle)
        run_skip(session->run, &actor->event, obstacle);
    else if (actor->event.line > 0) /* or else it is the runner's own */
        reach_use(&session->run->outcome->tally.reach, REPERTOIRE_EVENTS, actor->event.op);
    model_leave(session);
    for (uint32_t i = 0; i < session->domain_count; i++) {
        check_bound(&session->domains[i]);
        check_memory_bound(&session->domains[i]);
    }
}
