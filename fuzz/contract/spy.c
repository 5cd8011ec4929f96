#include "fuzz/contract/spy.h"

#include "oracle/heap/table.h"

enum {
    MAX_REMEMBERED = 64 /* objects; only the steps that make few are judged by what is seen here */
};

struct words {
    uint64_t items[MAX_REMEMBERED];
    uint32_t count;
};

/* Set only in a worker. The operations' `gc` is the adapter's own, so it cannot carry this. */
static struct {
    const struct gcvet_collector *table;
    struct gcvet_host host;
    struct call_log *seen;
    bool looks_for_work;
    struct words refs; /* that `allocate` has given in this instance */
    struct words born; /* the tags of those objects */
    struct words tags; /* of the survivors after the last allocation */
} spy;

/* Returns the name to put back afterwards, since gcvet reads the heap from inside operations. */
static const char *enter(const char *operation)
{
    const char *outer = spy.seen->operation;
    spy.seen->operation = operation;
    return outer;
}

/* ---- What the adapter calls ---- */

static void on_begin(struct gcvet_host *host, enum gcvet_collection collection, uint32_t flags)
{
    spy.seen->work_reports++;
    spy.host.begin(host, collection, flags);
}

static void on_worked(struct gcvet_host *host, uint32_t units)
{
    spy.seen->work_reports++;
    spy.host.worked(host, units);
}

static void on_reclaimed(struct gcvet_host *host, gcvet_tag tag)
{
    spy.seen->reclaimed_reports++;
    spy.host.reclaimed(host, tag);
}

static void on_reclaimed_part(struct gcvet_host *host, gcvet_tag tag, const char *part)
{
    spy.seen->reclaimed_reports++;
    spy.host.reclaimed_part(host, tag, part);
}

static void on_queued(struct gcvet_host *host, gcvet_token token)
{
    spy.seen->queued_reports++;
    spy.host.queued(host, token);
}

/* ---- Signs of a collection that the adapter has not reported ---- */

static void remember(struct words *words, uint64_t word)
{
    if (words->count < MAX_REMEMBERED)
        words->items[words->count++] = word;
}

static bool recalls(const struct words *words, uint64_t word)
{
    for (uint32_t i = 0; i < words->count; i++) {
        if (words->items[i] == word)
            return true;
    }
    return false;
}

struct lister {
    struct gcvet_object_visitor visitor;
    void *gc;
    struct words tags;
};

static void list_tag(struct gcvet_object_visitor *visitor, gcvet_ref object)
{
    struct lister *lister = CONTAINER_OF(visitor, struct lister, visitor);
    struct gcvet_view view = {0};
    if (spy.table->inspect(lister->gc, object, &view))
        remember(&lister->tags, view.tag.bits);
}

/* A moving collector is not asked, since it may have collected twice since a reference was good. */
static void list_located(struct lister *lister)
{
    for (uint32_t i = 0; i < spy.refs.count && !(spy.table->promises & GCVET_MOVING); i++) {
        gcvet_ref object = {(uintptr_t)spy.refs.items[i]};
        if (spy.table->locate(lister->gc, (gcvet_tag){spy.born.items[i]}, &object))
            list_tag(&lister->visitor, object);
    }
}

/* Memory is given out again, or an object that was among the survivors is gone. */
static void look_for_work(void *gc, gcvet_ref newborn, gcvet_tag tag)
{
    spy.seen->worked_unseen |= !spy.table->open_scope && recalls(&spy.refs, newborn.bits);
    remember(&spy.refs, newborn.bits);
    remember(&spy.born, tag.bits);
    struct lister lister = {.visitor = {list_tag}, .gc = gc};
    if (spy.table->walk)
        spy.table->walk(gc, &lister.visitor);
    else if (spy.seen->locates)
        list_located(&lister);
    for (uint32_t i = 0; i < spy.tags.count; i++)
        spy.seen->worked_unseen |= !recalls(&lister.tags, spy.tags.items[i]);
    spy.tags = lister.tags;
}

/* ---- What gcvet calls ---- */

static void *create(struct gcvet_host *host)
{
    spy.host = *host;
    host->begin = on_begin;
    host->worked = on_worked;
    host->reclaimed = on_reclaimed;
    host->reclaimed_part = on_reclaimed_part;
    host->queued = on_queued;
    spy.seen->instances++;
    const uint64_t work_reports = spy.seen->work_reports;
    const char *outer = enter("create");
    void *gc = spy.table->create(host);
    enter(outer);
    spy.seen->work_reports = work_reports; /* there was nothing of gcvet's to collect yet */
    return gc;
}

static void destroy(void *gc)
{
    const char *outer = enter("destroy");
    spy.table->destroy(gc);
    enter(outer);
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *object)
{
    const char *outer = enter("allocate");
    const enum gcvet_status status = spy.table->allocate(gc, shape, object);
    enter(outer);
    spy.seen->allocations += status == GCVET_OK;
    if (status == GCVET_OK && spy.looks_for_work)
        look_for_work(gc, *object, shape->tag);
    return status;
}

static enum gcvet_status store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    const char *outer = enter("store");
    const enum gcvet_status status = spy.table->store(gc, object, slot, value, path);
    enter(outer);
    spy.seen->store_calls++;
    spy.seen->stores += status == GCVET_OK;
    return status;
}

static gcvet_value peek(void *gc, gcvet_ref object, gcvet_slot slot)
{
    const char *outer = enter("peek");
    const gcvet_value value = spy.table->peek(gc, object, slot);
    enter(outer);
    return value;
}

static bool inspect(void *gc, gcvet_ref object, struct gcvet_view *view)
{
    const char *outer = enter("inspect");
    const bool is_object = spy.table->inspect(gc, object, view);
    enter(outer);
    return is_object;
}

static void collect(void *gc, enum gcvet_collection collection)
{
    spy.seen->collect_calls++;
    const char *outer = enter("collect");
    spy.table->collect(gc, collection);
    enter(outer);
}

static void walk(void *gc, struct gcvet_object_visitor *visitor)
{
    const char *outer = enter("walk");
    spy.table->walk(gc, visitor);
    enter(outer);
}

static bool locate(void *gc, gcvet_tag tag, gcvet_ref *object)
{
    const char *outer = enter("locate");
    const bool survives = spy.table->locate(gc, tag, object);
    enter(outer);
    return survives;
}

static struct subject wrapped(const struct subject *subject)
{
    struct subject copy = *subject;
    copy.table.create = create;
    copy.table.destroy = subject->table.destroy ? destroy : NULL;
    copy.table.allocate = allocate;
    copy.table.store = store;
    copy.table.peek = peek;
    copy.table.inspect = inspect;
    copy.table.collect = collect;
    copy.table.walk = subject->table.walk ? walk : NULL;
    copy.table.locate = subject->table.locate ? locate : NULL;
    return copy;
}

static struct call_log watch(const struct subject *subject, const struct input *input,
                             uint32_t instance_count, bool looks_for_work)
{
    struct call_log *shared = shared_allocate(sizeof *shared);
    struct worker worker;
    if (worker_fork(&worker, subject_patience(subject))) {
        const struct subject loaded = subject_in_worker(subject, &worker);
        spy.table = &loaded.table;
        spy.seen = shared;
        shared->locates = !loaded.table.walk && heap_lists_survivors(&loaded.table);
        spy.looks_for_work = looks_for_work;
        const struct subject watched = wrapped(&loaded);
        struct worker_listener listener = worker_listener(&worker);
        for (uint32_t i = 0; i < instance_count; i++) {
            shared->instances += subject->remote != NULL; /* which has no `create` */
            subject->kind->run(
                &(struct task){&watched, input, &worker.page->outcome, &listener.listener});
        }
        worker_exit(&worker);
    }
    worker_finish(&worker);
    struct call_log seen = *shared;
    seen.outcome = worker.page->outcome;
    worker_free(&worker);
    shared_free(shared, sizeof *shared);
    return seen;
}

struct call_log spy_on(const struct subject *subject, const struct input *input,
                       uint32_t instance_count)
{
    return watch(subject, input, instance_count, false);
}

struct call_log spy_closely_on(const struct subject *subject, const struct input *input)
{
    return watch(subject, input, 1, true);
}
