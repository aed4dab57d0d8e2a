# Highway includes these files once for each instruction set: AVX-512, AVX2 or NEON, and the
# baseline. The list says which are wanted, because each release of Highway adds more.
set(vector_sources kernel/jet/deep_pairs.cpp kernel/jet/profiles.cpp kernel/jet/radial.cpp
  kernel/jet/values.cpp)
set_source_files_properties(${vector_sources} PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS -ffp-contract=fast
  COMPILE_DEFINITIONS
    "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_EMU128|HWY_SCALAR))")
if(NNGP_FUZZ)  # They read no input, and clang takes ten minutes to instrument them.
  set_property(SOURCE ${vector_sources} APPEND PROPERTY COMPILE_OPTIONS -fno-sanitize=all)
elseif(NNGP_SANITIZE MATCHES address)  # Checking more than their addresses triples the build.
  set_property(SOURCE ${vector_sources} APPEND PROPERTY COMPILE_OPTIONS
    -fno-sanitize=undefined -fno-sanitize-address-use-after-scope)
endif()

# With CMAKE_UNITY_BUILD the folders compile as one unit, so that their headers are parsed once.
function(add_folders target unit)
  if(NNGP_ONE_UNIT)
    set(unit all)
  endif()
  foreach(folder ${ARGN})
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "/cli/main\\.cpp$")
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
endfunction()

# Each folder uses only those before it.
add_library(nngp_core STATIC)
add_folders(nngp_core numerics base formula geometry geometry/shape optimize kernel kernel/jet gp network)
add_folders(nngp_core fits problem fit)
add_folders(nngp_core solvers collocation collocation/march stencil stencil/cloud inverse solve)
add_folders(nngp_core program table table/workbook config output plot sweep cli)
set_target_properties(nngp_core PROPERTIES UNITY_BUILD_MODE GROUP)
target_include_directories(nngp_core PUBLIC .)
target_include_directories(nngp_core SYSTEM PUBLIC ${ARMADILLO_INCLUDE_DIRS} PRIVATE ${KLU_INCLUDE_DIR})
# Nothing reads errno after a maths function, and setting it keeps square roots out of vector loops.
target_compile_options(nngp_core PRIVATE -fno-math-errno)
# Armadillo calls OpenBLAS directly, starts no threads, and reports by its results, not on stderr.
target_compile_definitions(nngp_core PUBLIC ARMA_DONT_USE_WRAPPER ARMA_DONT_USE_OPENMP
  ARMA_DONT_USE_ARPACK ARMA_DONT_USE_SUPERLU ARMA_DONT_USE_HDF5 ARMA_WARN_LEVEL=0 ARMA_DONT_PRINT_EXCEPTIONS)
# glibc before 2.38 does not reuse freed aligned blocks, which cost up to a tenth more memory.
target_compile_definitions(nngp_core PUBLIC
  ARMA_ALIEN_MEM_ALLOC_FUNCTION=std::malloc ARMA_ALIEN_MEM_FREE_FUNCTION=std::free)
target_compile_definitions(nngp_core PRIVATE NNGP_VERSION="${PROJECT_VERSION}")
target_link_libraries(nngp_core
  PUBLIC fmt::fmt nlohmann_json::nlohmann_json PkgConfig::Highway PkgConfig::OpenBLAS Threads::Threads
  PRIVATE CLI11::CLI11 ${LBFGSB_LIBRARY} ${KLU_LIBRARY} ${REAL_MUMPS_LIBRARY} ${COMPLEX_MUMPS_LIBRARY}
    PkgConfig::Qhull nanoflann::nanoflann
    ZLIB::ZLIB PkgConfig::Zip EXPAT::EXPAT)

add_executable(nngp cli/main.cpp)
target_link_libraries(nngp PRIVATE nngp_core)
