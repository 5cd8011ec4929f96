/* Handles and roots, and the passage of values between them and the running thread's stack. */
#include "adapter.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_HANDLE_CAPACITY = 64,
    MAX_HANDLES = 999000, /* a Lua stack holds a million values */
    LONG_STRING_BYTES = 48
};

/* ---- Handles ---- */

static bool reserve_handles(struct adapter *gc, lua_State *thread, int capacity)
{
    /* One more, since a value passes over the top on its way to another thread. */
    if (!lua_checkstack(thread, capacity + 1 - lua_gettop(thread)))
        return false;
    struct record **records = realloc(gc->handle_records, ((size_t)capacity + 1) * sizeof *records);
    if (!records)
        return false;
    gc->handle_records = records;
    gc->handle_capacity = capacity;
    return true;
}

void handles_create(struct adapter *gc)
{
    lua_State *thread = lua_newthread(gc->lua);
    if (!reserve_handles(gc, thread, FIRST_HANDLE_CAPACITY))
        lua_error(gc->lua);
    gc->handles = thread;
    lua_rawseti(gc->lua, LUA_REGISTRYINDEX, KEY_HANDLES);
}

static bool is_open(const struct adapter *gc, const struct record *record)
{
    return record->handle > 0 && record->handle <= lua_gettop(gc->handles) &&
           gc->handle_records[record->handle] == record;
}

/* Pops a shell, and returns its handle. An object has at most one, which bounds their number. */
static int pop_handle(struct adapter *gc)
{
    struct record *record = record_at(gc, gc->lua, -1);
    if (record && is_open(gc, record)) {
        lua_pop(gc->lua, 1);
        return record->handle;
    }

    const int handle = lua_gettop(gc->handles) + 1;
    if (handle > gc->handle_capacity) {
        const int capacity = 2 * handle < MAX_HANDLES ? 2 * handle : MAX_HANDLES;
        if (handle > capacity || !reserve_handles(gc, gc->handles, capacity)) {
            fputs("the lua adapter has no room for more handles\n", stderr);
            abort();
        }
    }
    gc->handle_records[handle] = record;
    if (record) {
        record->handle = handle;
        lua_xmove(gc->lua, gc->handles, 1);
    } else {
        /* It dangles, so keep it from the collector. */
        lua_pop(gc->lua, 1);
        lua_pushnil(gc->handles);
    }
    return handle;
}

struct record *handle_record(const struct adapter *gc, gcvet_ref object)
{
    const uintptr_t handle = object.bits / 2;
    if (handle == 0 || handle > (uintptr_t)lua_gettop(gc->handles))
        return NULL;
    struct record *record = gc->handle_records[handle];
    return record && !record->lost ? record : NULL;
}

uintptr_t open_scope(void *context)
{
    const struct adapter *gc = context;
    return (uintptr_t)lua_gettop(gc->handles);
}

void close_scope(void *context, uintptr_t scope)
{
    const struct adapter *gc = context;
    lua_settop(gc->handles, (int)scope);
}

/* ---- Values ---- */

void push_object(struct adapter *gc, gcvet_ref object)
{
    lua_pushvalue(gc->handles, (int)(object.bits / 2));
    lua_xmove(gc->handles, gc->lua, 1);
}

void push_value(struct adapter *gc, gcvet_value value)
{
    if (gcvet_is_ref(value))
        push_object(gc, gcvet_to_ref(value));
    else if (gcvet_is_integer(value))
        lua_pushinteger(gc->lua, gcvet_to_integer(value));
    else
        lua_pushnil(gc->lua);
}

#if LUA_VERSION_NUM >= 505
/* The contents come from Lua's own allocator, which so checks that they are freed once. */
static void push_external_string(struct adapter *gc, const char *string, size_t length)
{
    char *contents = memory_hook(gc, NULL, 0, length + 1);
    if (!contents) {
        lua_pushnil(gc->lua);
        lua_error(gc->lua);
        return;
    }
    memcpy(contents, string, length + 1);
    lua_pushexternalstring(gc->lua, contents, length, memory_hook, gc);
}
#endif

/* A string is collected like any object, yet like an integer it never lapses from a weak table. */
void push_stored_value(struct adapter *gc, gcvet_value value)
{
    const uint64_t integers = option(gc, OPTION_INTEGERS);
    if (!gcvet_is_integer(value) || integers == INTEGERS_PLAIN) {
        push_value(gc, value);
        return;
    }
    char digits[LONG_STRING_BYTES + 1];
    const int width = integers == INTEGERS_LONG_STRINGS ? LONG_STRING_BYTES : 0;
    const int length =
        snprintf(digits, sizeof digits, "%*" PRIdPTR, width, gcvet_to_integer(value));
#if LUA_VERSION_NUM >= 505
    if (integers == INTEGERS_EXTERNAL_STRINGS) {
        push_external_string(gc, digits, (size_t)length);
        return;
    }
#endif
    lua_pushlstring(gc->lua, digits, (size_t)length);
}

/* False stands for nil where a key has to stay in its table. */
gcvet_value pop_value(struct adapter *gc)
{
    const int type = lua_type(gc->lua, -1);
    gcvet_value value = gcvet_nil();
    if (type == LUA_TNUMBER || (type == LUA_TSTRING && is_allocated(gc, lua_tostring(gc->lua, -1))))
        value = gcvet_from_integer((intptr_t)lua_tointeger(gc->lua, -1));
    else if (type != LUA_TNIL && type != LUA_TBOOLEAN)
        return (gcvet_value){(uintptr_t)pop_handle(gc) * 2};
    lua_pop(gc->lua, 1);
    return value;
}

/* ---- Roots ---- */

void roots_create(struct adapter *gc)
{
    const int count = (int)gc->host->root_capacity;
    gc->roots = lua_newthread(gc->lua);
    lua_rawseti(gc->lua, LUA_REGISTRYINDEX, KEY_ROOTS);
    if (option(gc, OPTION_ROOTS)) {
        lua_createtable(gc->lua, count, 0);
        lua_xmove(gc->lua, gc->roots, 1);
    } else {
        reserve_stack(gc->lua, gc->roots, count + 1);
        lua_settop(gc->roots, count);
    }
}

void set_root(void *context, gcvet_root root, gcvet_value value)
{
    struct adapter *gc = context;
    push_value(gc, value);
    lua_xmove(gc->lua, gc->roots, 1);
    if (option(gc, OPTION_ROOTS))
        lua_rawseti(gc->roots, 1, (lua_Integer)root.index + 1);
    else
        lua_replace(gc->roots, (int)root.index + 1);
}

gcvet_value get_root(void *context, gcvet_root root)
{
    struct adapter *gc = context;
    if (option(gc, OPTION_ROOTS))
        lua_rawgeti(gc->roots, 1, (lua_Integer)root.index + 1);
    else
        lua_pushvalue(gc->roots, (int)root.index + 1);
    lua_xmove(gc->roots, gc->lua, 1);
    return pop_value(gc);
}
