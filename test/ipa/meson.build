# Optimised, unlike the tests, since it computes every cell of every frame.
ipa_plant = static_library('ipa_plant',
                           'heads.cpp', 'photographs.cpp', 'plant.cpp', 'rooms.cpp', 'unit.cpp',
                           include_directories: include_directories('../support'),
                           dependencies: [src_headers, libdl, libpng])

foreach name : ['colour', 'exposure', 'exposure_steps', 'faces', 'flicker', 'focus', 'learning',
                'module', 'parameters']
  test('ipa_' + name,
       executable('ipa_' + name + '_test', name + '_test.cpp',
                  link_with: ipa_plant, dependencies: test_deps),
       depends: ipa_module, env: test_env, suite: suite, timeout: 300)
endforeach

benchmark('ipa',
          executable('ipa_benchmark', 'benchmark.cpp', link_with: ipa_plant,
                     dependencies: src_headers),
          depends: ipa_module, env: test_env, timeout: 300)

python_tests += files('test_ipa_pictures.py', 'test_learnt_state.py')
