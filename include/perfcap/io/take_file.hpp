// A path of release 0.1.
#pragma once
#include <perfcap/io/take/take_file.hpp>
