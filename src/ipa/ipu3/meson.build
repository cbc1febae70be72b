# The layout of the state, which the command shows.
ipa_memory_sources = files('learning/evidence.c', 'learning/learnt.c', 'memory.c')

ipa_sources = ipa_memory_sources + files(
  'algorithms/af/af.c',
  'algorithms/af/lens.c',
  'algorithms/af/scan.c',
  'algorithms/af/scene.c',
  'algorithms/agc/agc.c',
  'algorithms/agc/face_metering.c',
  'algorithms/agc/flicker.c',
  'algorithms/agc/histogram.c',
  'algorithms/agc/lux.c',
  'algorithms/agc/metering.c',
  'algorithms/agc/settings.c',
  'algorithms/agc/split.c',
  'algorithms/agc/uncertainty.c',
  'algorithms/awb/awb.c',
  'algorithms/awb/candidates.c',
  'algorithms/awb/chroma_map.c',
  'algorithms/awb/illuminant.c',
  'algorithms/awb/skin_light.c',
  'algorithms/awb/white_locus.c',
  'algorithms/blc/blc.c',
  'algorithms/blc/pedestal.c',
  'algorithms/blc/pedestal_fit.c',
  'algorithms/ccm.c',
  'algorithms/denoise.c',
  'algorithms/face/detector.c',
  'algorithms/face/face.c',
  'algorithms/face/face_image.c',
  'algorithms/face/outline.c',
  'algorithms/face/patch.c',
  'algorithms/face/search.c',
  'algorithms/face/silhouette.c',
  'algorithms/face/skin.c',
  'algorithms/face/thumbnail.c',
  'algorithms/face/tracker.c',
  'algorithms/lsc/falloff.c',
  'algorithms/lsc/falloff_fit.c',
  'algorithms/lsc/lsc.c',
  'algorithms/lsc/views.c',
  'algorithms/sharpen.c',
  'algorithms/tone.c',
  'controls.c',
  'curve.c',
  'imgu/colour_blocks.c',
  'imgu/decoder.c',
  'imgu/encoder.c',
  'imgu/filter_blocks.c',
  'imgu/grids.c',
  'imgu/statistics_blocks.c',
  'module.c',
  'sensor.c',
  'tuning.c',
  'tuning_upgrade.c',
  'zone_shading.c',
)

face_cascade = get_option('face_cascade')
foreach opencv : ['opencv5', 'opencv4']
  packaged = '/usr/share' / opencv / 'haarcascades/haarcascade_frontalface_alt2.xml'
  if face_cascade == '' and fs.is_file(packaged)
    face_cascade = packaged
  endif
endforeach
if face_cascade == ''
  error('the face detector needs haarcascade_frontalface_alt2.xml: install opencv-data ' +
        '(on Arch, opencv), or name the file with -Dface_cascade')
endif

face_tables = custom_target('face-cascade',
                            input: meson.project_source_root() / face_cascade,
                            output: ['face_cascade.c', 'face-cascade-notice.txt'],
                            command: [find_program('algorithms/face/make_cascade.py'),
                                      '@INPUT@', '@OUTPUT@'],
                            install: true,
                            install_dir: [false, get_option('datadir') / 'doc/ipu3cam'])
ipa_sources += face_tables[0]

# These let sums and comparisons vectorise. Unlike -ffast-math, they keep not-a-number.
ipa_maths_args = ['-fno-math-errno', '-fno-trapping-math', '-fno-signed-zeros',
                  '-fassociative-math']

# Packages build as "plain", and their flags come after Meson's own.
ipa_speed_args = get_option('optimization') in ['2', 'plain'] ? ['-O3'] : []

ipa_module = shared_module('ipa_ipu3cam', ipa_sources,
                           name_prefix: '',
                           c_args: [ipa_maths_args, ipa_speed_args],
                           dependencies: [yaml_reader, libm],
                           gnu_symbol_visibility: 'hidden',
                           install: true,
                           install_dir: pkglibdir)
