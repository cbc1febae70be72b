geometry_test = executable('geometry_test', 'driver_test.cpp', 'planner_test.cpp',
                           'sensor_mode_test.cpp', dependencies: [test_deps, libipu3cam_dep])
test('geometry', geometry_test, env: test_env, suite: suite, timeout: 900)

python_tests += files('test_pipecfg.py')

benchmark('pipecfg', executable('pipecfg_benchmark', 'benchmark.c',
                                dependencies: [libipu3cam_dep, src_headers]))
