find_package(benchmark REQUIRED)

add_executable(perfcap_bench main.cpp)
target_compile_definitions(perfcap_bench PRIVATE PERFCAP_COMMAND="$<TARGET_FILE:perfcap>")
target_link_libraries(perfcap_bench PRIVATE perfcap::io benchmark::benchmark)
