// A path of release 0.1.
#pragma once
#include <perfcap/calibrate/rig_check.hpp>
