find_package(benchmark REQUIRED)

add_executable(perfcap_bench EXCLUDE_FROM_ALL main.cpp)
target_compile_definitions(perfcap_bench PRIVATE PERFCAP_COMMAND="$<TARGET_FILE:perfcap>"
    PERFCAP_COMPILER="${CMAKE_CXX_COMPILER}" PERFCAP_SOURCE="${PROJECT_SOURCE_DIR}" PERFCAP_EIGEN="${EIGEN3_INCLUDE_DIR}")
target_link_libraries(perfcap_bench PRIVATE perfcap::io perfcap::blazepose benchmark::benchmark)

# OpenCV's own CMake package is in libopencv-dev, which would install all of its modules.
find_path(PERFCAP_opencv opencv2/optflow.hpp PATH_SUFFIXES opencv4 REQUIRED)
target_include_directories(perfcap_bench SYSTEM PRIVATE ${PERFCAP_opencv})
target_link_libraries(perfcap_bench PRIVATE opencv_core opencv_calib3d opencv_features2d opencv_video opencv_optflow)
