# The probes enter the distribution's cam, which has no sanitizer runtime.
if not is_variable('adapter') or get_option('b_sanitize') != 'none'
  subdir_done()
endif

counters = shared_library('counters', 'counters.c', name_prefix: '', dependencies: libdl)
shared_module('probe', 'probe.cpp', name_prefix: '', cpp_args: '-g1', link_with: counters,
              override_options: libcamera_options, dependencies: [libcamera, libdl])

python_tests += files('test_benchmark_command.py')
