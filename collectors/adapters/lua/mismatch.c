#include "../mismatch.h"

#include <lauxlib.h>
#include <lua.h>
#include <stdio.h>
#include <string.h>

static int check_numbers(lua_State *lua)
{
    luaL_checkversion(lua);
    return 0;
}

/* The releases of one version, such as 5.4.4 and 5.4.8, share an interface. */
const char *library_mismatch(void)
{
    /* No function is safe to call before this is known: `lua_version` itself has changed type. */
    if (!strstr(lua_ident, LUA_VERSION ".")) {
        static char message[128];
        const char *own = strstr(lua_ident, "Lua ") ? strstr(lua_ident, "Lua ") + 4 : "";
        snprintf(message, sizeof message,
                 "the headers are those of " LUA_RELEASE ", but the library is Lua %.*s",
                 (int)strspn(own, "0123456789."), own);
        return message;
    }
    lua_State *lua = luaL_newstate();
    if (!lua)
        return NULL;
    lua_pushcfunction(lua, check_numbers);
    const int status = lua_pcall(lua, 0, 0, 0);
    lua_close(lua);
    return status == LUA_ERRRUN ? "Lua's headers and its library have different types of number"
                                : NULL;
}
