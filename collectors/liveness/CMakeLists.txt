# Not a gcvet_reference: it runs Scheme programs, not traces, through <gcvet/liveness.h>.
file(GLOB sources CONFIGURE_DEPENDS *.c language/*.c analysis/*.c)
add_library(gcvet_liveness STATIC ${sources})
target_include_directories(gcvet_liveness PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gcvet_liveness PUBLIC gcvet_contract)
set_property(GLOBAL PROPERTY GCVET_liveness_SOURCES ${sources})
