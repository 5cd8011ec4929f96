file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gcvet_common STATIC ${sources})
target_link_libraries(gcvet_common PUBLIC gcvet_contract)
set_property(GLOBAL PROPERTY GCVET_COMMON_SOURCES ${sources})

# gcvet_heap_reference(NAME SOURCES ... [LIBRARIES ...] [DEFINITIONS ...])
# A reference collector that builds on this folder. The shared files are compiled once here, but
# recorded among its sources, so that an instrumented build of the collector covers them.
function(gcvet_heap_reference name)
  gcvet_reference(${name} ${ARGN})
  target_link_libraries(gcvet_reference_${name} PRIVATE gcvet_common)
  get_property(common GLOBAL PROPERTY GCVET_COMMON_SOURCES)
  set_property(GLOBAL APPEND PROPERTY GCVET_${name}_SOURCES ${common})
endfunction()
