/* The oracle's end of remote.h: a table that forwards each operation, and a bulk source. */
#include "tests/oracle/remote.h"

#include "oracle/heap/runner.h"
#include "tests/oracle/remote_wire.h"

#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

struct remote {
    struct wire wire;
    struct bulk_source source;
    struct gcvet_host *host;
    struct snapshot *snapshot; /* the one that is arriving */
    struct seen_object *latest;
    ARRAY(void *) payloads; /* of the last snapshot */
};

/* The contract gives `create` no argument of its own. */
static struct remote *starting;

static struct message call(struct remote *remote, struct message message)
{
    wire_send(&remote->wire, message);
    if (!wire_await(&remote->wire, &message))
        internal_error("the collector's process has died");
    return message;
}

#define CALL(gc, verb_, ...) \
    call(gc, (struct message){.verb = (verb_), .words = {__VA_ARGS__}}).words[0]

/* ---- Snapshots ---- */

static void free_payloads(struct remote *remote)
{
    while (remote->payloads.count > 0)
        free(remote->payloads.items[--remote->payloads.count]);
}

static void take(struct bulk_source *source, struct snapshot *snapshot)
{
    struct remote *remote = CONTAINER_OF(source, struct remote, source);
    free_payloads(remote);
    remote->snapshot = snapshot;
    call(remote, (struct message){.verb = TAKE_SNAPSHOT});
}

static void receive_object(struct remote *remote, struct gcvet_view view)
{
    view.payload = must_calloc(view.payload_bytes + 1, 1);
    ARRAY_PUSH(remote->payloads, view.payload);
    if (fread(view.payload, 1, view.payload_bytes, remote->wire.in) != view.payload_bytes)
        internal_error("a payload was cut short");
    remote->latest = snapshot_add(remote->snapshot, &view);
}

/* ---- What the child says ---- */

static uint64_t tell_host(struct gcvet_host *host, enum verb verb, const uint64_t *words)
{
    if (verb == BEGIN)
        host->begin(host, (enum gcvet_collection)words[0], (uint32_t)words[1]);
    else if (verb == END)
        host->end(host);
    else if (verb == WORKED)
        host->worked(host, (uint32_t)words[0]);
    else if (verb == RECLAIMED)
        host->reclaimed(host, (gcvet_tag){words[0]});
    else if (verb == QUEUED)
        host->queued(host, (gcvet_token){words[0]});
    else if (verb == RUN_FINALIZER)
        host->run_finalizer(host, (gcvet_token){words[0]}, (gcvet_ref){words[1]});
    return verb == GRANTS_MEMORY && host->grants_memory(host);
}

static void serve(struct wire *wire, const struct message *message)
{
    struct remote *remote = CONTAINER_OF(wire, struct remote, wire);
    const struct seen_value *seen = message->seen;
    if (message->verb == SEEN_ROOT)
        snapshot_add_root(remote->snapshot, seen[0]);
    else if (message->verb == SEEN_OBJECT)
        receive_object(remote, message->view);
    else if (message->verb == SEEN_SLOT)
        snapshot_add_slot(remote->snapshot, remote->latest, seen[0]);
    else if (message->verb == SEEN_ENTRY)
        snapshot_add_entry(remote->snapshot, remote->latest, seen[0], seen[1]);
    else
        wire_send(wire, (struct message){
                            .words = {tell_host(remote->host, message->verb, message->words)}});
}

/* ---- The operations ---- */

static void *create(struct gcvet_host *host)
{
    starting->host = host;
    return CALL(starting, CREATE, 0) ? starting : NULL;
}

static void destroy(void *gc)
{
    (void)CALL(gc, DESTROY, 0);
}

/* A broken heap goes with its process. */
static void abandon(void *gc)
{
    (void)gc;
}

static void terms(void *gc, struct gcvet_terms *terms)
{
    *terms = call(gc, (struct message){.verb = TERMS, .terms = *terms}).terms;
}

static void set_mode(void *gc, uint32_t mode)
{
    (void)CALL(gc, SET_MODE, mode);
}

static void set_root(void *gc, gcvet_root root, gcvet_value value)
{
    const struct remote *remote = gc;
    remote->host->roots[root.index] = value;
    (void)CALL(gc, SET_ROOT, root.index, value.bits);
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *object)
{
    object->bits = shape->tag.bits;
    const struct message reply = call(gc, (struct message){.verb = ALLOCATE, .shape = *shape});
    return (enum gcvet_status)reply.words[0];
}

static enum gcvet_status store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    return (enum gcvet_status)CALL(gc, STORE, object.bits, slot.index, value.bits, path);
}

static gcvet_value load(void *gc, gcvet_ref object, gcvet_slot slot)
{
    return (gcvet_value){CALL(gc, LOAD, object.bits, slot.index)};
}

static enum gcvet_status blit(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                              gcvet_slot from_slot, uint32_t count)
{
    return (enum gcvet_status)CALL(gc, BLIT, to.bits, to_slot.index, from.bits, from_slot.index,
                                   count);
}

static enum gcvet_status resize(void *gc, gcvet_ref object, uint32_t slot_count)
{
    return (enum gcvet_status)CALL(gc, RESIZE, object.bits, slot_count);
}

static enum gcvet_status put(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    return (enum gcvet_status)CALL(gc, PUT, holder.bits, key.bits, value.bits);
}

static gcvet_value get(void *gc, gcvet_ref holder, gcvet_value key)
{
    return (gcvet_value){CALL(gc, GET, holder.bits, key.bits)};
}

static void remove_entry(void *gc, gcvet_ref table, gcvet_value key)
{
    (void)CALL(gc, REMOVE, table.bits, key.bits);
}

static enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    return (enum gcvet_status)CALL(gc, ADD_FINALIZER, object.bits, token.bits);
}

static void finalize(void *gc)
{
    (void)CALL(gc, FINALIZE, 0);
}

static enum gcvet_status pin(void *gc, gcvet_ref object)
{
    return (enum gcvet_status)CALL(gc, PIN, object.bits);
}

static void unpin(void *gc, gcvet_ref object)
{
    (void)CALL(gc, UNPIN, object.bits);
}

static void collect(void *gc, enum gcvet_collection collection)
{
    (void)CALL(gc, COLLECT, collection);
}

static void step(void *gc, uint32_t units)
{
    (void)CALL(gc, STEP, units);
}

/* It has no operation that looks at the heap, so any look but a snapshot would crash. */
static struct gcvet_collector table_for(const struct gcvet_collector *far)
{
    return (struct gcvet_collector){
        GCVET_COLLECTOR_HEADER,
        .name = far->name,
        .promises = far->promises,
        .weak_kinds = far->weak_kinds,
        .options = far->options,
        .representations = far->representations,
        .store_paths = far->store_paths,
        .modes = far->modes,
        .create = create,
        .destroy = destroy,
        .abandon = abandon,
        .terms = far->terms ? terms : NULL,
        .set_mode = set_mode,
        .set_root = set_root,
        .allocate = allocate,
        .store = store,
        .load = far->load ? load : NULL,
        .blit = blit,
        .resize = resize,
        .put = put,
        .get = far->get ? get : NULL,
        .remove = remove_entry,
        .add_finalizer = far->add_finalizer ? add_finalizer : NULL,
        .finalize = far->finalize ? finalize : NULL,
        .pin = far->pin ? pin : NULL,
        .unpin = unpin,
        .collect = collect,
        .step = step,
    };
}

/* ---- A run ---- */

static pid_t start_child(const struct run *run, struct wire *wire)
{
    int down[2];
    int up[2];
    const pid_t child = pipe(down) == 0 && pipe(up) == 0 ? fork() : -1;
    if (child < 0)
        internal_error("cannot start a process for the collector");
    close(child == 0 ? down[1] : down[0]);
    close(child == 0 ? up[0] : up[1]);
    if (child == 0)
        remote_serve(run, fdopen(down[0], "r"), fdopen(up[1], "w"));
    *wire = (struct wire){fdopen(up[0], "r"), fdopen(down[1], "w"), serve};
    return child;
}

void remote_run(const struct run *run)
{
    struct remote remote = {.source = {take}};
    const pid_t child = start_child(run, &remote.wire);
    const struct gcvet_collector table = table_for(run->collector);
    struct run near = *run;
    near.collector = &table;

    starting = &remote;
    struct heap_runner *runner = heap_open_bulk(&near, &remote.source);
    starting = NULL;
    if (runner) {
        for (size_t i = 0; i < run->trace->events.count && !run_failed(run); i++)
            heap_apply(runner, &run->trace->events.items[i]);
        heap_close(runner);
    }

    fclose(remote.wire.out);
    fclose(remote.wire.in);
    waitpid(child, NULL, 0);
    free_payloads(&remote);
    free(remote.payloads.items);
}
