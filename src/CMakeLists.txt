# Optimising everything would double the build, so the sources compile in three classes.
#   vector: Highway's kernels, at -O2 for each instruction set.
#   hot:    the other loops over points, pairs and rows, at -O2.
#   cold:   the rest, which profiles hardly show, at -Og. Only these have Armadillo's size checks.
file(GLOB_RECURSE cold CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(REMOVE_ITEM cold cli/main.cpp)

# Moves the sources that match any of the patterns from `cold` to a list of their own.
macro(take_sources list)
  string(JOIN "|" pattern ${ARGN})
  set(${list} ${cold})
  list(FILTER ${list} INCLUDE REGEX "^(${pattern})")
  list(FILTER cold EXCLUDE REGEX "^(${pattern})")
endmacro()

take_sources(vector base/simd kernel/jet/)
if(CMAKE_BUILD_TYPE STREQUAL "Release" AND NOT NNGP_UNITS STREQUAL "one")
  take_sources(hot
    base/columns base/lagrange base/linalg base/random base/statistics base/text
    dae/gmres dae/linear dae/lu/ dae/newton "dae/radau[.]" dae/sensitivities dae/stage dae/step
    formula/formula formula/lookup formula/program formula/special
    geometry/axis geometry/grid geometry/kronecker geometry/nearest geometry/quadrature/implicit geometry/sparse
    "geometry/cloud/(cloud|neighbors|patch|scatter)" "geometry/shape/(figure|place|shape|spacing|surface)"
    kernel/composed kernel/covariance kernel/packed network/activation network/pass
    gp/approximate/ "gp/fronts/(doubt|front|scores|variables)" gp/likelihood inverse/function/linear_model
    "inverse/noise/(correlation|whitening)"
    stencil/discrete stencil/formula_rows stencil/jacobian stencil/linear_rows stencil/stencil
    stencil/grid/error "stencil/precondition/(assembled|condensed|fast|point)" stencil/features/line
    stencil/scan/ stencil/solve/defects stencil/solve/march stencil/solve/unknown
    table/cell table/csv table/text/records table/text/text_source)
  set(hot_options -O2 -DARMA_NO_DEBUG)
  set(cold_options -Og)
endif()

add_library(nngp_settings INTERFACE)
target_include_directories(nngp_settings INTERFACE .)
target_include_directories(nngp_settings SYSTEM INTERFACE ${ARMADILLO_INCLUDE_DIRS} ${KLU_INCLUDE_DIR})
# Nothing reads errno after a maths function, and setting it keeps square roots out of vector loops.
target_compile_options(nngp_settings INTERFACE -fno-math-errno)
target_compile_definitions(nngp_settings INTERFACE
  NNGP_VERSION="${PROJECT_VERSION}"
  # Armadillo calls OpenBLAS directly, starts no threads, and reports by its results, not on stderr.
  ARMA_DONT_USE_WRAPPER ARMA_DONT_USE_OPENMP ARMA_DONT_USE_ARPACK ARMA_DONT_USE_NEWARP
  ARMA_DONT_USE_SUPERLU ARMA_DONT_USE_HDF5 ARMA_WARN_LEVEL=0 ARMA_DONT_PRINT_EXCEPTIONS
  # glibc before 2.38 does not reuse freed aligned blocks, which cost up to a tenth more memory.
  ARMA_ALIEN_MEM_ALLOC_FUNCTION=std::malloc ARMA_ALIEN_MEM_FREE_FUNCTION=std::free)
target_link_libraries(nngp_settings INTERFACE
  fmt::fmt nlohmann_json::nlohmann_json CLI11::CLI11 PkgConfig::Highway PkgConfig::OpenBLAS
  Threads::Threads ${CMAKE_DL_LIBS} ${LBFGSB_LIBRARY} ${KLU_LIBRARY} ${REAL_MUMPS_LIBRARY} ${COMPLEX_MUMPS_LIBRARY}
  PkgConfig::Qhull nanoflann::nanoflann ZLIB::ZLIB PkgConfig::Zip EXPAT::EXPAT)

# Adds sources as one unit, or with NNGP_UNITS=folders as one for each folder, which then share a
# precompiled header.
function(add_units target)
  target_sources(${target} PRIVATE ${ARGN})
  target_link_libraries(${target} PRIVATE nngp_settings)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source ${ARGN})
    set(unit all)
    if(NNGP_UNITS STREQUAL "folders")
      string(REGEX REPLACE "/.*" "" unit ${source})
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
  if(NNGP_UNITS STREQUAL "folders")
    target_precompile_headers(${target} PRIVATE <armadillo> <fmt/format.h> <filesystem> <optional>)
  endif()
endfunction()

add_library(nngp_cold OBJECT)
add_units(nngp_cold ${cold})
target_compile_options(nngp_cold PRIVATE ${cold_options})

# The instruction sets are AVX-512, AVX2 or NEON, and the baseline.
# The list says which are wanted, because each release of Highway adds more.
add_library(nngp_vector OBJECT ${vector})
set_target_properties(nngp_vector PROPERTIES UNITY_BUILD OFF)
target_link_libraries(nngp_vector PRIVATE nngp_settings)
target_compile_options(nngp_vector PRIVATE -ffp-contract=fast ${hot_options})
target_compile_definitions(nngp_vector PRIVATE
  "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_EMU128|HWY_SCALAR))")
if(NNGP_FUZZ)  # They read no input, and clang takes ten minutes to instrument them.
  target_compile_options(nngp_vector PRIVATE -fno-sanitize=all)
elseif(NNGP_SANITIZE MATCHES address)  # Checking more than their addresses triples the build.
  target_compile_options(nngp_vector PRIVATE -fno-sanitize=undefined -fno-sanitize-address-use-after-scope)
endif()
# The linker keeps the first copy of a template that it meets, which must be the optimised one. So
# the archive is in this order, and comes whole and before all else.
add_library(nngp_objects STATIC)
if(hot)
  add_library(nngp_hot OBJECT)
  add_units(nngp_hot ${hot})
  target_compile_options(nngp_hot PRIVATE ${hot_options})
  target_sources(nngp_objects PRIVATE $<TARGET_OBJECTS:nngp_hot>)
endif()
target_sources(nngp_objects PRIVATE $<TARGET_OBJECTS:nngp_vector> $<TARGET_OBJECTS:nngp_cold>)

add_library(nngp_core INTERFACE)
target_link_libraries(nngp_core INTERFACE nngp_objects nngp_settings)
target_link_options(nngp_core INTERFACE
  "LINKER:--whole-archive,$<TARGET_FILE:nngp_objects>,--no-whole-archive")

add_executable(nngp cli/main.cpp)
target_link_libraries(nngp PRIVATE nngp_core)
