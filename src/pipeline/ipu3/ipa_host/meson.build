subdir('signing')

ipa_check_sources = files('blocks.c', 'check_output.c', 'check_params.c')

ipa_host_sources = ipa_check_sources + ipa_turn_sources + signing_sources + files(
  'files.c',
  'instance.c',
  'ipa_host.c',
  'launch.c',
  'process.c',
  'relay.c',
  'session.c',
)

ipa_host_deps = [libdl, libgnutls.partial_dependency(compile_args: true, includes: true)]
