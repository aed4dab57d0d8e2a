find_package(GTest REQUIRED CONFIG)
find_package(LibArchive REQUIRED)  # It packs the files that the readers are tested on.
find_path(RAPIDJSON_INCLUDE_DIR rapidjson/schema.h REQUIRED)  # It validates configs against the schema.
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(FILTER sources EXCLUDE REGEX "^fuzz/")
add_executable(nngp_tests)
add_units(nngp_tests ${sources})
if(NNGP_UNITS STREQUAL "folders")
  target_precompile_headers(nngp_tests PRIVATE <gmock/gmock.h>)
elseif(NNGP_UNITS STREQUAL "few")  # Two halves, for two cores.
  list(FILTER sources INCLUDE REGEX "^(support|base|dae|formula|geometry|optimize|kernel|gp|network|adapt)/")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP numerics)
endif()
# The tests' own code is not where their time goes, but it is where the compiler's does.
target_compile_options(nngp_tests PRIVATE -O0)
target_include_directories(nngp_tests PRIVATE .)
target_include_directories(nngp_tests SYSTEM PRIVATE ${RAPIDJSON_INCLUDE_DIR})
target_compile_definitions(nngp_tests PRIVATE
  NNGP_SOURCE_DIR="${PROJECT_SOURCE_DIR}" NNGP_PROGRAM="$<TARGET_FILE:nngp>")
target_link_libraries(nngp_tests PRIVATE nngp_core GTest::gmock GTest::gtest LibArchive::LibArchive)
add_dependencies(nngp_tests nngp)
gtest_discover_tests(nngp_tests DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)

# The quick tests again, as a processor without AVX2 rounds them.
add_test(NAME OnTheBaselineTarget COMMAND nngp_tests --gtest_filter=-*Slow* --gtest_brief=1 --baseline)
set_tests_properties(OnTheBaselineTarget PROPERTIES LABELS baseline COST 1000)

if(NNGP_FUZZ)
  add_executable(nngp_fuzz fuzz/readers.cpp)
  target_link_options(nngp_fuzz PRIVATE -fsanitize=fuzzer)
else()  # Without libFuzzer it can still be compiled, so that it cannot rot.
  add_library(nngp_fuzz OBJECT EXCLUDE_FROM_ALL fuzz/readers.cpp)
  target_compile_options(nngp_fuzz PRIVATE -O0)
endif()
set_target_properties(nngp_fuzz PROPERTIES UNITY_BUILD OFF)
target_link_libraries(nngp_fuzz PRIVATE nngp_core LibArchive::LibArchive)
target_include_directories(nngp_fuzz PRIVATE .)
target_compile_definitions(nngp_fuzz PRIVATE NNGP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
