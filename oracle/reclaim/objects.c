/* An object's life: made, retired, reclaimed, and its cell used again. */
#include "oracle/reclaim/model.h"
#include "oracle/threads/sanitizers.h"

#include <stdlib.h>
#include <string.h>

/* ---- Cells ---- */

static size_t chunk_of(size_t index)
{
    return (size_t)(63 - __builtin_clzll(index / FIRST_CHUNK_OBJECTS + 1));
}

static size_t cells_before(size_t chunk)
{
    return FIRST_CHUNK_OBJECTS * (((size_t)1 << chunk) - 1);
}

struct reclaimable *cell_at(const struct reclaim_session *session, size_t index)
{
    const size_t chunk = chunk_of(index);
    return &session->chunks[chunk][index - cells_before(chunk)];
}

static struct reclaimable *take_cell(struct reclaim_session *session)
{
    struct reclaimable *cell = session->free_cells;
    if (cell) {
        session->free_cells = cell->next_free;
        check_header(session, cell);
        return cell;
    }
    const size_t chunk = chunk_of(session->cell_count);
    if (chunk == MAX_CHUNKS)
        return NULL;
    if (!session->chunks[chunk]) {
        session->chunks[chunk] = aligned_alloc(_Alignof(struct reclaimable),
                                               (FIRST_CHUNK_OBJECTS * sizeof *cell) << chunk);
        if (!session->chunks[chunk])
            internal_error("out of memory");
    }
    return memset(cell_at(session, session->cell_count++), 0, sizeof *cell);
}

struct reclaimable *cell_around(const struct reclaim_session *session, uintptr_t address)
{
    for (size_t chunk = 0; chunk < MAX_CHUNKS && session->chunks[chunk]; chunk++) {
        const size_t index =
            (address - (uintptr_t)session->chunks[chunk]) / sizeof(struct reclaimable);
        if (index < (size_t)FIRST_CHUNK_OBJECTS << chunk)
            return cells_before(chunk) + index < session->cell_count
                       ? &session->chunks[chunk][index]
                       : NULL;
    }
    return NULL;
}

struct reclaimable *object_at(struct reclaim_session *session, void *address, const char *operation)
{
    if (address && cell_around(session, (uintptr_t)address) == address)
        return address;
    model_report(session, RULE_CONTRACT, operation, "`%s` gave an address that is no object",
                 operation);
    return NULL;
}

/* ---- The count of objects that nothing holds back ---- */

/* Call it with -1 before a change to the object, and with 1 after. */
static void count_if_loose(const struct reclaimable *object, int change)
{
    const struct life *life = &object->life;
    if (life->state == OBJECT_RETIRED && life->retire_returned && !life->from_deleter &&
        object->links == 0 && object->marks[life->domain->index] == 0)
        life->domain->loose += (uint64_t)change;
}

void object_mark(struct reclaimable *object, const struct domain *domain, int change)
{
    if (!object)
        return;
    count_if_loose(object, -1);
    object->marks[domain->index] += (uint32_t)change;
    object->unmarked[domain->index] = ++domain->session->time;
    count_if_loose(object, 1);
}

void object_link(struct reclaimable *object, int change)
{
    count_if_loose(object, -1);
    object->links += (uint32_t)change;
    object->unlinked = ++object->life.domain->session->time;
    count_if_loose(object, 1);
}

/* ---- Making and retiring ---- */

struct reclaimable *object_new(struct domain *domain, uint32_t key, uint32_t chain)
{
    struct reclaim_session *session = domain->session;
    model_enter(session);
    struct reclaimable *object = NULL;
    uint32_t id = 0;
    if (!session->failed && session->last_id < MAX_OBJECTS && (object = take_cell(session))) {
        id = ++session->last_id;
        reach_raise(&session->run->outcome->tally.reach.heap_objects, session->cell_count);
        object->life = (struct life){OBJECT_LIVE, id, domain, .chain = chain};
        scheduler_flush_range(session->scheduler, object, offsetof(struct reclaimable, contents));
        session->run->outcome->pulse++;
    }
    model_leave(session);
    if (!object)
        return NULL;

    if (__tsan_acquire)
        __tsan_acquire(&object->next_free); /* as malloc follows free */
    memset(object->header, 0, sizeof object->header);
    atomic_init(&object->next.bits, 0);
    object->contents = (struct contents){id, key};
    if (session->scheme.adopt)
        session->scheme.adopt(domain->instance, object);
    return object;
}

void object_retire(struct reclaimable *object, const struct actor *actor)
{
    struct life *life = &object->life;
    struct domain *domain = life->domain;
    struct reclaim_session *session = domain->session;
    const struct attachment *attachment = actor ? &actor->attachments[domain->index] : NULL;
    scheduler_step();

    model_enter(session);
    const uint32_t id = life->id;
    life->state = OBJECT_RETIRED;
    life->retired = model_now(session);
    life->from_deleter = !actor;
    life->retirer = attachment ? attachment->serial : 0;
    model_leave(session);

    session->scheme.retire(domain->instance, attachment ? attachment->thread : NULL, object);

    model_enter(session);
    if (life->id == id) {
        life->retire_returned = ++session->time;
        count_if_loose(object, 1);
    }
    model_leave(session);
}

struct contents object_read(struct reclaim_session *session, const struct reclaimable *object)
{
    const struct contents contents = object->contents;
    if (contents.id == 0) {
        model_enter(session);
        model_report(session, RULE_PROTECTED_RECLAIMED, "read",
                     "@%u was read after it was reclaimed", object->life.id);
        model_leave(session);
    }
    return contents;
}

/* ---- Reclaiming ---- */

static void run_deleter(struct reclaimable *object)
{
    struct domain *domain = object->life.domain;
    struct reclaim_session *session = domain->session;
    if (promises(session, GCVET_COUNTS_LINKS))
        link_store(domain, &object->next, NULL);
    struct reclaimable *child =
        object->life.chain > 0 ? object_new(domain, 0, object->life.chain - 1) : NULL;

    if (__tsan_release)
        __tsan_release(&object->next_free);
    model_enter(session);
    object->next_free = session->free_cells;
    session->free_cells = object;
    model_leave(session);
    if (child)
        object_retire(child, NULL);
}

/* Dropping an object's link can reclaim a whole list, which must not take a frame for each. */
static void run_deleters(struct actor *actor, struct reclaimable *object)
{
    object->next_free = actor->dying;
    actor->dying = object;
    if (actor->in_deleter)
        return;
    actor->in_deleter = true;
    while ((object = actor->dying)) {
        actor->dying = object->next_free;
        run_deleter(object);
    }
    actor->in_deleter = false;
}

void object_reclaim(struct gcvet_reclaim_host *host, void *address)
{
    struct domain *domain = CONTAINER_OF(host, struct domain, host);
    struct reclaim_session *session = domain->session;
    model_enter(session);
    struct reclaimable *object = session->failed ? NULL : object_at(session, address, "reclaim");
    const bool allowed = object && check_reclaim(domain, object);
    if (allowed) {
        count_if_loose(object, -1);
        object->life.state = OBJECT_RECLAIMED;
        object->life.reclaimed = model_now(session);
        session->run->outcome->pulse++;
    }
    model_leave(session);
    if (!allowed)
        return;

    /* Outside the model, so that ThreadSanitizer sees these race with any reader left. */
    object->contents = (struct contents){0};
    memset(object->header, HEADER_POISON, sizeof object->header);
    struct actor *actor = scheduler_argument();
    if (actor)
        run_deleters(actor, object);
    else
        run_deleter(object);
}
