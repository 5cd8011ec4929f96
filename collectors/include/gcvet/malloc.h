/*
 * A malloc for a collector that gets its memory from the C library.
 *
 * The linker sends the plug-in's calls of malloc(), free() and their kin here, so the collector's
 * source stays as it is. Give WRAP_MALLOC to gcvet_add_collector(), or link with the flags from
 * `pkg-config --libs gcvet-malloc`. Calls from inside a shared library are not seen.
 *
 * Between gcvet_malloc_open() and gcvet_malloc_close():
 *
 * - A request is refused when a `fail` event says so. Promise GCVET_ASKS_FOR_MEMORY to get those.
 * - A new block is filled with junk, and realloc() always moves its block.
 * - A freed block is poisoned, also for ASan and Valgrind, and is not reused for a while.
 * - A double free, a write to a freed block and a write past the end of a block are findings.
 * - The freeing of an object or of a helper is reported. Promise GCVET_REPORTS_RECLAIMED for that.
 *
 * At other times the calls go to the C library, as does the freeing of a block that came from it.
 * The C library must never be left to free or grow a block from here, as getline() would.
 *
 * The functions below take any address inside a block, so an object may follow a header.
 */
#ifndef GCVET_MALLOC_H
#define GCVET_MALLOC_H

#include <gcvet/collector.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- The instance ---- */

/* Call it first in `create`. Returns false if there is no address space for a heap. */
bool gcvet_malloc_open(struct gcvet_host *host);
/*
 * Reports any misuse of memory so far. That makes gcvet read the heap, which a call of free() is no
 * time for. So call this where the heap is readable, and at the end of `collect` at least.
 */
void gcvet_malloc_check(void);
/* Call it last in `destroy`, or in a `create` that fails. It checks, and frees what is left. */
void gcvet_malloc_close(void);
/* For `abandon`: frees what is left, without calling the host. */
void gcvet_malloc_abandon(void);

/* ---- Settings, which last until the instance ends ---- */

enum gcvet_refusals {
    GCVET_REFUSE_NOTHING,
    GCVET_REFUSE_GROWTH, /* the default: any request but one that shrinks a block */
    GCVET_REFUSE_ANYTHING
};

/*
 * Says which requests `fail` may refuse, and returns the earlier setting. The adapter's own calls
 * of malloc() come here too, so it should make them under GCVET_REFUSE_NOTHING.
 */
enum gcvet_refusals gcvet_malloc_set_refusals(enum gcvet_refusals refusals);
/*
 * A freed block is reused once so many more bytes have been freed. The default is 1 MiB. With 0,
 * addresses come back at once, which finds the bugs that take a new object for an old one.
 */
void gcvet_malloc_set_quarantine(size_t bytes);
/*
 * `hook` is called at each request, and must not allocate. By lowering the collector's threshold
 * there, an adapter can give a stress mode to a collector that has none.
 */
void gcvet_malloc_set_hook(void (*hook)(void));

/* ---- Objects and helpers; all of this follows a block through realloc() ---- */

/*
 * The block is the object with this tag, so freeing it calls `host->reclaimed`. Say so only once
 * `allocate` can no longer fail.
 */
void gcvet_malloc_set_object(const void *object, gcvet_tag tag);
/*
 * The object cannot do without the helper, so freeing that first calls `host->reclaimed_part`, as
 * does a helper that has been freed already. `part` names it, as in "class", and outlives the
 * instance. Objects may share a helper, and a helper may be an object too. NULL is ignored.
 *
 * If an object loses several helpers at once, a finding names the one that was added first. So add
 * a function before its constants.
 */
void gcvet_malloc_add_helper(const void *object, const void *helper, const char *part);
/* The object no longer needs the helper. Say so before the collector can free it. */
void gcvet_malloc_remove_helper(const void *object, const void *helper);

/*
 * Gives a live block some zeroed memory on the side, for a tag or a payload that it has no room
 * for. This is never refused by `fail`, and is freed with the block. It replaces any earlier one.
 */
void *gcvet_malloc_attach(const void *block, size_t bytes);
/* That memory, or NULL if the block has none or is not live. */
void *gcvet_malloc_attachment(const void *block);

/* Whether the address is in a block that has not been freed. `inspect` should ask this first. */
bool gcvet_malloc_is_live(const void *address);
/*
 * It is a misuse if the address is in a freed block. This is for a reference that no object holds,
 * such as one in a cache. `holder` says what does, as in "the intern table".
 */
void gcvet_malloc_expect_live(const void *address, const char *holder);

#ifdef __cplusplus
}
#endif

#endif
