/*
 * Weak containers. Each is a weak table:
 *
 *   short reference   {target}            weak values, which Lua clears before it resurrects
 *   long reference    {[target] = false}  weak keys, which it clears afterwards
 *   ephemeron         {[key] = value}     weak keys
 */
#include "adapter.h"

static bool is_table(const struct record *record)
{
    return record->shape.kind >= GCVET_TABLE_WEAK_KEYS;
}

/* ---- One entry at a time ---- */

static bool is_not_the_key_put(lua_State *lua)
{
    return !lua_rawequal(lua, -2, 2);
}

/* For `retarget` too, so a weak reference or ephemeron loses any entry that it had. */
static void put_body(struct adapter *gc, const struct operands *operands)
{
    struct record *record = operands->record;
    push_object(gc, operands->object);
    if (operands->path == PATH_FRESH_METATABLE)
        replace_metatable(gc, record, 1, false);
    else if (operands->path == PATH_FRESH_HOLDER)
        replace_holder(gc, record, 1, record->shape.slot_count);
    stir_table(gc, 1);

    const bool is_short = record->shape.kind == GCVET_WEAK_SHORT;
    const gcvet_value value = is_short ? operands->key : operands->value;
    push_value(gc, is_short ? gcvet_from_integer(1) : operands->key);
    lua_pushvalue(gc->lua, 2);
    if (gcvet_is_nil(value))
        lua_pushboolean(gc->lua, false);
    else
        push_stored_value(gc, value);
    carry_value(gc, operands->path);
    store_in_table(gc, 1, operands->path);
    if (!is_table(record))
        remove_entries(gc->lua, 1, is_not_the_key_put);
}

enum gcvet_status put_entry(void *context, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    const struct adapter *gc = context;
    struct record *record = handle_record(gc, holder);
    if (!record || gcvet_is_nil(key))
        return GCVET_DECLINED;
    const struct operands operands = {
        .record = record, .object = holder, .key = key, .value = value, .path = gc->latest_path};
    return operate(context, put_body, &operands);
}

void visit_entries(void *context, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    struct adapter *gc = context;
    const struct record *record = handle_record(gc, holder);
    if (!record)
        return;

    push_object(gc, holder);
    lua_pushnil(gc->lua);
    while (lua_next(gc->lua, -2)) {
        const gcvet_value value = pop_value(gc);
        lua_pushvalue(gc->lua, -1);
        const gcvet_value key = pop_value(gc);
        if (record->shape.kind == GCVET_WEAK_SHORT)
            visitor->visit(visitor, value, gcvet_nil());
        else
            visitor->visit(visitor, key, value);
    }
    lua_pop(gc->lua, 1);
}

gcvet_value get_entry(void *context, gcvet_ref holder, gcvet_value key)
{
    struct adapter *gc = context;
    lua_State *lua = gc->lua;
    const struct record *record = handle_record(gc, holder);
    if (!record)
        return gcvet_nil();

    const int top = lua_gettop(lua);
    push_object(gc, holder);
    push_value(gc, key);
    if (!gcvet_is_nil(key))
        lua_gettable(lua, -2);
    else if (!lua_next(lua, -2))
        lua_pushnil(lua);
    else if (record->shape.kind == GCVET_WEAK_LONG)
        lua_pop(lua, 1);
    const gcvet_value value = pop_value(gc);
    lua_settop(lua, top);
    return value;
}

void remove_entry(void *context, gcvet_ref table, gcvet_value key)
{
    struct adapter *gc = context;
    if (!handle_record(gc, table))
        return;

    push_object(gc, table);
    push_value(gc, key);
    remove_key(gc->lua, lua_gettop(gc->lua) - 1);
    lua_pop(gc->lua, 1);
}

/* The manual lets a traversal go on from an entry that has been cleared. */
enum gcvet_status next_entry(void *context, gcvet_ref table, struct gcvet_cursor *cursor)
{
    struct adapter *gc = context;
    if (!handle_record(gc, table))
        return GCVET_DECLINED;

    push_object(gc, table);
    push_value(gc, cursor->key);
    const bool found = lua_next(gc->lua, -2);
    cursor->value = found ? pop_value(gc) : gcvet_nil();
    cursor->key = found ? pop_value(gc) : gcvet_nil();
    lua_pop(gc->lua, 1);
    return GCVET_OK;
}

/* ---- Copying, with the target at index 1 and the source at 2 ---- */

static void copy_one_body(struct adapter *gc, const struct operands *operands)
{
    push_object(gc, operands->object);
    push_object(gc, operands->source);
    stir_table(gc, 1);
    push_value(gc, operands->key);
    lua_pushvalue(gc->lua, -1);
    if (lua_rawget(gc->lua, 2) != LUA_TNIL) {
        store_in_table(gc, 1, PATH_RAW);
    } else {
        lua_pop(gc->lua, 1);
        remove_key(gc->lua, 1);
    }
}

static bool is_not_in_source(lua_State *lua)
{
    lua_pushvalue(lua, -2);
    const bool absent = lua_rawget(lua, 2) == LUA_TNIL;
    lua_pop(lua, 1);
    return absent;
}

/* New keys first get a placeholder, which can be taken back if memory is refused. */
static void copy_all_body(struct adapter *gc, const struct operands *operands)
{
    lua_State *lua = gc->lua;
    push_object(gc, operands->object);
    push_object(gc, operands->source);
    for (lua_pushnil(lua); lua_next(lua, 2); lua_settop(lua, 3)) {
        lua_copy(lua, 3, 4);
        if (lua_rawget(lua, 1) == LUA_TNIL) {
            lua_copy(lua, 3, 4);
            lua_pushboolean(lua, true);
            store_in_table(gc, 1, PATH_RAW);
        }
    }

    gc->refusal = REFUSE_NONE;
    remove_entries(lua, 1, is_not_in_source);
    for (lua_pushnil(lua); lua_next(lua, 2);) {
        lua_pushvalue(lua, 3);
        lua_insert(lua, -2);
        lua_rawset(lua, 1);
    }
}

enum gcvet_status copy_entries(void *context, gcvet_ref to, gcvet_ref from, gcvet_value key)
{
    struct adapter *gc = context;
    if (!handle_record(gc, to) || !handle_record(gc, from))
        return GCVET_DECLINED;
    const struct operands operands = {.object = to, .source = from, .key = key};
    if (!gcvet_is_nil(key))
        return operate(gc, copy_one_body, &operands);

    const enum gcvet_status status = operate(gc, copy_all_body, &operands);
    if (status != GCVET_OK) {
        push_object(gc, to);
        remove_entries(gc->lua, lua_gettop(gc->lua), is_placeholder);
        lua_pop(gc->lua, 1);
    }
    return status;
}
