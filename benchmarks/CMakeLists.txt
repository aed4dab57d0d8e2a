find_package(benchmark REQUIRED)
add_executable(nngp_benchmark likelihood_benchmark.cpp)
target_link_libraries(nngp_benchmark PRIVATE nngp_core benchmark::benchmark)
