add_executable(bench_lifetimes experiments.c measure.c)
target_compile_definitions(bench_lifetimes PRIVATE
                           WORKLOADS="${PROJECT_SOURCE_DIR}/corpus/workloads")
target_link_libraries(bench_lifetimes PRIVATE gcvet_oracle_lifetimes gcvet_fuzz
                                              gcvet_reference_generational m)
