find_package(GTest REQUIRED CONFIG)
find_package(LibArchive REQUIRED)  # It packs the files that the readers are tested on.
find_path(RAPIDJSON_INCLUDE_DIR rapidjson/schema.h REQUIRED)  # It validates configs against the schema.
include(GoogleTest)

add_executable(nngp_tests)
add_folders(nngp_tests numerics support base formula geometry optimize kernel gp network)
add_folders(nngp_tests program fit collocation collocation/march stencil inverse solve table config output sweep cli)
set_target_properties(nngp_tests PROPERTIES UNITY_BUILD_MODE GROUP)
# The tests' own code is not where their time goes, but it is where the compiler's does.
target_compile_options(nngp_tests PRIVATE -O0)
# The linker keeps the first copy of a template that it meets, and that must be the optimised one.
target_link_options(nngp_tests PRIVATE
  "LINKER:--whole-archive,$<TARGET_FILE:nngp_core>,--no-whole-archive")
target_include_directories(nngp_tests PRIVATE .)
target_include_directories(nngp_tests SYSTEM PRIVATE ${RAPIDJSON_INCLUDE_DIR})
target_compile_definitions(nngp_tests PRIVATE
  NNGP_SOURCE_DIR="${PROJECT_SOURCE_DIR}" NNGP_PROGRAM="$<TARGET_FILE:nngp>")
target_link_libraries(nngp_tests PRIVATE nngp_core GTest::gmock GTest::gtest LibArchive::LibArchive)
add_dependencies(nngp_tests nngp)
gtest_discover_tests(nngp_tests DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)

# Without libFuzzer it is still compiled, so that it cannot rot.
if(NNGP_FUZZ)
  add_executable(nngp_fuzz fuzz/readers.cpp)
  target_link_options(nngp_fuzz PRIVATE -fsanitize=fuzzer)
else()
  add_library(nngp_fuzz OBJECT fuzz/readers.cpp)
  target_compile_options(nngp_fuzz PRIVATE -O0)
endif()
set_target_properties(nngp_fuzz PROPERTIES UNITY_BUILD OFF)
target_link_libraries(nngp_fuzz PRIVATE nngp_core LibArchive::LibArchive)
target_include_directories(nngp_fuzz PRIVATE .)
target_compile_definitions(nngp_fuzz PRIVATE NNGP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
