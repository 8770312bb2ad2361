# The example as a project of its own, which uses an installed perfcap.
cmake_minimum_required(VERSION 3.22)
project(host LANGUAGES CXX)

find_package(perfcap 0.1 REQUIRED COMPONENTS io)
add_executable(host main.cpp screenshot.cpp)
target_link_libraries(host PRIVATE perfcap::io)
