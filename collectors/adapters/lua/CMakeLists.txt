set(sources adapter.c arena.c cells.c chunks.c closures.c control.c entries.c frames.c handles.c
            memory.c mismatch.c objects.c operation.c raising.c routes.c slots.c strings.c
            tables.c toolkit.c)

# lua_adapter(NAME INCLUDE_DIR LIBRARIES...)
function(lua_adapter name include_dir)
  string(MAKE_C_IDENTIFIER "gcvet_library_${name}" library)
  add_library(${library} INTERFACE IMPORTED GLOBAL)
  target_include_directories(${library} INTERFACE ${include_dir})
  target_link_libraries(${library} INTERFACE ${ARGN} m ${CMAKE_DL_LIBS})
  gcvet_require_match(${name} ${library})
  gcvet_adapter(${name} SOURCES ${sources} LIBRARIES ${library} DEFINITIONS ADAPTER_NAME="${name}")
  # With its symbols kept private, a static Lua links even if it was not built with -fPIC.
  target_link_options(gcvet_adapter_${name} PRIVATE LINKER:--exclude-libs,ALL)
  # An installed plug-in must keep to the Lua that it was built for.
  set_target_properties(gcvet_adapter_${name} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

# Sets `lua_version` to that of the headers in this folder.
function(require_supported_headers folder)
  if(NOT EXISTS "${folder}/lua.h")
    gcvet_refuse_library(lua "there is no lua.h in ${folder}")
  endif()
  file(STRINGS "${folder}/lua.h" lines REGEX "^#define[ \t]+LUA_VERSION(_M..OR(_N)?)?[ \t]")
  string(REGEX MATCHALL "[0-9]+" numbers "${lines}")
  list(JOIN numbers . version)
  if(NOT version MATCHES "^5[.][345]$")
    gcvet_refuse_library(lua "${folder} has the headers of Lua ${version}, and the adapter "
                         "supports only 5.3, 5.4 and 5.5")
  endif()
  set(lua_version ${version} PARENT_SCOPE)
endfunction()

# LUA_INCLUDE_DIR and LUA_LIBRARY (or LUA_LIBRARIES, or LUA_DIR in the environment) choose a Lua.
if(LUA_LIBRARIES AND NOT LUA_LIBRARY)
  set(LUA_LIBRARY ${LUA_LIBRARIES})
endif()
if(DEFINED ENV{LUA_DIR})
  find_path(LUA_INCLUDE_DIR lua.h PATHS ENV LUA_DIR NO_DEFAULT_PATH
            PATH_SUFFIXES include include/lua5.5 include/lua5.4 include/lua5.3 include/lua src)
endif()
if(LUA_INCLUDE_DIR OR LUA_LIBRARY)
  set(chosen ON)
endif()
# CMake's own search would pass over the chosen headers, if it did not know their version.
if(LUA_INCLUDE_DIR)
  require_supported_headers("${LUA_INCLUDE_DIR}")
  string(REPLACE . "" digits ${lua_version})
  find_library(LUA_LIBRARY NAMES lua${digits} lua${lua_version} lua-${lua_version} lua
               NAMES_PER_DIR HINTS ENV LUA_DIR PATH_SUFFIXES lib src)
else()
  find_package(Lua 5.3 QUIET)
  if(LUA_FOUND AND LUA_VERSION_STRING VERSION_LESS 5.6)
    require_supported_headers("${LUA_INCLUDE_DIR}")
  endif()
endif()
if(lua_version AND LUA_LIBRARY)
  message(STATUS "gcvet: the lua adapter uses Lua ${lua_version} (${LUA_LIBRARY})")
  lua_adapter(lua "${LUA_INCLUDE_DIR}" ${LUA_LIBRARY})
elseif(chosen)
  gcvet_refuse_library(lua "it needs both LUA_INCLUDE_DIR and LUA_LIBRARY, and found only one")
else()
  # What CMake found must not be taken for the user's choice next time.
  unset(LUA_INCLUDE_DIR CACHE)
  unset(LUA_LIBRARY CACHE)
  gcvet_left_out("the lua adapter" liblua5.4-dev)
endif()

find_path(GCVET_LUA53_INCLUDE_DIR lua5.3/lua.h)
find_library(GCVET_LUA53_LIBRARY lua5.3)
if(GCVET_LUA53_INCLUDE_DIR AND GCVET_LUA53_LIBRARY)
  lua_adapter(lua5.3 "${GCVET_LUA53_INCLUDE_DIR}/lua5.3" ${GCVET_LUA53_LIBRARY})
else()
  gcvet_left_out("the lua5.3 adapter" liblua5.3-dev)
endif()
