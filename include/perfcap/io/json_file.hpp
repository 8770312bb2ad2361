// A path of release 0.1.
#pragma once
#include <perfcap/io/file/json_file.hpp>
