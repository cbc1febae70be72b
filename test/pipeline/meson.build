pipeline_test = executable('pipeline_test',
                           'api_test.cpp', 'controls_test.cpp', 'faults_test.cpp', 'machine.cpp',
                           'matrix_test.cpp', 'quirks_test.cpp', 'rig.cpp', 'streams_test.cpp',
                           dependencies: [test_deps, libipu3cam_dep, libjson])

foreach name, filter : {'api': 'Api.*:Validation.*:DataFiles.*', 'controls': 'Controls.*',
                        'faults': 'Faults.*', 'matrix': '*Matrix.*', 'quirks': 'Quirks.*',
                        'streams': 'Streams.*:SteadyState.*'}
  test('pipeline-' + name, pipeline_test,
       args: ['--gtest_filter=' + filter,
              '--gtest_output=xml:' + test_results / 'pipeline-' + name + '.xml'],
       env: test_env, suite: 'pipeline', timeout: 900)
endforeach
