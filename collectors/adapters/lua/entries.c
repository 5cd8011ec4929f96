/*
 * Weak containers. Each is a weak table:
 *
 *   short reference   {target}            weak values, which Lua clears before it resurrects
 *   long reference    {[target] = false}  weak keys, which it clears afterwards
 *   ephemeron         {[key] = value}     weak keys
 */
#include "adapter.h"

static void put_body(struct adapter *gc, const struct operands *operands)
{
    struct record *record = operands->record;
    push_object(gc, operands->object);
    if (operands->path == PATH_FRESH_METATABLE)
        replace_metatable(gc, record, 1, false);
    else if (operands->path == PATH_FRESH_HOLDER)
        replace_holder(gc, record, 1, record->shape.slot_count);

    const bool is_short = record->shape.kind == GCVET_WEAK_SHORT;
    const gcvet_value value = is_short ? operands->key : operands->value;
    push_value(gc, is_short ? gcvet_from_integer(1) : operands->key);
    if (gcvet_is_nil(value))
        lua_pushboolean(gc->lua, false);
    else
        push_stored_value(gc, value);
    store_in_table(gc, 1, operands->path);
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
    /* Some versions allocate to store nil under a key that is absent. */
    if (lua_rawget(gc->lua, -2) != LUA_TNIL) {
        push_value(gc, key);
        lua_pushnil(gc->lua);
        lua_rawset(gc->lua, -4);
    }
    lua_pop(gc->lua, 2);
}
