// A path of release 0.1.
#pragma once
#include <perfcap/io/report/page_sources.hpp>
