// All of perfcap but io, with the built-in person detector.
#pragma once

#include <perfcap/blazepose/blazepose.hpp>
#include <perfcap/perfcap.hpp>
