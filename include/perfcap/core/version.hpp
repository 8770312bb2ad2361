// perfcap's version, for the preprocessor.
#pragma once

#define PERFCAP_VERSION_MAJOR 0
#define PERFCAP_VERSION_MINOR 1
#define PERFCAP_VERSION_PATCH 0
#define PERFCAP_VERSION_STRING "0.1.0"

#define PERFCAP_VERSION_AT_LEAST(major, minor) \
    (PERFCAP_VERSION_MAJOR > (major) || (PERFCAP_VERSION_MAJOR == (major) && PERFCAP_VERSION_MINOR >= (minor)))
