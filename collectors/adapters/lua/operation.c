/* Crossing between gcvet and Lua: protected operations one way, finalizers the other. */
#include "adapter.h"

struct call {
    operation_body *body;
    const struct operands *operands;
};

static int push_thread(lua_State *lua)
{
    lua_newthread(lua);
    return 1;
}

lua_State *enter_thread(struct adapter *gc)
{
    lua_State *old = gc->lua;
    if (!option(gc, OPTION_THREAD) || !afford_stress(gc))
        return old;
    lua_pushcfunction(old, push_thread);
    if (lua_pcall(old, 0, 1, 0) == LUA_OK)
        gc->lua = lua_tothread(old, -1);
    else
        lua_pop(old, 1);
    return old;
}

void leave_thread(struct adapter *gc, lua_State *old)
{
    if (gc->lua != old)
        lua_pop(old, 1);
    gc->lua = old;
}

static int call_body(lua_State *lua)
{
    const struct call *call = lua_touserdata(lua, 1);
    lua_pop(lua, 1);
    call->body(adapter_of(lua), call->operands);
    return 0;
}

void judge_error(struct adapter *gc, uint64_t setback_count)
{
    if (count_setbacks(gc) == setback_count)
        note_fault(gc, "Lua raised an error although it had all the memory that it asked for");
}

enum gcvet_status operate(struct adapter *gc, operation_body *body, const struct operands *operands)
{
    struct call call = {body, operands};
    lua_State *const caller = enter_thread(gc);
    const uint64_t refused_count = gc->refused_count;
    const uint64_t setback_count = count_setbacks(gc);

    lua_pushcfunction(gc->lua, call_body);
    lua_pushlightuserdata(gc->lua, &call);
    gc->refusal = REFUSE_SAFE;
    const bool failed = lua_pcall(gc->lua, 1, 0, 0) != LUA_OK;
    gc->refusal = REFUSE_NONE;

    if (failed) {
        lua_pop(gc->lua, 1);
        judge_error(gc, setback_count);
    }
    leave_thread(gc, caller);
    /* An automatic step can clear entries and queue finalizers without freeing anything. */
    if (gc->automatic && (gc->weak_count > 0 || gc->finalizable_count > 0))
        gc->collected = true;
    report_work(gc);
    if (!failed)
        return GCVET_OK;
    return gc->refused_count == refused_count ? GCVET_DECLINED : GCVET_NO_MEMORY;
}

void report_work(struct adapter *gc)
{
    if (gc->collected)
        gc->host->worked(gc->host, 1);
    gc->collected = false;

    /* Inside a finalizer, Lua may still be holding pointers to what it has just freed. */
    if (gc->finalizer_depth > 0)
        return;
    gc->squeezing = false;
    /* An error in a finalizer makes a step of Lua 5.3 forget that the collector was stopped. */
    if (LUA_VERSION_NUM == 503 && !gc->automatic && !gc->closing)
        lua_gc(gc->lua, LUA_GCSTOP, 0);

    const size_t keep_bytes = gc->closing ? SIZE_MAX : option(gc, OPTION_QUARANTINE);
    if (!arena_settle(&gc->arena, keep_bytes))
        note_fault(gc, "Lua used memory after freeing it: it wrote to a freed block");
    if (gc->fault)
        gc->host->misused_memory(gc->host, gc->fault);
}

int finalize_object(lua_State *lua)
{
    struct adapter *gc = adapter_of(lua);
    struct record *record = record_at(gc, lua, 1);
    if (!record) /* its loss has been reported */
        return 0;
    gc->finalizable_count -= record->finalizable;
    record->finalizable = false;

    lua_State *const caller = gc->lua;
    const enum refusal refusal = gc->refusal;
    gc->lua = lua;
    gc->refusal = REFUSE_NONE;
    gc->finalizer_depth++;

    const uintptr_t scope = open_scope(gc);
    const gcvet_ref object = gcvet_to_ref(pop_value(gc));
    gc->host->worked(gc->host, 1);
    gc->host->run_finalizer(gc->host, record->token, object);
    close_scope(gc, scope);

    const bool raises = gc->host->finalizer_raised && gc->host->finalizer_raised(gc->host);
    if (raises) {
        gc->raised_count++;
        lua_pushliteral(lua, "the finalizer failed");
    }
    gc->finalizer_depth--;
    gc->refusal = refusal;
    gc->lua = caller;
    gc->collected = true; /* the collector carries on from here */
    return raises ? lua_error(lua) : 0;
}
