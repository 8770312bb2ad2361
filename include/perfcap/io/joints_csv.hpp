// A path of release 0.1.
#pragma once
#include <perfcap/io/format/joints_csv.hpp>
