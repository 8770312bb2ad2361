add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast -Wcast-qual
                    -Wnon-virtual-dtor -Wimplicit-fallthrough $<$<BOOL:${PERFCAP_STRICT}>:-Werror>)

add_executable(perfcap command/pose.cpp command/surface.cpp command/check.cpp command/demo.cpp command/main.cpp)
target_compile_definitions(perfcap PRIVATE PERFCAP_VERSION="${PROJECT_VERSION}")
find_package(CLI11 REQUIRED)
target_link_libraries(perfcap PRIVATE perfcap::io CLI11::CLI11)

foreach(lesson IN LISTS lessons)
    add_executable(lesson_${lesson} papers/${lesson}.cpp)
    target_compile_options(lesson_${lesson} PRIVATE -O1)
    target_link_libraries(lesson_${lesson} PRIVATE perfcap::io)
endforeach()
