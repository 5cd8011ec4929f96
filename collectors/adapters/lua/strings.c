/* Making the table in which Lua interns strings grow, so that the collector has it to shrink. */
#include "adapter.h"

#include <stdio.h>

enum {
    BATCH_COUNT = 220, /* enough to double the table twice */
    KEPT_COUNT = 20    /* these live until the next batch, so strings of several ages die */
};

static int intern_batch(lua_State *lua)
{
    const struct adapter *gc = adapter_of(lua);
    char text[32];
    const int length = sprintf(text, "%016zx", gc->stressed_bytes);
    reserve_stack(lua, lua, BATCH_COUNT);
    for (int i = 0; i < BATCH_COUNT; i++) {
        text[length] = (char)i;
        lua_pushlstring(lua, text, (size_t)length + 1);
    }
    lua_pushcclosure(lua, intern_batch, KEPT_COUNT);
    lua_rawseti(lua, LUA_REGISTRYINDEX, KEY_STRINGS);
    return 0;
}

void stir_strings(struct adapter *gc)
{
    if (!option(gc, OPTION_REHASH) || !afford_stress(gc))
        return;
    lua_pushcfunction(gc->lua, intern_batch);
    if (lua_pcall(gc->lua, 0, 0, 0) != LUA_OK)
        lua_pop(gc->lua, 1);
}
