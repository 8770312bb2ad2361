// A path of release 0.1.
#pragma once
#include <perfcap/silhouette/dark_hair.hpp>
