/*
 * Closures that come from a chunk of their own, loaded piece by piece as source or in binary form.
 * The chunk's names and constants end in a stamp, so that no other object shares them.
 */
#include "adapter.h"

#include <stdio.h>
#include <string.h>

#define LONG_CONSTANT "a constant that is too long for Lua to intern"

enum {
    MAX_CHUNK_BYTES = 4096
};

struct chunk {
    char bytes[MAX_CHUNK_BYTES];
    size_t length;
    size_t position;
};

/* Called with no argument, the closure returns the constants of itself and of a function in it. */
static void write_source(struct chunk *chunk, int upvalue_count, const char *stamp)
{
    char *end = write_variables(chunk->bytes, upvalue_count, stamp);
    end += sprintf(end, "return function(n, v, parameter%s) ", stamp);
    end = write_assignments(end, upvalue_count, stamp);
    end += sprintf(end,
                   "if n then return end "
                   "local function inner() return 'inner%s', '" LONG_CONSTANT "%s' end "
                   "return 'outer%s', '" LONG_CONSTANT "%s', inner() end",
                   stamp, stamp, stamp, stamp);
    chunk->length = (size_t)(end - chunk->bytes);
}

static const char *read_piece(lua_State *lua, void *data, size_t *bytes)
{
    struct chunk *chunk = data;
    interlude(lua);
    const size_t piece_bytes = option(adapter_of(lua), OPTION_PIECE);
    const size_t rest_bytes = chunk->length - chunk->position;
    *bytes = piece_bytes < rest_bytes ? piece_bytes : rest_bytes;
    chunk->position += *bytes;
    return chunk->bytes + chunk->position - *bytes;
}

static int write_piece(lua_State *lua, const void *piece, size_t bytes, void *data)
{
    (void)lua;
    struct chunk *chunk = data;
    if (bytes > sizeof chunk->bytes - chunk->length)
        return 1;
    if (bytes > 0)
        memcpy(chunk->bytes + chunk->length, piece, bytes);
    chunk->length += bytes;
    return 0;
}

static void compile(lua_State *lua, struct chunk *chunk, const char *name)
{
    load_chunk(lua, chunk->bytes, name);
    chunk->length = 0;
    if (lua_dump(lua, write_piece, chunk, false) != 0)
        lua_error(lua);
    lua_pop(lua, 1);
}

/* Makes a string of the chunk's a part of the object, if it is still `stem` and then the stamp. */
static void adopt_string(struct adapter *gc, struct record *record, const char *string,
                         const char *stem, enum role role)
{
    const size_t stem_length = strlen(stem);
    if (!is_allocated(gc, string))
        note_fault(gc, "Lua freed a name or a constant of a chunk that it had just loaded");
    else if (strncmp(string, stem, stem_length) != 0 ||
             strcmp(string + stem_length, stamp_of(record).text) != 0)
        note_fault(gc, "Lua changed a name or a constant of a chunk as it loaded it");
    else
        record_adopt(gc, record, string, role);
}

static void adopt_names(struct adapter *gc, struct record *record, int upvalue_count)
{
    lua_State *lua = gc->lua;
    for (int n = 1; n <= upvalue_count; n++) {
        char stem[16];
        sprintf(stem, "u%d", n);
        adopt_string(gc, record, lua_getupvalue(lua, -1, n), stem, ROLE_NAME);
        lua_pop(lua, 1);
    }
    adopt_string(gc, record, lua_getlocal(lua, NULL, 3), "parameter", ROLE_NAME);

    lua_Debug info;
    lua_pushvalue(lua, -1);
    lua_getinfo(lua, ">S", &info);
    adopt_string(gc, record, info.source, "=chunk", ROLE_NAME);
}

static void adopt_constants(struct adapter *gc, struct record *record)
{
    static const char *const stems[] = {"outer", LONG_CONSTANT, "inner", LONG_CONSTANT};
    const int count = sizeof stems / sizeof *stems;
    lua_pushvalue(gc->lua, -1);
    lua_call(gc->lua, 0, count);
    for (int i = 0; i < count; i++)
        adopt_string(gc, record, lua_tostring(gc->lua, i - count), stems[i], ROLE_CONSTANT);
    lua_pop(gc->lua, count);
}

void push_loaded_closure(struct adapter *gc, struct record *record, int upvalue_count, bool binary)
{
    lua_State *lua = gc->lua;
    const struct stamp stamp = stamp_of(record);
    char name[sizeof "=chunk" + sizeof stamp];
    sprintf(name, "=chunk%s", stamp.text);
    struct chunk chunk = {0};
    write_source(&chunk, upvalue_count, stamp.text);
    if (binary)
        compile(lua, &chunk, name);

    if (lua_load(lua, read_piece, &chunk, name, binary ? "b" : "t") != LUA_OK)
        lua_error(lua);
    lua_call(lua, 0, 1);
    adopt_upvalues(gc, record, upvalue_count);
    adopt_names(gc, record, upvalue_count);
    adopt_constants(gc, record);
}
