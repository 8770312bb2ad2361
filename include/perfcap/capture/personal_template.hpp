// A path of release 0.1.
#pragma once
#include <perfcap/fit/personal_template.hpp>
#include <perfcap/surface/scene.hpp>
