# The example as a project of its own, which uses an installed perfcap or one in subprojects/perfcap.
project('host', 'cpp', default_options: ['cpp_std=c++20', 'optimization=2', 'debug=false'])

executable('host', 'main.cpp', 'screenshot.cpp',
    dependencies: dependency('perfcap-io', version: '>=0.1', fallback: 'perfcap'))
