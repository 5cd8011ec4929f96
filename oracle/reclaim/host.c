/* The model's locks and clock, and the memory that gcvet gives to a scheme. */
#include "oracle/reclaim/model.h"
#include "oracle/threads/sanitizers.h"

#include <stdlib.h>
#include <string.h>

/* ---- Locks ---- */

/* ThreadSanitizer must not see gcvet's locks, or they would order the races it is looking for. */
static void unseen(int (*operation)(pthread_mutex_t *), pthread_mutex_t *mutex)
{
    if (__tsan_acquire)
        AnnotateIgnoreSyncBegin(__FILE__, __LINE__);
    operation(mutex);
    if (__tsan_acquire)
        AnnotateIgnoreSyncEnd(__FILE__, __LINE__);
}

void model_enter(struct reclaim_session *session)
{
    if (!session->shared)
        return;
    unseen(pthread_mutex_lock, &session->lock);
    if (__tsan_acquire)
        AnnotateIgnoreWritesBegin(__FILE__, __LINE__); /* and reads */
}

void model_leave(struct reclaim_session *session)
{
    const bool failed = session->failed;
    if (failed && !session->announced) {
        session->announced = true;
        run_announce(session->run);
    }
    if (session->shared) {
        if (__tsan_acquire)
            AnnotateIgnoreWritesEnd(__FILE__, __LINE__);
        unseen(pthread_mutex_unlock, &session->lock);
    }
    if (failed) {
        struct actor *actor = scheduler_argument();
        if (actor)
            turn_give(actor);
        scheduler_stop(session->scheduler);
    }
}

void turn_take(struct actor *actor)
{
    if (actor->session->real) {
        unseen(pthread_mutex_lock, &actor->session->turn);
        actor->has_turn = true;
    }
}

void turn_give(struct actor *actor)
{
    if (actor->has_turn) {
        actor->has_turn = false;
        unseen(pthread_mutex_unlock, &actor->session->turn);
    }
}

struct moment model_now(struct reclaim_session *session)
{
    const struct actor *actor = scheduler_argument();
    return (struct moment){++session->time, actor ? actor->event.line : 0,
                           actor ? (int32_t)actor->index : -1};
}

/* ---- Memory ---- */

enum {
    BLOCK_ALIGNMENT = 64,
    JUNK_BYTE = 0xa5 /* zeros would hide a field that is never set */
};

/* It comes just before the memory that the scheme gets. */
struct block {
    _Alignas(BLOCK_ALIGNMENT) struct block *next;
    struct block **place; /* what points to this block */
    struct domain *domain;
    size_t bytes;
};

static bool refuses(struct reclaim_session *session)
{
    if (session->requests_until_refusal > 1) {
        session->requests_until_refusal--;
        return false;
    }
    if (session->refusals == 0)
        return false;
    session->refusals--;
    session->refused_count++;
    return true;
}

static void *allocate(struct gcvet_reclaim_host *host, size_t bytes)
{
    struct domain *domain = CONTAINER_OF(host, struct domain, host);
    struct reclaim_session *session = domain->session;
    void *memory = NULL;
    if (bytes > SIZE_MAX / 2 ||
        posix_memalign(&memory, BLOCK_ALIGNMENT, sizeof(struct block) + bytes) != 0)
        abort(); /* the scheme's fault, so no internal error */
    struct block *block = memset(memory, JUNK_BYTE, sizeof *block + bytes);
    block->domain = domain;
    block->bytes = bytes;

    model_enter(session);
    if (refuses(session)) {
        free(block);
        block = NULL;
    } else {
        block->place = &session->blocks;
        block->next = session->blocks;
        if (block->next)
            block->next->place = &block->next;
        session->blocks = block;
        domain->held_bytes += bytes;
    }
    model_leave(session);
    return block ? block + 1 : NULL;
}

static void release(struct gcvet_reclaim_host *host, void *memory)
{
    struct reclaim_session *session = CONTAINER_OF(host, struct domain, host)->session;
    if (!memory)
        return;
    struct block *block = (struct block *)memory - 1;
    model_enter(session);
    const bool kept = session->failed; /* for host_free_blocks(), as this thread may stop here */
    if (!kept) {
        scheduler_flush_range(session->scheduler, memory, block->bytes);
        block->domain->held_bytes -= block->bytes;
        *block->place = block->next;
        if (block->next)
            block->next->place = block->place;
    }
    model_leave(session);
    if (!kept)
        free(block);
}

bool host_left_junk(const struct reclaim_session *session, const volatile void *word)
{
    if (*(const volatile uintptr_t *)word != UINTPTR_MAX / UINT8_MAX * JUNK_BYTE)
        return false;
    const struct block *block = session->blocks;
    while (block && (uintptr_t)word - (uintptr_t)(block + 1) >= block->bytes)
        block = block->next;
    return block != NULL;
}

size_t host_free_blocks(struct reclaim_session *session)
{
    size_t count = 0;
    for (struct block *next; session->blocks; session->blocks = next, count++) {
        next = session->blocks->next;
        free(session->blocks);
    }
    return count;
}

void host_init(struct domain *domain)
{
    domain->host = (struct gcvet_reclaim_host){
        .size = sizeof domain->host,
        .options = domain->session->run->options,
        .threads = scheduler_threads(domain->session->scheduler),
        .reclaim = object_reclaim,
        .allocate = allocate,
        .release = release,
    };
}
