// A path of release 0.1.
#pragma once
#include <perfcap/io/run/capture_run.hpp>
