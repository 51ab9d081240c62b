# The same sources as in the folder above, as the package spikelu._core.complex128.
declarations += fs.copyfile('__init__.py')
foreach name : layers
  declarations += fs.copyfile(sources / name + '.pxd')
endforeach

# Cython and the vector kernels each have their own struct for a complex number, and read the same memory.
complex_args = ['-DSPIKELU_COMPLEX', '-DCYTHON_CCOMPLEX=0', compiler.get_supported_arguments('-fno-strict-aliasing')]

foreach name : layers
  generated = custom_target(
    'complex' + name + '.c',
    input: fs.copyfile(sources / name + '.pyx'),
    output: name + '.c',
    depfile: name + '.c.dep',
    depends: declarations,
    command: [cythonize, '-I', sources / 'complex128'],
  )
  python.extension_module(
    name, generated,
    c_args: [c_args, complex_args],
    include_directories: headers,
    dependencies: libm,
    subdir: 'spikelu/_core/complex128',
    install: true,
  )
endforeach
