project(
  'spikelu', 'c', 'cython',
  version: '0.3.0',
  license: 'MIT',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11'],
)

python = import('python').find_installation(pure: false)
fs = import('fs')

subdir('src/spikelu')
