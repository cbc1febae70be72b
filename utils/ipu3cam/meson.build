command_sources = files(run_command('find', '.', '-name', '*.c', check: true).stdout().split())

command_deps = [libipu3cam_dep, common, libm, libdl, libpng, libtiff, libjson, libudev, libyaml]
command_deps += cc.find_library('csv', has_headers: 'csv.h')
command_deps += dependency('zlib')
