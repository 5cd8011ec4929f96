find_path(MRUBY_INCLUDE_DIR mruby.h)
find_library(MRUBY_LIBRARY mruby)
if(MRUBY_INCLUDE_DIR AND MRUBY_LIBRARY)
  # The adapter reads the collector's state from the public headers, which change between versions.
  file(STRINGS "${MRUBY_INCLUDE_DIR}/mruby/version.h" version
       REGEX "^#define MRUBY_RELEASE_(MAJOR|MINOR) ")
  string(REGEX REPLACE "[^0-9;]" "" version "${version}")
endif()
if(NOT "${version}" STREQUAL "3;1")
  if(version)
    list(JOIN version . version)
    message(WARNING "gcvet: ${MRUBY_INCLUDE_DIR} has mruby ${version}, and the adapter needs 3.1")
  endif()
  gcvet_left_out("the mruby adapter" "libmruby-dev 3.1")
  return()
endif()

add_library(gcvet_library_mruby INTERFACE IMPORTED GLOBAL)
target_include_directories(gcvet_library_mruby INTERFACE "${MRUBY_INCLUDE_DIR}")
target_link_libraries(gcvet_library_mruby INTERFACE "${MRUBY_LIBRARY}" m)
gcvet_require_match(mruby gcvet_library_mruby)
gcvet_adapter(mruby SOURCES adapter.c arrays.c closures.c memory.c mismatch.c objects.c operation.c
              records.c tables.c LIBRARIES gcvet_library_mruby)
