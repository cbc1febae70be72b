install_subdir('.', install_dir: pkgdatadir, exclude_files: 'meson.build')
