# The library that links into users' fuzz targets: it needs only libc and pthreads.
file(GLOB sources CONFIGURE_DEPENDS support/*.c trace/*.c run/*.c threads/*.c heap/*.c reclaim/*.c
     liveness/*.c)
add_library(gcvet_oracle STATIC ${sources})
target_include_directories(gcvet_oracle PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(gcvet_oracle PUBLIC gcvet_contract Threads::Threads)

gcvet_add_subfolders()
