/* Objects whose slots are in the frame of a Lua function, in a coroutine that has stopped. */
#include "adapter.h"

#include <stdio.h>

/* Pops a function and its arguments, and pushes a new coroutine that has run it until `status`. */
static lua_State *push_stopped_coroutine(lua_State *lua, int argument_count, int status)
{
    lua_State *coroutine = lua_newthread(lua);
    lua_insert(lua, -argument_count - 2);
    reserve_stack(lua, coroutine, argument_count + 1);
    lua_xmove(lua, coroutine, argument_count + 1);
    if (resume_thread(coroutine, lua, argument_count) != status)
        lua_error(lua);
    return coroutine;
}

/* ---- Varargs ---- */

void push_vararg_coroutine(struct adapter *gc, int cell_count, bool dead)
{
    /* The stack has been deeper, so the collector has some of it to give back. */
    static const char source[] =
        TOOLKIT ", dead = ... " DESCEND "local stop = dead and raise or yield "
                "return function(...) descend(8, interlude) stop(true) end";
    lua_State *lua = gc->lua;
    push_kept_chunk(gc, (struct chunk_key){source, 0}, source);
    const int tool_count = push_toolkit(lua);
    lua_pushboolean(lua, dead);
    lua_call(lua, tool_count + 1, 1);

    reserve_stack(lua, lua, cell_count + LUA_MINSTACK);
    lua_settop(lua, lua_gettop(lua) + cell_count);
    lua_State *coroutine = push_stopped_coroutine(lua, cell_count, dead ? LUA_ERRRUN : LUA_YIELD);
    if (!lua_isboolean(coroutine, -1)) /* it died of something else */
        lua_error(lua);
    /* For cells on their way in and out. */
    reserve_stack(lua, coroutine, 1);
}

/* ---- Variables that several closures share ---- */

/* The frame yields its closure, and is resumed with a variable's number, a value and a path. */
static void write_frame(char *end, int variable_count)
{
    char assign[ASSIGNMENTS_BYTES];
    write_assignments(assign, variable_count, "");
    end += sprintf(end, "%s", TOOLKIT " = ... " DESCEND);
    end = write_variables(end, variable_count, "");
    end += sprintf(end,
                   "do local dropped = function(n, v) %s end end "
                   "interlude() "
                   "local function sibling(n, v) %s end "
                   "local function shell(n, v) %s end ",
                   assign, assign, assign);
    end += sprintf(end,
                   "while true do "
                   "  local n, v, path = yield(shell) "
                   "  if path == %d then (function() %s end)() "
                   "  elseif path == %d then descend(30, function() sibling(n, v) end) "
                   "  elseif path == %d then return sibling(n, v) ",
                   PATH_SHARED_VARIABLE, assign, PATH_DEEP_CALL, PATH_TAIL_CALL);
#if LUA_VERSION_NUM >= 504
    end += sprintf(end,
                   "  elseif path == %d then "
                   "    local closing <close> = "
                   "      setmetatable({}, {__close = function() sibling(n, v) end}) "
                   "    return ",
                   PATH_TO_BE_CLOSED);
#endif
    sprintf(end,
            "  else %s end "
            "  if path == %d then return end "
            "  if path == %d or path == %d then raise(true) end "
            "end",
            assign, PATH_RETURN, PATH_ERROR, PATH_DYING_COROUTINE);
}

void push_frame_closure(struct adapter *gc, struct record *record, int upvalue_count)
{
    static const char family = 0;
    lua_State *lua = gc->lua;
    record->coroutine_upvalue = ++upvalue_count;
    const struct chunk_key key = {&family, upvalue_count};
    char source[1024 + VARIABLES_BYTES + 5 * ASSIGNMENTS_BYTES];
    if (!is_kept(gc, key))
        write_frame(source, upvalue_count);
    push_kept_chunk(gc, key, source);

    lua_State *coroutine = push_stopped_coroutine(lua, push_toolkit(lua), LUA_YIELD);
    lua_xmove(coroutine, lua, 1);
    lua_insert(lua, -2);
    record_adopt(gc, record, coroutine, ROLE_COROUTINE);
    lua_setupvalue(lua, -2, upvalue_count);
    adopt_upvalues(gc, record, upvalue_count);
}

void store_in_frame(struct adapter *gc, struct record *record, int shell, uint32_t cell,
                    enum path path)
{
    lua_State *lua = gc->lua;
    const int value = lua_gettop(lua);
    const uint64_t setback_count = count_setbacks(gc);
    lua_getupvalue(lua, shell, record->coroutine_upvalue);
    lua_State *coroutine = lua_tothread(lua, -1);
    lua_pushinteger(lua, (lua_Integer)cell + 1);
    lua_pushvalue(lua, value);
    lua_pushinteger(lua, path);
    lua_xmove(lua, coroutine, 3);

    const int status = resume_thread(coroutine, lua, 3);
    /* An error that the frame did not mean may have come on either side of its assignment. */
    if (status != LUA_OK && status != LUA_YIELD && !lua_isboolean(coroutine, -1)) {
        judge_error(gc, setback_count);
        lua_pushvalue(lua, value);
        lua_setupvalue(lua, shell, (int)cell + 1);
    }
    if (path == PATH_ERROR || path == PATH_CLOSED_COROUTINE)
        close_thread(coroutine, lua);
    if (status == LUA_YIELD && path != PATH_CLOSED_COROUTINE)
        lua_pop(coroutine, 1);
    else
        abandon_coroutine(gc, record, shell);
    lua_settop(lua, value - 1);
}
