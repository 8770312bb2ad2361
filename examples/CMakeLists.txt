add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast -Wcast-qual
                    -Wnon-virtual-dtor -Wimplicit-fallthrough $<$<BOOL:${PERFCAP_STRICT}>:-Werror>)

add_executable(perfcap_command command/pose.cpp command/check.cpp command/demo.cpp command/main.cpp)
set_target_properties(perfcap_command PROPERTIES OUTPUT_NAME perfcap)
target_compile_definitions(perfcap_command PRIVATE PERFCAP_VERSION="${PROJECT_VERSION}")
find_package(CLI11 REQUIRED)
target_link_libraries(perfcap_command PRIVATE perfcap::io CLI11::CLI11)
