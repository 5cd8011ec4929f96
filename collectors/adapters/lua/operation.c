/* Crossing between gcvet and Lua: protected operations one way, finalizers the other. */
#include "adapter.h"

struct call {
    operation_body *body;
    const struct operands *operands;
};

static int call_body(lua_State *lua)
{
    const struct call *call = lua_touserdata(lua, 1);
    lua_pop(lua, 1);
    call->body(adapter_of(lua), call->operands);
    return 0;
}

enum gcvet_status operate(struct adapter *gc, operation_body *body, const struct operands *operands)
{
    struct call call = {body, operands};
    const uint64_t refused_count = gc->refused_count;

    lua_pushcfunction(gc->lua, call_body);
    lua_pushlightuserdata(gc->lua, &call);
    gc->refusal = REFUSE_SAFE;
    const bool failed = lua_pcall(gc->lua, 1, 0, 0) != LUA_OK;
    gc->refusal = REFUSE_NONE;

    if (failed) {
        lua_pop(gc->lua, 1);
        if (gc->refused_count == refused_count && !gc->fault)
            gc->fault = "Lua raised an error although it had all the memory that it asked for";
    }
    /* An automatic step can clear entries and queue finalizers without freeing anything. */
    if (gc->automatic && (gc->weak_count > 0 || gc->finalizable_count > 0))
        gc->collected = true;
    report_work(gc);
    return failed ? GCVET_NO_MEMORY : GCVET_OK;
}

void report_work(struct adapter *gc)
{
    if (gc->collected)
        gc->host->worked(gc->host, 1);
    gc->collected = false;

    /* Inside a finalizer, Lua may still be holding pointers to what it has just freed. */
    if (gc->finalizer_depth > 0)
        return;
    const size_t keep_bytes = gc->closing ? SIZE_MAX : option(gc, OPTION_QUARANTINE);
    if (!arena_settle(&gc->arena, keep_bytes) && !gc->fault)
        gc->fault = "Lua used memory after freeing it: it wrote to a freed block";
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

    gc->finalizer_depth--;
    gc->refusal = refusal;
    gc->lua = caller;
    gc->collected = true; /* the collector carries on from here */
    return 0;
}
