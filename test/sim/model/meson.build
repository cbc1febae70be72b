test('sim_model',
     executable('sim_model_test', 'imgu_test.cpp', 'sensor_test.cpp',
                dependencies: [test_deps, sim_model]),
     env: test_env, suite: suite, timeout: 300)
