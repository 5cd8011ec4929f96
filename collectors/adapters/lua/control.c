/* Control of Lua's collector: its modes, steps and collections. */
#include "adapter.h"

enum {
    /* A collection inside a finalizer runs the next one, and Lua limits the depth of C calls. */
    MAX_FINALIZER_DEPTH = 8,
    /* Beyond this, the room for handles is given back so that it does not slow Lua's pace. */
    MAX_IDLE_HANDLES = 256,
    MAX_EAGER_BYTES = 32 << 10
};

/* From 5.4 on, the manual forbids a finalizer to call lua_gc. */
static bool may_control(const struct adapter *gc)
{
    return gc->finalizer_depth < (LUA_VERSION_NUM == 503 ? MAX_FINALIZER_DEPTH : 1);
}

/* ---- Modes ---- */

static void set_pause(lua_State *lua, int pause)
{
#if LUA_VERSION_NUM >= 505
    lua_gc(lua, LUA_GCPARAM, LUA_GCPPAUSE, pause);
#else
    lua_gc(lua, LUA_GCSETPAUSE, pause);
#endif
}

/* Each version has its own units. In 5.3 the multiplier alone sets the size of a step. */
static void set_pace(lua_State *lua, enum mode mode)
{
    static const struct {
        int multiplier;
        int step_size;
    } paces[] = {
#if LUA_VERSION_NUM == 503
        [MODE_INCREMENTAL] = {200, 0},
        [MODE_SMALL_STEPS] = {8, 0},
        [MODE_EAGER] = {2000, 0},
#elif LUA_VERSION_NUM == 504
        [MODE_INCREMENTAL] = {100, 13},
        [MODE_SMALL_STEPS] = {4, 1},
        [MODE_EAGER] = {1000, 10},
#else
        [MODE_INCREMENTAL] = {200, 8192},
        [MODE_SMALL_STEPS] = {100, 12},
        [MODE_EAGER] = {0, 1024},
#endif
    };
    set_pause(lua, mode == MODE_EAGER ? 100 : 200);
#if LUA_VERSION_NUM == 503
    lua_gc(lua, LUA_GCSETSTEPMUL, paces[mode].multiplier);
#elif LUA_VERSION_NUM == 504
    lua_gc(lua, LUA_GCINC, 0, paces[mode].multiplier, paces[mode].step_size);
#else
    lua_gc(lua, LUA_GCPARAM, LUA_GCPSTEPMUL, paces[mode].multiplier);
    lua_gc(lua, LUA_GCPARAM, LUA_GCPSTEPSIZE, paces[mode].step_size);
#endif
}

static void enter_generational_mode(struct adapter *gc)
{
#if LUA_VERSION_NUM == 503
    (void)gc;
#elif LUA_VERSION_NUM == 504
    const uint64_t favour = option(gc, OPTION_FAVOUR);
    /* Zero leaves a multiplier as it is. */
    const int major = favour == FAVOUR_MINOR ? 1000 : favour == FAVOUR_MAJOR ? 4 : 0;
    lua_gc(gc->lua, LUA_GCGEN, favour == FAVOUR_NEITHER ? 0 : 2, major);
#else
    /* A major collection is incremental. */
    const uint64_t favour = option(gc, OPTION_FAVOUR);
    set_pace(gc->lua, favour == FAVOUR_MAJOR ? MODE_SMALL_STEPS : MODE_INCREMENTAL);
    if (favour != FAVOUR_NEITHER) {
        lua_gc(gc->lua, LUA_GCPARAM, LUA_GCPMINORMUL, 2);
        lua_gc(gc->lua, LUA_GCPARAM, LUA_GCPMINORMAJOR, favour == FAVOUR_MAJOR ? 2 : 0);
        lua_gc(gc->lua, LUA_GCPARAM, LUA_GCPMAJORMINOR, 10);
    }
    lua_gc(gc->lua, LUA_GCGEN);
#endif
}

void enter_mode(struct adapter *gc, enum mode mode)
{
    if (mode == MODE_STOP || mode == MODE_RESTART) {
        /* Lua 5.3 would undo it as the finalizer returns. */
        if (gc->finalizer_depth == 0) {
            gc->automatic = mode == MODE_RESTART;
            lua_gc(gc->lua, gc->automatic ? LUA_GCRESTART : LUA_GCSTOP, 0);
        }
        return;
    }
    if (mode == MODE_GENERATIONAL) {
        enter_generational_mode(gc);
    } else {
        set_pace(gc->lua, mode);
#if LUA_VERSION_NUM >= 505
        lua_gc(gc->lua, LUA_GCINC);
#endif
    }
    gc->eased = false;
    gc->mode = mode;
}

void ease_eager_mode(struct adapter *gc)
{
    const bool large = gc->heap_bytes > MAX_EAGER_BYTES;
    if (gc->mode == MODE_EAGER && large != gc->eased && gc->finalizer_depth == 0) {
        gc->eased = large;
        set_pause(gc->lua, large ? 125 : 100);
    }
}

/* ---- Work that the trace asks for ---- */

enum progress {
    PROGRESS_SOME,
    PROGRESS_CYCLE_ENDED,
    PROGRESS_CUT_SHORT /* by an error in a finalizer */
};

static enum progress work(struct adapter *gc, lua_State *lua, bool whole, enum refusal refusal)
{
    gc->refusal = refusal;
    const int ended = whole ? lua_gc(lua, LUA_GCCOLLECT, 0) : basic_step(lua);
    return ended ? PROGRESS_CYCLE_ENDED : PROGRESS_SOME;
}

static int work_from_lua(lua_State *lua)
{
    const enum refusal refusal = (enum refusal)lua_tointeger(lua, 2);
    lua_pushinteger(lua, work(adapter_of(lua), lua, lua_toboolean(lua, 1), refusal));
    return 1;
}

/* Only Lua 5.3 passes on the errors of finalizers. */
static enum progress work_safely(struct adapter *gc, bool whole, enum refusal refusal)
{
    lua_State *lua = gc->lua;
    if (LUA_VERSION_NUM > 503 || gc->finalizable_count == 0)
        return work(gc, lua, whole, refusal);

    gc->refusal = REFUSE_NONE;
    lua_pushcfunction(lua, work_from_lua);
    lua_pushboolean(lua, whole);
    lua_pushinteger(lua, refusal);
    const bool failed = lua_pcall(lua, 2, 1, 0) != LUA_OK;
    const enum progress progress =
        failed ? PROGRESS_CUT_SHORT : (enum progress)lua_tointeger(lua, -1);
    lua_pop(lua, 1);
    return progress;
}

static lua_State *start_work(struct adapter *gc)
{
    stir_strings(gc);
    return enter_thread(gc);
}

static void finish_work(struct adapter *gc, lua_State *caller)
{
    leave_thread(gc, caller);
    gc->refusal = REFUSE_NONE;
    gc->collected = true;
    report_work(gc);
}

void set_mode(void *context, uint32_t mode)
{
    struct adapter *gc = context;
    lua_State *const caller = start_work(gc);
    gc->refusal = REFUSE_SAFE;
    if (may_control(gc))
        enter_mode(gc, (enum mode)mode);
    finish_work(gc, caller);
}

void step_collector(void *context, uint32_t units)
{
    struct adapter *gc = context;
    lua_State *const caller = start_work(gc);
    /* A generational step is usually a whole collection. */
    for (uint32_t done = 0; done < units && may_control(gc); done++)
        if (work_safely(gc, false, REFUSE_SAFE) != PROGRESS_SOME || gc->mode == MODE_GENERATIONAL)
            break;
    finish_work(gc, caller);
}

static int renew_handles(lua_State *lua)
{
    handles_create(adapter_of(lua));
    return 0;
}

/* Short of memory, Lua may put finalizers off until the next cycle. */
static void collect_and_finalize(struct adapter *gc)
{
    for (enum refusal refusal = REFUSE_SAFE;; refusal = REFUSE_NONE) {
        const uint64_t refused_count = gc->refused_count;
        if (work_safely(gc, true, refusal) != PROGRESS_CUT_SHORT &&
            (gc->refused_count == refused_count || gc->finalizable_count == 0))
            return;
    }
}

void collect_heap(void *context, enum gcvet_collection collection)
{
    (void)collection;
    struct adapter *gc = context;
    if (gc->finalizer_depth > 0) {
        if (may_control(gc))
            work_safely(gc, true, REFUSE_SAFE);
        finish_work(gc, gc->lua);
        return;
    }

    gc->host->begin(gc->host, GCVET_CYCLE, 0);
    if (gc->handle_capacity > MAX_IDLE_HANDLES && lua_gettop(gc->handles) == 0) {
        lua_pushcfunction(gc->lua, renew_handles);
        if (lua_pcall(gc->lua, 0, 0, 0) != LUA_OK)
            lua_pop(gc->lua, 1);
    }
    lua_State *const caller = start_work(gc);
    collect_and_finalize(gc);
    finish_work(gc, caller);
    gc->host->end(gc->host);
}

/* ---- Work in the middle of an operation ---- */

int interlude(lua_State *lua)
{
    struct adapter *gc = adapter_of(lua);
    const uint64_t kind = option(gc, OPTION_INTERLUDE);
    reserve_stack(lua, lua, 1);
    lua_newtable(lua);
    lua_pop(lua, 1);
    if (kind != INTERLUDE_ALLOCATE && may_control(gc) && afford_stress(gc)) {
        gc->collected = true;
        work(gc, lua, kind == INTERLUDE_COLLECT, gc->refusal);
    }
    return 0;
}

/* ---- Promises ---- */

static bool has_default_pace(const struct adapter *gc)
{
#if LUA_VERSION_NUM >= 504
    if (gc->mode == MODE_GENERATIONAL && option(gc, OPTION_FAVOUR) != FAVOUR_NEITHER)
        return false;
#endif
    return gc->automatic && gc->mode != MODE_SMALL_STEPS && option(gc, OPTION_BALLAST) == 0;
}

/*
 * At its default pace Lua lets the heap double, or in generational mode double twice. The rest of
 * the factor is for charged bytes, which are up to 5 times Lua's for a table and an eighth of them
 * for a coroutine. The slack is for the state's own memory, which grows in the same way.
 */
void state_terms(void *context, struct gcvet_terms *terms)
{
    const struct adapter *gc = context;
    if (!option(gc, OPTION_EXACT))
        terms->promises &= ~(uint64_t)GCVET_EXACT;
    if (has_default_pace(gc)) {
        terms->garbage_factor = 128;
        terms->garbage_slack_bytes = 256 << 10;
    } else {
        terms->promises |= GCVET_UNPACED;
    }
}
