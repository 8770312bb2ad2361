// A path of release 0.1.
#pragma once
#include <perfcap/silhouette/room_view.hpp>
