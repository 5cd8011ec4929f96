/* Draws a reclamation scheme's objects, and the links and holders that lead to them. */
#include "fuzz/film/stage.h"

#include "oracle/reclaim/model.h"

#include <string.h>

enum {
    STRUCTURE_ROOTS = MAX_DOMAINS * MAX_LINKS, /* the keys of the structures' roots start here */
    HOLDER_KEYS = MAX_HOLDERS + 4,             /* for each thread */
    CHAIN_SHOWN = 4
};

struct artist {
    struct reclaim_session *session;
    const struct shot *shot;
    struct graph *graph;
    uint64_t object_count;
};

static struct reclaimable *target_of(const struct artist *artist, gcvet_link *link)
{
    /* What is in memory, whatever waits in a store buffer. A scheme may keep flags in spare bits.
     */
    uintptr_t bits = 0;
    memcpy(&bits, link, sizeof bits);
    const uintptr_t mask = artist->session->scheme.link_mask;
    return cell_around(artist->session, bits & ~mask);
}

static node_key key_of_cell(const struct reclaimable *object)
{
    return key_of(NODE_OBJECT, object->life.id);
}

static bool is_victim(const struct artist *artist, const struct reclaimable *object)
{
    return object->life.id == artist->shot->focus->victim;
}

/* Returns whether the object is shown. */
static bool draw_object(struct artist *artist, const struct reclaimable *object)
{
    if (!object || object->life.state == OBJECT_UNUSED)
        return false;
    if (graph_find(artist->graph, key_of_cell(object)))
        return true;
    if (artist->object_count == artist->shot->focus->object_limit)
        return false;
    artist->object_count++;
    const struct life *life = &object->life;
    const bool retired = life->state == OBJECT_RETIRED;
    const bool gone = life->state == OBJECT_RECLAIMED;
    struct name title;
    struct name detail = {"live"};
    format_into(title.text, sizeof title.text, "@%u", life->id);
    const struct moment *since = gone ? &life->reclaimed : &life->retired;
    if (gone || retired)
        format_into(detail.text, sizeof detail.text, since->line ? "%s at line %u" : "%s",
                    gone ? "reclaimed" : "retired", since->line);
    const uint32_t looks = (is_victim(artist, object) ? LOOK_VICTIM : 0U) |
                           (retired ? LOOK_RETIRED : 0U) | (gone ? LOOK_GONE : 0U);
    graph_add_node(artist->graph, key_of_cell(object), looks, title.text, detail.text);
    return true;
}

static void draw_root(struct artist *artist, uint32_t number, const char *name, struct root *root)
{
    struct reclaimable *object = target_of(artist, &root->link);
    if (!draw_object(artist, object))
        return;
    const node_key key = key_of(NODE_ROOT, number);
    const uint32_t looks = is_victim(artist, object) ? LOOK_PATH : 0;
    graph_add_node(artist->graph, key, looks, name, "");
    graph_add_arrow(artist->graph, key, key_of_cell(object), looks, "");
    for (int i = 1; i < CHAIN_SHOWN && object && object->life.state != OBJECT_RECLAIMED; i++) {
        object = target_of(artist, &object->next);
        draw_object(artist, object);
    }
}

static void draw_roots(struct artist *artist)
{
    struct reclaim_session *session = artist->session;
    for (uint32_t i = 0; i < session->domain_count * MAX_LINKS; i++) {
        struct name name;
        format_into(name.text, sizeof name.text, i < MAX_LINKS ? "link %u" : "link %u, domain %u",
                    i % MAX_LINKS, i / MAX_LINKS);
        draw_root(artist, i, name.text, &session->domains[i / MAX_LINKS].roots[i % MAX_LINKS]);
    }
    draw_root(artist, STRUCTURE_ROOTS, "stack top", &session->structures.top);
    draw_root(artist, STRUCTURE_ROOTS + 1, "queue head", &session->structures.head);
    draw_root(artist, STRUCTURE_ROOTS + 2, "queue tail", &session->structures.tail);
    draw_root(artist, STRUCTURE_ROOTS + 3, "list", &session->structures.first);
}

static void draw_holder(struct artist *artist, const struct actor *actor, uint32_t number,
                        const char *name, const struct claim *claim)
{
    const struct reclaimable *object = claim->protects ? claim->protects : claim->marks;
    if (!claim->domain || !draw_object(artist, object))
        return;
    const node_key key = key_of(NODE_HOLDER, actor->index * HOLDER_KEYS + number);
    const uint32_t looks = claim->protects && is_victim(artist, object) ? LOOK_PATH : 0;
    struct name title;
    format_into(title.text, sizeof title.text, "thread %u", actor->index);
    graph_add_node(artist->graph, key, looks, title.text, name);
    graph_add_arrow(artist->graph, key, key_of_cell(object), claim->protects ? looks : LOOK_WEAK,
                    claim->protects ? "protects" : "may protect");
}

static void draw_section(struct artist *artist, const struct actor *actor)
{
    for (uint32_t i = 0; i < artist->session->domain_count; i++) {
        const struct moment *entered = &actor->attachments[i].entered;
        struct name title;
        struct name detail;
        format_into(title.text, sizeof title.text, "thread %u", actor->index);
        format_into(detail.text, sizeof detail.text, "in a section from line %u", entered->line);
        if (entered->time > 0)
            graph_add_node(artist->graph,
                           key_of(NODE_HOLDER, actor->index * HOLDER_KEYS + MAX_HOLDERS + 3), 0,
                           title.text, detail.text);
    }
}

static void draw_thread(struct artist *artist, const struct actor *actor)
{
    for (uint32_t i = 0; i < MAX_HOLDERS; i++) {
        struct name name;
        format_into(name.text, sizeof name.text, "holder %u", i);
        draw_holder(artist, actor, i, name.text, &actor->holders[i].claim);
    }
    for (uint32_t i = 0; i < COUNT_OF(actor->scratch); i++)
        draw_holder(artist, actor, MAX_HOLDERS + i, "its event's holder", &actor->scratch[i].claim);
    /* There can be thousands of these, so the first that has the victim stands for them. */
    for (size_t i = 0; i < actor->blocks.count; i++) {
        for (size_t k = 0; k < actor->blocks.items[i].count; k++) {
            const struct claim *claim = &actor->blocks.items[i].holders[k].claim;
            const node_key key = key_of(NODE_HOLDER, actor->index * HOLDER_KEYS + MAX_HOLDERS + 2);
            if (claim->protects && is_victim(artist, claim->protects) &&
                !graph_find(artist->graph, key))
                draw_holder(artist, actor, MAX_HOLDERS + 2, "one of many holders", claim);
        }
    }
    draw_section(artist, actor);
}

/* Adds the newest of the retired objects, and the edges among all that are shown. */
static void draw_the_rest(struct artist *artist)
{
    const struct reclaim_session *session = artist->session;
    uint32_t room = artist->shot->focus->object_limit / 4;
    for (size_t i = session->cell_count; i-- > 0;) {
        const struct reclaimable *object = cell_at(session, i);
        const bool exists =
            object->life.state == OBJECT_LIVE || object->life.state == OBJECT_RETIRED;
        if (!exists || graph_find(artist->graph, key_of_cell(object)))
            continue;
        if (room > 0 && draw_object(artist, object))
            room--;
        else
            artist->graph->hidden_objects++;
    }
    for (size_t i = 0; i < session->cell_count; i++) {
        struct reclaimable *object = cell_at(session, i);
        if (object->life.state != OBJECT_LIVE && object->life.state != OBJECT_RETIRED)
            continue;
        const struct reclaimable *next = target_of(artist, &object->next);
        if (next)
            graph_add_arrow(artist->graph, key_of_cell(object), key_of_cell(next), 0, "next");
    }
}

static void teach(const struct reclaimable *victim, struct focus *focus)
{
    focus->lines[focus->line_count++] = victim->life.retired.line;
}

static void draw(void *runner, const struct shot *shot)
{
    struct reclaim_session *session = runner;
    struct frame *frame = shot->frame;
    struct artist artist = {session, shot, &frame->model, 0};
    for (uint32_t i = 0; i < MAX_TRACE_THREADS; i++) {
        const enum thread_state state = reclaim_thread_state(session, i);
        frame->lanes[i] = (char)(state == THREAD_PAUSED    ? LANE_PAUSED
                                 : state == THREAD_WAITING ? LANE_WAITING
                                                           : LANE_IDLE);
        frame->buffered_stores[i] = (uint32_t)reclaim_buffered_stores(session, i);
    }
    for (size_t i = 0; i < session->cell_count; i++) {
        const struct reclaimable *object = cell_at(session, i);
        if (is_victim(&artist, object) && draw_object(&artist, object) && shot->learnt)
            teach(object, shot->learnt);
    }
    for (size_t i = 0; i < MAX_TRACE_THREADS; i++) {
        if (session->actors[i])
            draw_thread(&artist, session->actors[i]);
    }
    draw_roots(&artist);
    draw_the_rest(&artist);
    frame->model.complete = true;
}

static void *open_session(const struct run *run)
{
    return reclaim_open(run);
}

static void apply(void *session, const struct event *event)
{
    reclaim_apply(session, event);
}

static void close_session(void *session)
{
    reclaim_close(session);
}

static uint64_t size(const void *session)
{
    return ((const struct reclaim_session *)session)->cell_count;
}

static uint64_t next_id(const void *session)
{
    return ((const struct reclaim_session *)session)->last_id + 1;
}

static int32_t thread_of(const struct gcvet_collector *collector, const struct event *event)
{
    (void)collector;
    const struct operand_spec *first = event_spec(event->op)->operands;
    return first->keyed && strcmp(first->name, "thread") == 0
               ? (int32_t)event->operands[OPERAND_THREAD]
               : -1;
}

const struct stage threads_stage = {
    EVENT_STEPS,          .size = size,   .next_id = next_id,     .draw = draw,
    .open = open_session, .apply = apply, .close = close_session, .thread_of = thread_of};
