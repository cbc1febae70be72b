# Sanitizers would report its deliberate crashes before the sandbox could.
unruly_module = shared_module('unruly', 'unruly_module.c', name_prefix: '',
                              dependencies: src_headers, override_options: 'b_sanitize=none')
