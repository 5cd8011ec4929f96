# The drivers are scripts, so the build folder only links to them, and an edit needs no rebuild.
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/${GCVET_DATA_DIR}")
file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}/${GCVET_DATA_DIR}/drivers"
     SYMBOLIC)

# What only the linters read has a name that starts with a dot.
install(DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}" DESTINATION ${GCVET_DATA_DIR} USE_SOURCE_PERMISSIONS
        PATTERN ".*" EXCLUDE PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)
