python.extension_module(
  'incomplete', 'incomplete.pyx',
  dependencies: libm,
  subdir: 'spikelu/lp/_interior',
  install: true,
)
