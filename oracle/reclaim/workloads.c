/*
 * Lock-free structures built on the scheme under test, each checked against a sequential model.
 *
 * An update takes effect in the model when its link changes (see links.c). The result of a read
 * must have been true of the model at some time during the read.
 */
#include "oracle/reclaim/model.h"

const char memory_refused[] = "the scheme was refused memory";
const char too_many_objects[] = "too many objects are unreclaimed";

/* ---- Helpers ---- */

static struct domain *home(const struct actor *actor)
{
    return &actor->session->domains[0];
}

static void release_scratch(struct actor *actor)
{
    holder_release(actor, &actor->scratch[1]);
    holder_release(actor, &actor->scratch[0]);
}

static bool make_scratch(struct actor *actor, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!holder_make(actor, &actor->scratch[i], home(actor))) {
            release_scratch(actor);
            return false;
        }
    }
    return true;
}

/* A real thread's change can be visible before it is in the model, until it gives up its turn. */
static void enter_settled_model(struct actor *actor)
{
    turn_take(actor);
    turn_give(actor);
    model_enter(actor->session);
}

static void set_emptiness(struct reclaim_session *session, struct root *root, bool empty)
{
    if (empty)
        root->filled = 0;
    else if (!root->filled)
        root->filled = ++session->time;
}

static void check_was_empty(struct actor *actor, const struct root *root, const char *structure)
{
    enter_settled_model(actor);
    if (root->filled && root->filled < actor->began)
        model_report(actor->session, RULE_WRONG_RESULT, structure,
                     "the %s seemed empty, though it was not at any time during the operation",
                     structure);
    model_leave(actor->session);
}

static void check_taken(struct actor *actor, uint32_t taken, uint32_t wanted, const char *structure)
{
    if (taken == wanted)
        return;
    model_enter(actor->session);
    model_report(actor->session, RULE_WRONG_RESULT, structure,
                 "the %s gave @%u, where a sequential one gives @%u", structure, taken, wanted);
    model_leave(actor->session);
}

/* ---- The copy-on-write block ---- */

static void replaced(struct reclaim_session *session, struct change *change)
{
    struct root *root = CONTAINER_OF(change->link, struct root, link);
    if (change->expected)
        change->expected->life.replaced = ++session->time;
    if (change->desired)
        change->desired->life.root = root;
    set_emptiness(session, root, !change->desired);
}

const char *block_replace(struct actor *actor, struct domain *domain, struct root *root,
                          bool with_new, uint32_t chain)
{
    if (!actor_attach(actor, domain))
        return memory_refused;
    struct change change = {&root->link, .effect = replaced};
    if (with_new && !(change.desired = object_new(domain, 0, chain)))
        return too_many_objects;
    do {
        change.expected = link_peek(actor->session, &root->link);
        if (change.expected == change.desired)
            return "the link is empty";
    } while (!link_change(actor, domain, &change));
    if (change.expected)
        object_retire(change.expected, actor);
    return NULL;
}

void block_check(struct actor *actor, const struct root *root, const struct reclaimable *object)
{
    if (!object) {
        check_was_empty(actor, root, "link");
        return;
    }
    object_read(actor->session, object);
    enter_settled_model(actor);
    const struct life *life = &object->life;
    if (life->root != root || (life->replaced && life->replaced < actor->began))
        model_report(
            actor->session, RULE_WRONG_RESULT, "link",
            "a protected read gave @%u, which was not in the link at any time during the read",
            life->id);
    model_leave(actor->session);
}

/* ---- Treiber's stack ---- */

static void pushed(struct reclaim_session *session, struct change *change)
{
    struct structures *all = &session->structures;
    ARRAY_PUSH(all->stack, change->desired->life.id);
    set_emptiness(session, &all->top, false);
}

static void popped(struct reclaim_session *session, struct change *change)
{
    struct structures *all = &session->structures;
    change->value = all->stack.count > 0 ? all->stack.items[--all->stack.count] : 0;
    set_emptiness(session, &all->top, all->stack.count == 0);
}

const char *workload_push(struct actor *actor)
{
    if (!make_scratch(actor, 1))
        return memory_refused;
    struct change change = {&actor->session->structures.top.link, .effect = pushed};
    change.desired = object_new(home(actor), 0, 0);
    while (change.desired) {
        /* Protected because a scheme that counts links must count this one. */
        change.expected = holder_protect(actor, &actor->scratch[0], change.link);
        link_store(home(actor), &change.desired->next, change.expected);
        if (link_change(actor, home(actor), &change))
            break;
    }
    release_scratch(actor);
    return change.desired ? NULL : too_many_objects;
}

const char *workload_pop(struct actor *actor)
{
    struct reclaim_session *session = actor->session;
    if (!make_scratch(actor, 1))
        return memory_refused;
    struct change change = {&session->structures.top.link, .effect = popped};
    while ((change.expected = holder_protect(actor, &actor->scratch[0], change.link))) {
        const uint32_t id = object_read(session, change.expected).id;
        change.desired = link_load(session, &change.expected->next);
        if (link_change(actor, home(actor), &change)) {
            check_taken(actor, id, change.value, "stack");
            break;
        }
    }
    release_scratch(actor);
    if (change.expected)
        object_retire(change.expected, actor);
    else
        check_was_empty(actor, &session->structures.top, "stack");
    return NULL;
}

/* ---- Michael and Scott's queue, whose first object is a dummy ---- */

static void enqueued(struct reclaim_session *session, struct change *change)
{
    struct structures *all = &session->structures;
    ARRAY_PUSH(all->queue, change->desired->life.id);
    set_emptiness(session, &all->head, false);
}

static void dequeued(struct reclaim_session *session, struct change *change)
{
    struct structures *all = &session->structures;
    change->value = all->dequeued < all->queue.count ? all->queue.items[all->dequeued++] : 0;
    if (all->dequeued == all->queue.count) {
        all->dequeued = all->queue.count = 0;
        set_emptiness(session, &all->head, true);
    }
}

void queue_prepare(struct reclaim_session *session)
{
    struct structures *all = &session->structures;
    if (link_peek(session, &all->head.link))
        return;
    struct reclaimable *dummy = object_new(&session->domains[0], 0, 0);
    link_store(&session->domains[0], &all->head.link, dummy);
    link_store(&session->domains[0], &all->tail.link, dummy);
}

/* Returns why the queue cannot be used, or NULL. */
static const char *begin_with_queue(struct actor *actor, size_t holders)
{
    if (!link_peek(actor->session, &actor->session->structures.head.link))
        return too_many_objects;
    return make_scratch(actor, holders) ? NULL : memory_refused;
}

const char *workload_enqueue(struct actor *actor)
{
    gcvet_link *tail_link = &actor->session->structures.tail.link;
    const char *obstacle = begin_with_queue(actor, 1);
    if (obstacle)
        return obstacle;
    struct change change = {.desired = object_new(home(actor), 0, 0), .effect = enqueued};
    while (change.desired && !change.done) {
        struct reclaimable *tail = holder_protect(actor, &actor->scratch[0], tail_link);
        struct reclaimable *next = link_load(actor->session, &tail->next);
        change.link = &tail->next;
        if (next || link_change(actor, home(actor), &change))
            link_swap(home(actor), tail_link, tail, next ? next : change.desired);
    }
    release_scratch(actor);
    return change.desired ? NULL : too_many_objects;
}

const char *workload_dequeue(struct actor *actor)
{
    struct reclaim_session *session = actor->session;
    struct structures *all = &session->structures;
    const char *obstacle = begin_with_queue(actor, 2);
    if (obstacle)
        return obstacle;
    struct change change = {&all->head.link, .effect = dequeued};
    while (!change.done) {
        struct reclaimable *head = holder_protect(actor, &actor->scratch[0], &all->head.link);
        struct reclaimable *tail = link_load(session, &all->tail.link);
        struct reclaimable *next = holder_load(actor, &actor->scratch[1], &head->next);
        if (link_load(session, &all->head.link) != head)
            continue;
        if (!next)
            break;
        holder_confirm(actor, &actor->scratch[1]);
        const uint32_t id = object_read(session, next).id;
        change.expected = head;
        change.desired = next;
        if (head == tail)
            link_swap(home(actor), &all->tail.link, tail, next);
        else if (link_change(actor, home(actor), &change))
            check_taken(actor, id, change.value, "queue");
    }
    release_scratch(actor);
    if (change.done)
        object_retire(change.expected, actor);
    else
        check_was_empty(actor, &all->head, "queue");
    return NULL;
}

/* ---- The ordered list with one writer at a time ---- */

static void toggled(struct reclaim_session *session, struct change *change)
{
    struct structures *all = &session->structures;
    all->present[change->value] = !all->present[change->value];
    all->toggled[change->value] = ++session->time;
}

static void check_membership(struct actor *actor, uint32_t key, bool found)
{
    const struct structures *all = &actor->session->structures;
    enter_settled_model(actor);
    if (found != all->present[key] && all->toggled[key] < actor->began)
        model_report(actor->session, RULE_WRONG_RESULT, "list",
                     "the list %s key %u, which was %s it throughout the search",
                     found ? "gave" : "did not give", key, found ? "absent from" : "in");
    model_leave(actor->session);
}

/* Only the writer retires, so it needs no protection. */
static const char *write_list(struct actor *actor, uint32_t key, bool present)
{
    struct reclaim_session *session = actor->session;
    struct change change = {&session->structures.first.link, .effect = toggled, .value = key};
    struct reclaimable *current = NULL;
    while ((current = link_load(session, change.link)) && object_read(session, current).key < key)
        change.link = &current->next;
    const bool found = current && object_read(session, current).key == key;
    check_membership(actor, key, found);
    if (found == present)
        return NULL;

    change.expected = current;
    change.desired = found ? link_load(session, &current->next) : object_new(home(actor), key, 0);
    if (!found && !change.desired)
        return too_many_objects;
    if (!found)
        link_store(home(actor), &change.desired->next, current);
    while (!link_change(actor, home(actor), &change))
        continue;
    if (found) {
        /* This sends a reader that is at the removed object back to the start. */
        link_store(home(actor), &current->next, NULL);
        object_retire(current, actor);
    }
    return NULL;
}

const char *workload_update(struct actor *actor, uint32_t key, bool present)
{
    atomic_bool *has_writer = &actor->session->structures.has_writer;
    if (!actor_attach(actor, home(actor)))
        return memory_refused;
    if (atomic_exchange(has_writer, true))
        return "another thread is writing to the list";
    const char *obstacle = write_list(actor, key, present);
    atomic_store(has_writer, false);
    return obstacle;
}

/* One pass, hand over hand. Returns false if a writer got in the way. */
static bool search_list(struct actor *actor, uint32_t key, bool *found)
{
    struct reclaim_session *session = actor->session;
    gcvet_link *previous = &session->structures.first.link;
    *found = false;
    for (struct reclaimable *current = link_load(session, previous); current;) {
        if (!holder_try_load(actor, &actor->scratch[0], &current, previous))
            return false;
        holder_confirm(actor, &actor->scratch[0]);
        struct reclaimable *next = link_load(session, &current->next);
        if (link_load(session, previous) != current)
            return false;
        const uint32_t current_key = object_read(session, current).key;
        if (current_key >= key) {
            *found = current_key == key;
            break;
        }
        previous = &current->next;
        current = next;
        holder_swap(actor, &actor->scratch[0], &actor->scratch[1]);
    }
    return true;
}

const char *workload_contains(struct actor *actor, uint32_t key)
{
    if (!make_scratch(actor, 2))
        return memory_refused;
    bool found = false;
    while (!search_list(actor, key, &found))
        continue;
    release_scratch(actor);
    check_membership(actor, key, found);
    return NULL;
}

/* ---- The end of a run ---- */

static void dismantle_queue(struct actor *actor)
{
    struct structures *all = &actor->session->structures;
    if (!link_peek(actor->session, &all->head.link))
        return;
    while (all->queue.count > 0 && !workload_dequeue(actor))
        continue;
    struct reclaimable *dummy = link_peek(actor->session, &all->head.link);
    link_store(home(actor), &all->head.link, NULL);
    link_store(home(actor), &all->tail.link, NULL);
    object_retire(dummy, actor);
}

void structures_dismantle(struct actor *actor)
{
    struct reclaim_session *session = actor->session;
    struct structures *all = &session->structures;
    for (struct domain *domain = session->domains;
         domain < session->domains + session->domain_count; domain++) {
        for (size_t i = 0; i < MAX_LINKS; i++) {
            if (link_peek(session, &domain->roots[i].link))
                block_replace(actor, domain, &domain->roots[i], false, 0);
        }
    }
    if (!actor_attach(actor, home(actor)))
        return;
    while (all->stack.count > 0 && !workload_pop(actor))
        continue;
    dismantle_queue(actor);
    for (uint32_t key = 0; key < MAX_KEYS; key++) {
        if (all->present[key])
            workload_update(actor, key, false);
    }
}
