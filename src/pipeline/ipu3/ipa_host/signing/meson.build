ipa_signer = executable('ipu3cam-sign', 'image.c', 'sign.c',
                        dependencies: [src_headers, libgnutls])

if get_option('signing_key') == ''
  private_key = custom_target('private-key', output: 'private-key.pem',
                              command: [ipa_signer, 'new-key', '@OUTPUT@'])
else
  private_key = files(meson.project_source_root() / get_option('signing_key'))
endif

public_key = custom_target('public-key', output: 'public_key.c', capture: true,
                           command: [ipa_signer, 'public-key', private_key])

signing_sources = [files('image.c', 'verify.c'), public_key]

ipa_signature = custom_target('ipa-signature', output: 'ipa_ipu3cam.so.sign',
                              command: [ipa_signer, 'sign', private_key, ipa_module, '@OUTPUT@'],
                              install: true,
                              install_dir: pkglibdir)

# The library looks beside the module, where no target of this folder can write.
run_command('ln', '-sfnr', ipa_signature.full_path(), ipa_module.full_path() + '.sign',
            check: true)
