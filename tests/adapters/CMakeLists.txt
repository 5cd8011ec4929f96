gcvet_unit_test(lua_arena SOURCES arena_test.c ${PROJECT_SOURCE_DIR}/collectors/adapters/lua/arena.c)

# Each adapter's test has a probe, built on the same library, that says which bugs to expect.
get_property(adapters GLOBAL PROPERTY GCVET_ADAPTERS)
foreach(adapter IN ITEMS lua lua5.3 boehm)
  if(adapter IN_LIST adapters)
    string(REGEX REPLACE "[0-9.]+$" "" family ${adapter})
    get_property(libraries GLOBAL PROPERTY GCVET_${adapter}_LIBRARIES)
    add_executable(probe_${adapter} ${family}_probe.c)
    target_link_libraries(probe_${adapter} PRIVATE ${libraries})
    gcvet_script_test(adapter_${adapter} ${family}.sh ${adapter} $<TARGET_FILE:probe_${adapter}>)
  endif()
endforeach()

# An adapter with many files lists them in order, in its adapter.h.
foreach(adapter IN LISTS adapters)
  get_target_property(sources gcvet_adapter_${adapter} SOURCES)
  get_target_property(folder gcvet_adapter_${adapter} SOURCE_DIR)
  file(GLOB header "${folder}/adapter.h")
  list(LENGTH sources source_count)
  if(source_count GREATER 1)
    gcvet_script_test(adapter_${adapter}_order order.sh
                      "$<JOIN:$<TARGET_OBJECTS:gcvet_adapter_${adapter}>,:>" ${header})
  endif()
endforeach()
