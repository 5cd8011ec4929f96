/* The functions of <gcvet/malloc.h>, and those that the linker puts in place of the C library's. */
#include "claims.h"
#include "libc.h"

#include <gcvet/malloc.h>

#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MESSAGE_BYTES = 200
};

/* malloc() takes no argument that could carry this. */
static struct {
    pthread_mutex_t lock;    /* recursive, since the host may call the adapter back */
    struct gcvet_host *host; /* NULL between instances */
    struct arena arena;
    struct claims claims;
    enum gcvet_refusals refusals;
    void (*hook)(void);
    char misuse[MESSAGE_BYTES]; /* the first that has not been reported, or an empty string */
} shim = {.lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};

static void lock(void)
{
    pthread_mutex_lock(&shim.lock);
}

static void unlock(void)
{
    pthread_mutex_unlock(&shim.lock);
}

static struct cell *cell_of(cell_id id)
{
    return &shim.arena.cells[id];
}

static bool is_live(cell_id id)
{
    return id != NO_CELL && cell_of(id)->state == CELL_LIVE;
}

/* ---- Misuses ---- */

struct description {
    char text[MESSAGE_BYTES / 2];
};

static struct description describe(const struct cell *cell)
{
    struct description description = {"a block"};
    if (cell->role.is_object)
        description = (struct description){"an object"};
    else if (cell->role.part)
        snprintf(description.text, sizeof description.text, "the %s of an object", cell->role.part);
    return description;
}

__attribute__((format(printf, 1, 2))) static void note_misuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!shim.misuse[0])
        vsnprintf(shim.misuse, sizeof shim.misuse, format, arguments);
    va_end(arguments);
}

/* gcvet tells bugs apart by the words before the first digit, so the figures come last. */
static void note_damage(void)
{
    const struct damage damage = shim.arena.damage;
    const bool is_overrun = damage.cell.state == CELL_LIVE;
    if (damage.cell.start)
        note_misuse("the collector wrote %s %s%s, at offset %zu of its %zu bytes",
                    is_overrun ? "past the end of" : "to", describe(&damage.cell).text,
                    is_overrun ? "" : " after freeing it", damage.offset, damage.cell.bytes);
    shim.arena.damage = (struct damage){0};
}

static void check(void (*look_for_damage)(struct arena *arena))
{
    char message[MESSAGE_BYTES] = "";
    lock();
    struct gcvet_host *host = shim.host;
    if (host) {
        look_for_damage(&shim.arena);
        note_damage();
        memcpy(message, shim.misuse, sizeof message);
        shim.misuse[0] = '\0';
    }
    unlock();
    if (host && message[0])
        host->misused_memory(host, message);
}

/* The live block that starts here, or NO_CELL. `verb` says what the collector did with it. */
static cell_id find_to_release(const void *address, const char *verb)
{
    const cell_id id = gcvet_arena_find(&shim.arena, address);
    if (!shim.host)
        return NO_CELL;
    if (id == NO_CELL || cell_of(id)->start != address)
        note_misuse("the collector %s an address at which no block of this instance starts", verb);
    else if (!is_live(id))
        note_misuse("the collector %s %s that it had freed already", verb,
                    describe(cell_of(id)).text);
    else
        return id;
    return NO_CELL;
}

/* The adapter has made a mistake, which must not pass for a check. */
static cell_id find_for_adapter(const void *address, const char *function)
{
    const cell_id id = gcvet_arena_find(&shim.arena, address);
    if (id == NO_CELL)
        note_misuse("the adapter gave %s() an address that is in no block from gcvet's malloc",
                    function);
    return id;
}

/* ---- The instance ---- */

bool gcvet_malloc_open(struct gcvet_host *host)
{
    static struct labels labels;
    gcvet_malloc_abandon();
    lock();
    const bool is_open = gcvet_arena_open(&shim.arena);
    shim.host = is_open ? host : NULL;
    shim.claims = (struct claims){.arena = &shim.arena, .host = host, .labels = &labels};
    shim.refusals = GCVET_REFUSE_GROWTH;
    shim.hook = NULL;
    unlock();
    return is_open;
}

void gcvet_malloc_check(void)
{
    check(gcvet_arena_check_recent);
}

void gcvet_malloc_close(void)
{
    check(gcvet_arena_check_all);
    gcvet_malloc_abandon();
}

void gcvet_malloc_abandon(void)
{
    lock();
    gcvet_arena_empty(&shim.arena);
    __real_free(shim.claims.items);
    shim.claims = (struct claims){0};
    shim.host = NULL;
    shim.misuse[0] = '\0';
    unlock();
}

enum gcvet_refusals gcvet_malloc_set_refusals(enum gcvet_refusals refusals)
{
    lock();
    const enum gcvet_refusals earlier = shim.refusals;
    shim.refusals = refusals;
    unlock();
    return earlier;
}

void gcvet_malloc_set_quarantine(size_t bytes)
{
    lock();
    shim.arena.quarantine_limit_bytes = bytes;
    unlock();
}

void gcvet_malloc_set_hook(void (*hook)(void))
{
    lock();
    shim.hook = hook;
    unlock();
}

/* ---- Objects and helpers ---- */

void gcvet_malloc_set_object(const void *object, gcvet_tag tag)
{
    lock();
    const cell_id id = find_for_adapter(object, __func__);
    if (id != NO_CELL) {
        struct role *role = &cell_of(id)->role;
        role->tag = tag.bits;
        role->is_object = true;
        role->is_reported = false;
        if (!is_live(id))
            gcvet_claims_report(&shim.claims, id, NULL);
    }
    unlock();
}

static void add_helper(cell_id object, cell_id helper, const char *part)
{
    if (!cell_of(object)->role.is_object)
        note_misuse("the adapter gave a helper to a block before gcvet_malloc_set_object()");
    else if (!is_live(helper))
        gcvet_claims_report(&shim.claims, object, part);
    else if (!cell_of(object)->role.is_reported &&
             !gcvet_claims_add(&shim.claims, object, helper, part))
        note_misuse("gcvet's malloc has no memory left for its records");
}

void gcvet_malloc_add_helper(const void *object, const void *helper, const char *part)
{
    lock();
    const cell_id object_id = find_for_adapter(object, __func__);
    const cell_id helper_id = helper ? find_for_adapter(helper, __func__) : NO_CELL;
    if (object_id != NO_CELL && helper_id != NO_CELL)
        add_helper(object_id, helper_id, part);
    unlock();
}

void gcvet_malloc_remove_helper(const void *object, const void *helper)
{
    lock();
    const cell_id id = find_for_adapter(object, __func__);
    if (id != NO_CELL)
        gcvet_claims_remove(&shim.claims, id, gcvet_arena_find(&shim.arena, helper));
    unlock();
}

static void detach(cell_id id)
{
    if (cell_of(id)->role.attachment != NO_CELL)
        gcvet_arena_free(&shim.arena, cell_of(id)->role.attachment);
    cell_of(id)->role.attachment = NO_CELL;
}

void *gcvet_malloc_attach(const void *block, size_t bytes)
{
    lock();
    const cell_id id = find_for_adapter(block, __func__);
    const cell_id attachment =
        is_live(id) ? gcvet_arena_allocate(&shim.arena, bytes, LEAST_ALIGNMENT, true) : NO_CELL;
    void *start = NULL;
    if (attachment != NO_CELL) {
        detach(id);
        cell_of(id)->role.attachment = attachment;
        cell_of(attachment)->role.part = "attachment";
        start = cell_of(attachment)->start;
    }
    unlock();
    return start;
}

void *gcvet_malloc_attachment(const void *block)
{
    lock();
    const cell_id id = gcvet_arena_find(&shim.arena, block);
    const cell_id attachment = is_live(id) ? cell_of(id)->role.attachment : NO_CELL;
    void *start = attachment != NO_CELL ? cell_of(attachment)->start : NULL;
    unlock();
    return start;
}

bool gcvet_malloc_is_live(const void *address)
{
    lock();
    const bool answer = is_live(gcvet_arena_find(&shim.arena, address));
    unlock();
    return answer;
}

void gcvet_malloc_expect_live(const void *address, const char *holder)
{
    lock();
    const cell_id id = gcvet_arena_find(&shim.arena, address);
    if (id != NO_CELL && !is_live(id))
        note_misuse("%s still refers to %s, which was freed", holder, describe(cell_of(id)).text);
    unlock();
}

/* ---- In place of the C library ---- */

/* `least` is the mildest setting that may refuse this request. */
static cell_id request(size_t bytes, size_t alignment, bool is_zeroed, enum gcvet_refusals least)
{
    cell_id id = NO_CELL;
    if (shim.hook)
        shim.hook();
    if (shim.refusals < least || shim.host->grants_memory(shim.host))
        id = gcvet_arena_allocate(&shim.arena, bytes, alignment, is_zeroed);
    if (id == NO_CELL)
        errno = ENOMEM;
    return id;
}

static void *allocate(size_t bytes, size_t alignment, bool is_zeroed)
{
    void *start = NULL;
    lock();
    if (shim.host) {
        const cell_id id = request(bytes, alignment, is_zeroed, GCVET_REFUSE_GROWTH);
        start = id != NO_CELL ? cell_of(id)->start : NULL;
    } else if (alignment > LEAST_ALIGNMENT) {
        start = __real_memalign(alignment, bytes);
    } else {
        start = is_zeroed ? __real_calloc(1, bytes) : __real_malloc(bytes);
    }
    unlock();
    return start;
}

static void *move(cell_id old, size_t bytes)
{
    const size_t old_bytes = cell_of(old)->bytes;
    const cell_id id = request(bytes, LEAST_ALIGNMENT, false,
                               bytes > old_bytes ? GCVET_REFUSE_GROWTH : GCVET_REFUSE_ANYTHING);
    if (id == NO_CELL)
        return NULL;
    memcpy(cell_of(id)->start, cell_of(old)->start, bytes < old_bytes ? bytes : old_bytes);
    gcvet_claims_note_move(&shim.claims, old, id);
    gcvet_arena_free(&shim.arena, old);
    return cell_of(id)->start;
}

/* SIZE_MAX, which no request gets, if it overflows. */
static size_t product(size_t count, size_t bytes)
{
    return bytes != 0 && count > SIZE_MAX / bytes ? SIZE_MAX : count * bytes;
}

static bool is_power_of_two(size_t number)
{
    return number != 0 && (number & (number - 1)) == 0;
}

void *__wrap_malloc(size_t bytes)
{
    return allocate(bytes, LEAST_ALIGNMENT, false);
}

void *__wrap_calloc(size_t count, size_t bytes)
{
    return allocate(product(count, bytes), LEAST_ALIGNMENT, true);
}

void __wrap_free(void *block)
{
    lock();
    if (arena_contains(&shim.arena, block)) {
        const cell_id id = find_to_release(block, "freed");
        if (id != NO_CELL) {
            gcvet_claims_note_free(&shim.claims, id);
            detach(id);
            gcvet_arena_free(&shim.arena, id);
        }
    } else {
        __real_free(block);
    }
    unlock();
}

void *__wrap_realloc(void *block, size_t bytes)
{
    if (!block)
        return __wrap_malloc(bytes);
    void *start = NULL;
    lock();
    if (bytes == 0) {
        __wrap_free(block);
    } else if (arena_contains(&shim.arena, block)) {
        const cell_id id = find_to_release(block, "reallocated");
        start = id != NO_CELL ? move(id, bytes) : __wrap_malloc(bytes);
    } else {
        start = __real_realloc(block, bytes);
    }
    unlock();
    return start;
}

void *__wrap_reallocarray(void *block, size_t count, size_t bytes)
{
    return __wrap_realloc(block, product(count, bytes));
}

void *__wrap_memalign(size_t alignment, size_t bytes)
{
    if (is_power_of_two(alignment))
        return allocate(bytes, alignment, false);
    errno = EINVAL;
    return NULL;
}

void *__wrap_aligned_alloc(size_t alignment, size_t bytes)
{
    return __wrap_memalign(alignment, bytes);
}

int __wrap_posix_memalign(void **result, size_t alignment, size_t bytes)
{
    if (!is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;
    void *start = allocate(bytes, alignment, false);
    if (start)
        *result = start;
    return start ? 0 : ENOMEM;
}

char *__wrap_strndup(const char *text, size_t most_bytes)
{
    const size_t length = strnlen(text, most_bytes);
    char *copy = allocate(length + 1, LEAST_ALIGNMENT, true);
    return copy ? memcpy(copy, text, length) : NULL;
}

char *__wrap_strdup(const char *text)
{
    return __wrap_strndup(text, strlen(text));
}

size_t __wrap_malloc_usable_size(void *block)
{
    lock();
    const cell_id id = gcvet_arena_find(&shim.arena, block);
    const size_t bytes = id != NO_CELL ? cell_of(id)->bytes : __real_malloc_usable_size(block);
    unlock();
    return bytes;
}
