gcvet_script_test(init init.sh)
gcvet_script_test(contract contract.sh)
if(TARGET gcvet_adapter_mruby)
  add_executable(probe_mruby mruby_probe.c)
  target_link_libraries(probe_mruby PRIVATE gcvet_library_mruby)
  gcvet_script_test(adapter_mruby mruby.sh $<TARGET_FILE:probe_mruby>)
endif()

# A sanitized build is not one to install.
if(NOT GCVET_SANITIZE)
  gcvet_script_test(install install.sh)
  gcvet_script_test(deb deb.sh)
  gcvet_script_test(fetch fetch.sh)
  if(TARGET gcvet_adapter_lua5.3 AND EXISTS "${GCVET_LUA53_INCLUDE_DIR}/lua5.4/lua.h")
    gcvet_script_test(libraries libraries.sh "${GCVET_LUA53_INCLUDE_DIR}/lua5.4"
                      "${GCVET_LUA53_LIBRARY}")
  endif()
endif()
