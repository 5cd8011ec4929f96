find_path(MRUBY_INCLUDE_DIR mruby.h)
find_library(MRUBY_LIBRARY mruby)
if(MRUBY_INCLUDE_DIR AND MRUBY_LIBRARY)
  # The adapter reads the collector's state from the public headers, which change between versions.
  file(STRINGS "${MRUBY_INCLUDE_DIR}/mruby/version.h" version
       REGEX "^#define MRUBY_RELEASE_(MAJOR|MINOR) ")
  string(REGEX REPLACE "[^0-9;]" "" version "${version}")
endif()
if(NOT "${version}" MATCHES "^(3;1|4;.*)$")
  if(version)
    list(JOIN version . version)
    message(WARNING
            "gcvet: ${MRUBY_INCLUDE_DIR} has mruby ${version}, and the adapter needs 3.1 or 4")
  endif()
  gcvet_left_out("the mruby adapter" "libmruby-dev 3.1")
  return()
endif()

# The layout of mruby's structures depends on the macros that it was built with, which its build
# records beside the library.
set(definitions "")
get_filename_component(folder "${MRUBY_LIBRARY}" DIRECTORY)
if(EXISTS "${folder}/libmruby.flags.mak")
  file(STRINGS "${folder}/libmruby.flags.mak" flags REGEX "^MRUBY_CFLAGS ")
  string(REGEX MATCHALL "-DMRB_[A-Z0-9_]+(=[0-9]+)?" definitions "${flags}")
  list(TRANSFORM definitions REPLACE "^-D" "")
endif()

# These came after 4.0.0, whose number the versions in development still carry.
foreach(field IN ITEMS collecting gc_debt malloc_threshold)
  file(STRINGS "${MRUBY_INCLUDE_DIR}/mruby/gc.h" declaration REGEX " ${field}(;| +:1;)")
  if(declaration)
    string(TOUPPER "HAS_${field}" macro)
    list(APPEND definitions ${macro})
  endif()
endforeach()

add_library(gcvet_library_mruby INTERFACE IMPORTED GLOBAL)
target_include_directories(gcvet_library_mruby INTERFACE "${MRUBY_INCLUDE_DIR}")
target_compile_definitions(gcvet_library_mruby INTERFACE ${definitions})
target_link_libraries(gcvet_library_mruby INTERFACE "${MRUBY_LIBRARY}" m)
gcvet_require_match(mruby gcvet_library_mruby)
gcvet_adapter(mruby
              SOURCES adapter.c arrays.c chunks.c closures.c destructors.c errands.c library.c
                      memory.c mismatch.c objects.c operation.c records.c scripts.c strings.c
                      tables.c values.c
              LIBRARIES gcvet_library_mruby)
