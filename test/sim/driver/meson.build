test('sim-driver',
     executable('sim-driver-test', 'imgu_test.cpp', 'machine_test.cpp', 'sensor_test.cpp',
                dependencies: [test_deps, sim_driver]),
     env: test_env, suite: 'sim', timeout: 300)
