// A path of release 0.1.
#pragma once
#include <perfcap/io/result/capture_files.hpp>
