native_headers = include_directories('.', 'include')
native_args = ['-D_GNU_SOURCE', '-DPE3D_VERSION="@0@"'.format(meson.project_version()), '-ffunction-sections',
  '-fdata-sections', '-fno-math-errno', '-fno-strict-aliasing'] + cc.get_supported_arguments('-fcx-limited-range')
public_pxd = ['-I', meson.current_source_dir() / 'include']

# One build of the kernels for each instruction set; lines.c chooses at run time.
instruction_sets = {'baseline': ['-DP3_WIDTH=4']}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {'avx2': ['-DP3_WIDTH=8', '-mavx2', '-mfma'], 'avx512': ['-DP3_WIDTH=16', '-mavx512f', '-mfma']}
endif
parts = []
foreach name, flags : instruction_sets
  parts += static_library('kernels_' + name, 'kernels.c', include_directories: native_headers, pic: true,
    c_args: native_args + flags + ['-DP3_KERNELS=p3_kernels_' + name, '-ffp-contract=fast'])
endforeach

# These modules use no Python object. The linker drops their module set-up, and with it every need of libpython.
parts += static_library('modules',
  'absorber.pyx', 'air.pyx', 'classic.pyx', 'layout.pyx', 'march.pyx', 'options.pyx', 'pardiso.pyx', 'planes.pyx',
  'regrid.pyx', 'sample.pyx', 'source.pyx', 'sparse.pyx', 'stable.pyx', 'state.pyx', 'terrain.pyx',
  cython_args: public_pxd + ['-X', 'cdivision=True,cpow=True'],
  c_args: native_args + ['-DCYTHON_CCOMPLEX=1'],
  include_directories: native_headers, dependencies: py.dependency().partial_dependency(compile_args: true, includes: true),
  pic: true)

libpe3d = shared_library('pe3d', 'lines.c', 'mkl_loader.c', 'runtime.c',
  c_args: native_args + mkl_args, include_directories: native_headers, link_whole: parts,
  dependencies: [dependency('openmp'), dependency('threads'), dependency('dl'), cc.find_library('m')],
  link_args: ['-Wl,--gc-sections', '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map'],
  link_depends: 'exports.map', install: true, install_dir: package_dir / 'lib')

install_data('include/pe3d.h', 'include/pe3d.pxd', install_dir: package_dir / 'include')

py.extension_module('_core', 'binding' / '_core.pyx', cython_args: public_pxd, include_directories: native_headers,
  link_with: libpe3d, install: true, install_rpath: '$ORIGIN/lib', subdir: 'pe3d')
