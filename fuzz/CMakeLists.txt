# Making, running and shrinking inputs. Like the oracle, it needs only libc and pthreads.
file(GLOB sources CONFIGURE_DEPENDS support/*.c supervise/*.c subject/*.c driver/*.c generate/*.c
     shrink/*.c film/*.c campaign/*.c contract/*.c kinds/*.c)
add_library(gcvet_fuzz STATIC ${sources})
target_link_libraries(gcvet_fuzz PUBLIC gcvet_oracle)

find_path(JANSSON_INCLUDE_DIR jansson.h)
find_library(JANSSON_LIBRARY jansson)
if(NOT JANSSON_INCLUDE_DIR OR NOT JANSSON_LIBRARY)
  message(FATAL_ERROR "gcvet needs Jansson: install libjansson-dev")
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS export/*.c lifetimes/*.c report/*.c)
add_library(gcvet_report STATIC ${sources})
target_include_directories(gcvet_report SYSTEM PUBLIC "${JANSSON_INCLUDE_DIR}")
target_link_libraries(gcvet_report PUBLIC gcvet_fuzz gcvet_oracle_lifetimes "${JANSSON_LIBRARY}" m)
gcvet_embed(gcvet_report viewer_body report/page/viewer.html)
gcvet_embed(gcvet_report viewer_style report/page/viewer.css)
gcvet_embed(gcvet_report viewer_script report/page/viewer.js)

gcvet_add_subfolders()
