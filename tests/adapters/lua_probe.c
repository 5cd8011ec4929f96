/*
 * Asks a Lua library, without gcvet, which of the bugs in docs/findings.md it has. Prints its
 * version, then the name of each, which is also the name of its trace in corpus/known/.
 */
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

struct watch {
    int grant_count;   /* of the next requests, before those that are refused */
    int refusal_count; /* of the next requests */
    bool refuses_to_shrink;
    const void *block; /* kept from free(), so that Lua can go on using it */
    bool block_freed;
    void *newest;
};

static void *allocate(void *context, void *old, size_t old_bytes, size_t new_bytes)
{
    struct watch *watch = context;
    if (new_bytes == 0) {
        if (old && old == watch->block)
            watch->block_freed = true;
        else
            free(old);
        return NULL;
    }
    if (watch->refusal_count > 0 && watch->grant_count-- <= 0) {
        watch->refusal_count--;
        return NULL;
    }
    if (watch->refuses_to_shrink && old && new_bytes < old_bytes)
        return NULL;
    watch->newest = realloc(old, new_bytes);
    return watch->newest;
}

static lua_State *new_state(struct watch *watch)
{
#if LUA_VERSION_NUM >= 505
    return lua_newstate(allocate, watch, 0);
#else
    return lua_newstate(allocate, watch);
#endif
}

static lua_State *run(struct watch *watch, const char *script, int result_count)
{
    lua_State *lua = new_state(watch);
    luaL_openlibs(lua);
    if (luaL_loadstring(lua, script) || lua_pcall(lua, 0, result_count, 0)) {
        fprintf(stderr, "%s\n", lua_tostring(lua, -1));
        exit(EXIT_FAILURE);
    }
    return lua;
}

static bool returns_true(const char *script)
{
    struct watch watch = {0};
    lua_State *lua = run(&watch, script, 1);
    const bool result = lua_toboolean(lua, -1);
    lua_close(lua);
    return result;
}

/* The `__gc` of the new metatable shows that Lua took it for garbage, and keeps it intact. */
static bool loses_new_metatable(void)
{
    return returns_true(
        "collectgarbage('stop')\n"
        "if _VERSION == 'Lua 5.4' then collectgarbage('incremental', 0, 4, 1) end\n"
        "if _VERSION == 'Lua 5.5' then\n"
        "  collectgarbage('param', 'stepmul', 100) collectgarbage('param', 'stepsize', 12)\n"
        "end\n"
        "local lost = false\n"
        "local watcher = {__gc = function(mt) lost = lost or getmetatable(t) == mt end}\n"
        "for steps = 1, 100 do\n"
        "  t = setmetatable({}, {__mode = 'kv'})\n"
        "  collectgarbage()\n"
        "  for _ = 1, steps do collectgarbage('step', 0) end\n"
        "  setmetatable(t, setmetatable({__mode = 'kv'}, watcher))\n"
        "  repeat until collectgarbage('step', 0)\n"
        "  if lost then return true end\n"
        "end\n");
}

static bool frees_table_during_store(void)
{
    struct watch watch = {0};
    lua_State *lua = run(&watch,
                         "collectgarbage('stop')\n"
                         "local mt = setmetatable({__newindex = {}}, {__mode = 'v'})\n"
                         "return setmetatable({}, mt), mt.__newindex\n",
                         2);
    void *table = (void *)lua_topointer(lua, -1);
    watch.block = table;
    lua_pop(lua, 1);
    lua_pushboolean(lua, true);
    watch.refusal_count = 1;
    lua_seti(lua, -2, 1);

    const bool freed = watch.block_freed;
    if (freed)
        free(watch.newest); /* the freed table's new array, which nothing else would free */
    lua_close(lua);
    free(table);
    return freed;
}

static bool stops_minor_collections(void)
{
    return LUA_VERSION_NUM >= 504 &&
           returns_true("local big = {}\n"
                        "for i = 1, 100000 do big[i] = {} end\n"
                        "collectgarbage('generational')\n"
                        "big = nil\n"
                        "collectgarbage()\n"
                        "local live = collectgarbage('count')\n"
                        "for _ = 1, 100000 do\n"
                        "  local _ = {}\n"
                        "  if collectgarbage('count') > 50 * live then return true end\n"
                        "end\n");
}

static int add_hash_key(lua_State *lua)
{
    lua_pushboolean(lua, true);
    lua_rawseti(lua, 1, 100);
    return 0;
}

static bool keeps_freed_weak_value(void)
{
    struct watch watch = {0};
    lua_State *lua = run(&watch,
                         "collectgarbage('stop')\n"
                         "local sparse = {1, nil, nil, nil, nil, nil, nil, {}}\n"
                         "return setmetatable(sparse, {__mode = 'v'})\n",
                         1);
    lua_rawgeti(lua, 1, 8);
    void *value = (void *)lua_topointer(lua, -1);
    watch.block = value;
    lua_pop(lua, 1);
    lua_pushcfunction(lua, add_hash_key);
    lua_pushvalue(lua, 1);
    /* The new hash part comes first. Lua 5.5 then asks for a new array, and 5.4 for a smaller. */
    watch.grant_count = 1;
    watch.refusal_count = LUA_VERSION_NUM >= 504;
    lua_pcall(lua, 1, 0, 0); /* some versions give up without collecting */
    watch.refusal_count = 0;

    const bool dangles = lua_rawgeti(lua, 1, 8) != LUA_TNIL && watch.block_freed;
    lua_close(lua);
    free(value);
    return dangles;
}

static int note_call(lua_State *lua)
{
    *(bool *)lua_touserdata(lua, lua_upvalueindex(1)) = true;
    return 0;
}

static int collect_without_memory(lua_State *lua)
{
    struct watch *watch = lua_touserdata(lua, 1);
    watch->refusal_count = 100;
    lua_gc(lua, LUA_GCCOLLECT, 0);
    return 0;
}

/* The state has made no other call, so it has no frame to spare for the finalizer's. */
static bool drops_finalizer(void)
{
    struct watch watch = {0};
    bool called = false;
    lua_State *lua = new_state(&watch);
    lua_newtable(lua);
    lua_newtable(lua);
    lua_pushlightuserdata(lua, &called);
    lua_pushcclosure(lua, note_call, 1);
    lua_setfield(lua, -2, "__gc");
    lua_setmetatable(lua, -2);
    lua_pop(lua, 1);

    lua_pushcfunction(lua, collect_without_memory);
    lua_pushlightuserdata(lua, &watch);
    lua_pcall(lua, 1, 0, 0); /* Lua 5.3 passes the error on */
    watch.refusal_count = 0;
    lua_close(lua);
    return !called;
}

static void shrink_string_table(void)
{
    struct watch watch = {0};
    lua_State *lua = run(&watch,
                         "local old = {}\n"
                         "for i = 1, 50 do old[i] = 'old' .. i end\n"
                         "collectgarbage('generational')\n"
                         "collectgarbage('stop')\n"
                         "for i = 1, 5000 do local young = 'young' .. i end\n",
                         0);
    watch.refuses_to_shrink = true;
    lua_gc(lua, LUA_GCSTEP, (size_t)0);
}

static bool crashes_shrinking_string_table(void)
{
    if (LUA_VERSION_NUM < 504)
        return false;
    const pid_t child = fork();
    if (child == 0) {
        close(STDERR_FILENO); /* a sanitizer would describe the crash */
        shrink_string_table();
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    return child > 0 && waitpid(child, &status, 0) == child && status != 0;
}

int main(void)
{
    puts("version " LUA_RELEASE);
    if (loses_new_metatable())
        puts("all-weak-metatable");
    if (frees_table_during_store())
        puts("weak-newindex");
    if (stops_minor_collections())
        puts("minor-debt");
    if (keeps_freed_weak_value())
        puts("shrinking-weak-table");
    if (drops_finalizer())
        puts("dropped-finalizer");
    if (crashes_shrinking_string_table())
        puts("shrinking-string-table");
    return EXIT_SUCCESS;
}
