cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(perfcap GIT_REPOSITORY ${PERFCAP_URL} GIT_TAG ${PERFCAP_TAG})
FetchContent_MakeAvailable(perfcap)

add_executable(in_memory in_memory.cpp)
target_link_libraries(in_memory PRIVATE perfcap::perfcap)
