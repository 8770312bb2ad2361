cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(perfcap GIT_REPOSITORY ${PERFCAP_URL} GIT_TAG ${PERFCAP_TAG})
FetchContent_MakeAvailable(perfcap)

add_executable(compiled compiled.cpp)
target_link_libraries(compiled PRIVATE perfcap::compiled)
