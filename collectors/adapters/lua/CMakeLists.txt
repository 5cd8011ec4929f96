set(sources adapter.c arena.c cells.c closures.c entries.c handles.c memory.c objects.c
            operation.c raising.c slots.c tables.c)

# lua_adapter(NAME INCLUDE_DIR LIBRARIES...)
function(lua_adapter name include_dir)
  string(MAKE_C_IDENTIFIER "gcvet_library_${name}" library)
  add_library(${library} INTERFACE IMPORTED GLOBAL)
  target_include_directories(${library} INTERFACE ${include_dir})
  target_link_libraries(${library} INTERFACE ${ARGN} m ${CMAKE_DL_LIBS})
  gcvet_adapter(${name} SOURCES ${sources} LIBRARIES ${library} DEFINITIONS ADAPTER_NAME="${name}")
  # With its symbols kept private, a static Lua links even if it was not built with -fPIC.
  target_link_options(gcvet_adapter_${name} PRIVATE LINKER:--exclude-libs,ALL)
  # An installed plug-in must keep to the Lua that it was built for.
  set_target_properties(gcvet_adapter_${name} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

# LUA_INCLUDE_DIR and LUA_LIBRARY (or LUA_LIBRARIES, or LUA_DIR in the environment) choose a Lua.
if(LUA_LIBRARIES AND NOT LUA_LIBRARY)
  set(LUA_LIBRARY ${LUA_LIBRARIES})
endif()
find_package(Lua 5.3 QUIET)
if(LUA_FOUND AND LUA_VERSION_STRING VERSION_LESS 5.5)
  message(STATUS "gcvet: the lua adapter uses Lua ${LUA_VERSION_STRING} (${LUA_LIBRARY})")
  lua_adapter(lua "${LUA_INCLUDE_DIR}" ${LUA_LIBRARIES})
else()
  gcvet_left_out("the lua adapter" liblua5.4-dev)
endif()

find_path(GCVET_LUA53_INCLUDE_DIR lua5.3/lua.h)
find_library(GCVET_LUA53_LIBRARY lua5.3)
if(GCVET_LUA53_INCLUDE_DIR AND GCVET_LUA53_LIBRARY)
  lua_adapter(lua5.3 "${GCVET_LUA53_INCLUDE_DIR}/lua5.3" ${GCVET_LUA53_LIBRARY})
else()
  gcvet_left_out("the lua5.3 adapter" liblua5.3-dev)
endif()
