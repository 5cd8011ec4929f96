# Making, running and shrinking traces. Like the oracle, it needs only libc and pthreads.
file(GLOB sources CONFIGURE_DEPENDS generate/*.c supervise/*.c shrink/*.c campaign/*.c contract/*.c)
add_library(gcvet_fuzz STATIC ${sources})
target_link_libraries(gcvet_fuzz PUBLIC gcvet_oracle)

find_path(JANSSON_INCLUDE_DIR jansson.h)
find_library(JANSSON_LIBRARY jansson)
if(NOT JANSSON_INCLUDE_DIR OR NOT JANSSON_LIBRARY)
  message(FATAL_ERROR "gcvet needs Jansson: install libjansson-dev")
endif()

file(GLOB sources CONFIGURE_DEPENDS report/*.c)
add_library(gcvet_report STATIC ${sources})
target_include_directories(gcvet_report SYSTEM PUBLIC "${JANSSON_INCLUDE_DIR}")
target_link_libraries(gcvet_report PUBLIC gcvet_fuzz "${JANSSON_LIBRARY}" m)

gcvet_add_subfolders()
