# It defines the C library's functions under their own names, and must load into any program.
sim_preload = shared_module(
  'ipu3cam-sim-preload',
  'descriptors.c', 'monitor.c', 'nodes.c', 'open.c', 'overlay.c', 'real.c', 'session.c',
  'stat.c', 'timers.c', 'wait.c', '../protocol.c',
  name_prefix: '',
  c_args: ['-U_FILE_OFFSET_BITS', '-U_TIME_BITS', '-U_FORTIFY_SOURCE', '-fno-sanitize=all',
           '-fno-lto'],
  link_args: ['-fno-sanitize=all'],
  override_options: ['b_sanitize=none', 'b_coverage=false'],
  include_directories: sim_includes,
  dependencies: [libdl, threads],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: pkglibdir,
)
