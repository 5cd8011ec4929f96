/* The collector's end of remote.h. It has no model, and knows objects only by their tags. */
#include "oracle/heap/payload.h"
#include "oracle/heap/runner.h"
#include "oracle/run/run.h"
#include "tests/oracle/remote_wire.h"

#include <stdlib.h>
#include <unistd.h>

struct child {
    struct wire wire;
    struct gcvet_host host;
    const struct gcvet_collector *collector;
    void *gc;
    gcvet_value roots[ROOT_UNNAMED + LEAST_UNNAMED_ROOTS];
};

/* ---- Tags and references ---- */

static struct gcvet_view view_of(const struct child *child, gcvet_ref ref)
{
    struct gcvet_view view = {0};
    return child->collector->inspect(child->gc, ref, &view) ? view : (struct gcvet_view){0};
}

static uint64_t word_of(const struct child *child, gcvet_value value)
{
    return gcvet_is_ref(value) ? view_of(child, gcvet_to_ref(value)).tag.bits : value.bits;
}

struct search {
    struct gcvet_object_visitor visitor;
    const struct child *child;
    uint64_t tag;
    gcvet_ref found;
};

static void try_object(struct gcvet_object_visitor *visitor, gcvet_ref ref)
{
    struct search *search = CONTAINER_OF(visitor, struct search, visitor);
    if (view_of(search->child, ref).tag.bits == search->tag)
        search->found = ref;
}

/* The heaps of the tests are small enough to search. */
static gcvet_value value_of(const struct child *child, uint64_t word)
{
    if (!gcvet_is_ref((gcvet_value){word}))
        return (gcvet_value){word};
    struct search search = {{try_object}, child, word, {0}};
    child->collector->walk(child->gc, &search.visitor);
    return gcvet_from_ref(search.found);
}

static gcvet_ref ref_of(const struct child *child, uint64_t word)
{
    return gcvet_to_ref(value_of(child, word));
}

/* ---- Snapshots ---- */

struct listing {
    struct gcvet_object_visitor object_visitor;
    struct gcvet_entry_visitor entry_visitor;
    struct child *child;
    ARRAY(gcvet_ref) refs;
    struct map listed; /* by reference */
};

static void list_object(struct gcvet_object_visitor *visitor, gcvet_ref ref)
{
    struct listing *listing = CONTAINER_OF(visitor, struct listing, object_visitor);
    map_put(&listing->listed, ref.bits, 0);
    ARRAY_PUSH(listing->refs, ref);
}

static struct seen_value see(const struct listing *listing, gcvet_value value)
{
    if (!gcvet_is_ref(value))
        return (struct seen_value){.value = {value.bits}};
    if (map_get(&listing->listed, value.bits) == MAP_ABSENT)
        return (struct seen_value){.dangles = true};
    return (struct seen_value){.value = {view_of(listing->child, gcvet_to_ref(value)).tag.bits}};
}

static void send_entry(struct gcvet_entry_visitor *visitor, gcvet_value key, gcvet_value value)
{
    const struct listing *listing = CONTAINER_OF(visitor, struct listing, entry_visitor);
    wire_send(
        &listing->child->wire,
        (struct message){.verb = SEEN_ENTRY, .seen = {see(listing, key), see(listing, value)}});
}

static void send_object(struct listing *listing, gcvet_ref ref)
{
    struct child *child = listing->child;
    const struct gcvet_view view = view_of(child, ref);
    wire_send(&child->wire, (struct message){.verb = SEEN_OBJECT, .view = view});
    if (view.payload_bytes > 0)
        fwrite(view.payload, 1, view.payload_bytes, child->wire.out);
    for (gcvet_slot slot = {0}; slot.index < view.slot_count; slot.index++) {
        const struct seen_value seen = see(listing, child->collector->peek(child->gc, ref, slot));
        wire_send(&child->wire, (struct message){.verb = SEEN_SLOT, .seen = {seen}});
    }
    child->collector->entries(child->gc, ref, &listing->entry_visitor);
}

static void send_snapshot(struct child *child)
{
    struct listing listing = {{list_object}, {send_entry}, .child = child};
    child->collector->walk(child->gc, &listing.object_visitor);
    for (uint32_t i = 0; i < child->host.root_count; i++) {
        const struct seen_value seen = see(&listing, child->roots[i]);
        wire_send(&child->wire, (struct message){.verb = SEEN_ROOT, .seen = {seen}});
    }
    for (size_t i = 0; i < listing.refs.count; i++)
        send_object(&listing, listing.refs.items[i]);
    free(listing.refs.items);
    map_free(&listing.listed);
}

/* ---- The host ---- */

static uint64_t tell(struct gcvet_host *host, enum verb verb, uint64_t first, uint64_t second)
{
    struct wire *wire = &CONTAINER_OF(host, struct child, host)->wire;
    struct message message = {.verb = verb, .words = {first, second}};
    wire_send(wire, message);
    if (!wire_await(wire, &message))
        _exit(1);
    return message.words[0];
}

static void on_begin(struct gcvet_host *host, enum gcvet_collection collection, uint32_t flags)
{
    tell(host, BEGIN, collection, flags);
}

static void on_end(struct gcvet_host *host)
{
    tell(host, END, 0, 0);
}

static void on_worked(struct gcvet_host *host, uint32_t units)
{
    tell(host, WORKED, units, 0);
}

static void on_reclaimed(struct gcvet_host *host, gcvet_tag tag)
{
    tell(host, RECLAIMED, tag.bits, 0);
}

static void on_queued(struct gcvet_host *host, gcvet_token token)
{
    tell(host, QUEUED, token.bits, 0);
}

static void on_run_finalizer(struct gcvet_host *host, gcvet_token token, gcvet_ref object)
{
    const struct child *child = CONTAINER_OF(host, struct child, host);
    tell(host, RUN_FINALIZER, token.bits, word_of(child, gcvet_from_ref(object)));
}

static bool on_grants_memory(struct gcvet_host *host)
{
    return tell(host, GRANTS_MEMORY, 0, 0) != 0;
}

/* ---- The operations ---- */

static void set_root(struct child *child, uint32_t root, uint64_t word)
{
    const gcvet_value value = value_of(child, word);
    child->host.root_count = (uint32_t)max_u64(child->host.root_count, root + 1);
    if (child->collector->set_root)
        child->collector->set_root(child->gc, (gcvet_root){root}, value);
    else
        child->roots[root] = value;
}

static enum gcvet_status allocate(struct child *child, const struct gcvet_shape *shape)
{
    gcvet_ref ref = {0};
    const enum gcvet_status status = child->collector->allocate(child->gc, shape, &ref);
    uint8_t *payload = status == GCVET_OK ? view_of(child, ref).payload : NULL;
    if (payload)
        payload_fill(payload, shape->payload_bytes, value_id((struct value){shape->tag.bits}));
    return status;
}

/* The operations whose first argument is an object. */
static uint64_t act_on(struct child *child, enum verb verb, gcvet_ref object, const uint64_t *words)
{
    const struct gcvet_collector *collector = child->collector;
    void *gc = child->gc;
    const gcvet_slot slot = {(uint32_t)words[0]};
    switch (verb) {
    case STORE:
        return collector->store(gc, object, slot, value_of(child, words[1]), (uint32_t)words[2]);
    case LOAD:
        return word_of(child, collector->load(gc, object, slot));
    case BLIT:
        return collector->blit(gc, object, slot, ref_of(child, words[1]),
                               (gcvet_slot){(uint32_t)words[2]}, (uint32_t)words[3]);
    case RESIZE:
        return collector->resize(gc, object, (uint32_t)words[0]);
    case PUT:
        return collector->put(gc, object, value_of(child, words[0]), value_of(child, words[1]));
    case GET:
        return word_of(child, collector->get(gc, object, value_of(child, words[0])));
    case REMOVE:
        collector->remove(gc, object, value_of(child, words[0]));
        return 0;
    case ADD_FINALIZER:
        return collector->add_finalizer(gc, object, (gcvet_token){words[0]});
    case PIN:
        return collector->pin(gc, object);
    default:
        collector->unpin(gc, object);
        return 0;
    }
}

static void serve(struct wire *wire, const struct message *message)
{
    struct child *child = CONTAINER_OF(wire, struct child, wire);
    const struct gcvet_collector *collector = child->collector;
    const uint64_t *words = message->words;
    struct message reply = {.verb = REPLY};
    switch (message->verb) {
    case CREATE:
        child->gc = collector->create(&child->host);
        reply.words[0] = child->gc != NULL;
        break;
    case DESTROY:
        collector->destroy(child->gc);
        break;
    case TERMS:
        reply.terms = message->terms;
        collector->terms(child->gc, &reply.terms);
        break;
    case SET_MODE:
        collector->set_mode(child->gc, (uint32_t)words[0]);
        break;
    case SET_ROOT:
        set_root(child, (uint32_t)words[0], words[1]);
        break;
    case ALLOCATE:
        reply.words[0] = allocate(child, &message->shape);
        break;
    case FINALIZE:
        collector->finalize(child->gc);
        break;
    case COLLECT:
        collector->collect(child->gc, (enum gcvet_collection)words[0]);
        break;
    case STEP:
        collector->step(child->gc, (uint32_t)words[0]);
        break;
    case TAKE_SNAPSHOT:
        send_snapshot(child);
        break;
    default:
        reply.words[0] = act_on(child, message->verb, ref_of(child, words[0]), words + 1);
    }
    wire_send(wire, reply);
}

_Noreturn void remote_serve(const struct run *run, FILE *in, FILE *out)
{
    struct child child = {.wire = {in, out, serve}, .collector = run->collector};
    child.host = (struct gcvet_host){.size = sizeof child.host,
                                     .roots = child.roots,
                                     .root_capacity = ROOT_UNNAMED + LEAST_UNNAMED_ROOTS,
                                     .options = run->options,
                                     .begin = on_begin,
                                     .end = on_end,
                                     .worked = on_worked,
                                     .reclaimed = on_reclaimed,
                                     .queued = on_queued,
                                     .run_finalizer = on_run_finalizer,
                                     .grants_memory = on_grants_memory};
    struct message unasked;
    _exit(wire_await(&child.wire, &unasked));
}
