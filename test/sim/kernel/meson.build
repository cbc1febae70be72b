python_tests += files(
  'test_sim_buffers.py',
  'test_sim_cio2.py',
  'test_sim_command.py',
  'test_sim_faults.py',
  'test_sim_imgu.py',
  'test_sim_nodes.py',
  'test_sim_proofs.py',
)

benchmark('sim-frame-rate', find_program('/usr/bin/python3', 'python3'),
          args: [files('benchmark_frame_rate.py'), ipu3cam], depends: [sim, sim_preload],
          timeout: 120)

# The tests compile this themselves, in several ways. The target is for the linter's sake.
executable('threaded-client', 'threaded_client.c', dependencies: threads, build_by_default: false)
