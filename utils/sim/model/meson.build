sim_model_sources = files(
  'assume.c',
  'error.c',
)

sim_model_include = include_directories('..')
sim_model_deps = [public_headers, libm, libpng, dependency('stb')]

# Every test waits for these loops, so they are optimised in every type of build.
sim_model_library = static_library('sim-model', sim_model_sources,
                                   c_args: ['-O3', '-fno-math-errno', '-fno-trapping-math'],
                                   include_directories: sim_model_include,
                                   dependencies: sim_model_deps)

sim_model = declare_dependency(link_with: sim_model_library,
                               include_directories: sim_model_include,
                               dependencies: sim_model_deps)
