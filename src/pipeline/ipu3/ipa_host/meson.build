ipa_host_sources = []
ipa_host_deps = []
