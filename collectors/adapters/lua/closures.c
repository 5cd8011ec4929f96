/* Lua closures as objects, with their slots in upvalues that are closed or still open. */
#include "adapter.h"

#include <stdio.h>

char *write_variables(char *end, int count, const char *suffix)
{
    for (int n = 1; n <= count; n++)
        end += sprintf(end, "local u%d%s ", n, suffix);
    return end;
}

char *write_assignments(char *end, int count, const char *suffix)
{
    for (int n = 1; n <= count; n++)
        end += sprintf(end, "if n == %d then u%d%s = v end ", n, n, suffix);
    return end;
}

/* Pushes a chunk that returns the closure, or for open upvalues passes it to its own argument. */
static void load_maker(struct adapter *gc, int upvalue_count, bool open)
{
    static const char family = 0;
    const struct chunk_key key = {&family, 2 * upvalue_count + open};
    char source[64 + VARIABLES_BYTES + ASSIGNMENTS_BYTES];
    if (!is_kept(gc, key)) {
        char *end = write_variables(source, upvalue_count, "");
        end += sprintf(end, "%s(function(n, v) ", open ? ";(...)" : "return");
        sprintf(write_assignments(end, upvalue_count, ""), "end)");
    }
    push_kept_chunk(gc, key, source);
}

static void push_closed_closure(struct adapter *gc, int upvalue_count)
{
    load_maker(gc, upvalue_count, false);
    lua_call(gc->lua, 0, 1);
}

/* Pushes the closure, then the suspended coroutine in which its upvalues are open. */
static void push_open_closure(struct adapter *gc, int upvalue_count)
{
    lua_State *lua = gc->lua;
    lua_State *coroutine = lua_newthread(lua);
    load_maker(gc, upvalue_count, true);
    lua_pushcfunction(lua, yield_argument);
    lua_xmove(lua, coroutine, 2);
    if (resume_thread(coroutine, lua, 1) != LUA_YIELD)
        lua_error(lua);
    lua_xmove(coroutine, lua, 1);
    lua_insert(lua, -2);
}

void adopt_upvalues(struct adapter *gc, struct record *record, int upvalue_count)
{
    for (int n = 1; n <= upvalue_count; n++)
        record_adopt(gc, record, lua_upvalueid(gc->lua, -1, n), ROLE_UPVALUE);
}

void push_lua_closure(struct adapter *gc, struct record *record, int upvalue_count)
{
    lua_State *lua = gc->lua;
    if (record->layout.shell == SHELL_LUA_CLOSURE) {
        push_closed_closure(gc, upvalue_count);
    } else if (record->layout.shell == SHELL_OPEN_CLOSURE) {
        push_open_closure(gc, upvalue_count);
        lua_pop(lua, 1);
    } else {
        record->coroutine_upvalue = ++upvalue_count;
        push_open_closure(gc, upvalue_count);
        record_adopt(gc, record, lua_topointer(lua, -1), ROLE_COROUTINE);
        lua_setupvalue(lua, -2, upvalue_count);
    }
    adopt_upvalues(gc, record, upvalue_count);
}

void abandon_coroutine(struct adapter *gc, struct record *record, int shell)
{
    if (record->coroutine_upvalue == 0)
        return;
    lua_getupvalue(gc->lua, shell, record->coroutine_upvalue);
    record_disown(gc, lua_topointer(gc->lua, -1));
    lua_pop(gc->lua, 1);
    lua_pushnil(gc->lua);
    lua_setupvalue(gc->lua, shell, record->coroutine_upvalue);
    record->coroutine_upvalue = 0;
}

/* Pops a closure, whose first upvalue takes the value and the place of the shell's nth. */
static void join_upvalue(struct adapter *gc, struct record *record, int shell, int n)
{
    lua_State *lua = gc->lua;
    /* Its stack would go on holding the old upvalue's value. */
    abandon_coroutine(gc, record, shell);
    lua_getupvalue(lua, shell, n);
    lua_setupvalue(lua, -2, 1);

    record_adopt(gc, record, lua_upvalueid(lua, -1, 1), ROLE_UPVALUE);
    record_disown(gc, lua_upvalueid(lua, shell, n));
    lua_upvaluejoin(lua, shell, n, -1, 1);
    lua_pop(lua, 1);
}

void replace_upvalue(struct adapter *gc, struct record *record, int shell, uint32_t cell)
{
    push_closed_closure(gc, 1);
    join_upvalue(gc, record, shell, (int)cell + 1);
}

/* join(record, shell, n, closure) */
static int join_from_lua(lua_State *lua)
{
    join_upvalue(adapter_of(lua), lua_touserdata(lua, 1), 2, (int)lua_tointeger(lua, 3));
    return 0;
}

void store_then_close(struct adapter *gc, struct record *record, int shell, uint32_t cell)
{
    lua_State *lua = gc->lua;
    load_chunk(lua,
               "local value, join, record, shell, n = ... local u "
               "join(record, shell, n, function() return u end) u = value",
               "=adapter");
    lua_insert(lua, -2);
    lua_pushcfunction(lua, join_from_lua);
    lua_pushlightuserdata(lua, record);
    lua_pushvalue(lua, shell);
    lua_pushinteger(lua, (lua_Integer)cell + 1);
    lua_call(lua, 5, 0);
}
