subdir('signing')

ipa_host_sources = ipa_module_call_sources + signing_sources + files(
  'blocks.c',
  'check_output.c',
  'check_params.c',
  'fallback.c',
  'files.c',
  'instance.c',
  'ipa_host.c',
  'launch.c',
  'lifeline.c',
  'process.c',
  'reaper.c',
  'relay.c',
  'session.c',
  'state_store.c',
)

ipa_host_deps = [libdl, dependency('threads'),
                 libgnutls.partial_dependency(compile_args: true, includes: true)]
