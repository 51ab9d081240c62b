# The sources live in /_core. Each module's own two files are copied here, so that Cython finds them as the package
# spikelu._core; the files that they include are read in place.
sources = meson.project_source_root() / '_core'

directives = 'language_level=3,cdivision=True,wraparound=False,initializedcheck=False,binding=False,auto_pickle=False'
directives += ',cpow=True,boundscheck=' + (get_option('checked') ? 'True' : 'False')

cython = meson.get_compiler('cython').cmd_array()
compiler = meson.get_compiler('c')
libm = compiler.find_library('m', required: false)
c_args = compiler.get_supported_arguments(
  '-fopenmp-simd', '-fno-math-errno', '-fno-trapping-math', '-ffp-contract=fast', '-fno-plt', '-Wno-psabi',
)
c_args += get_option('portable') ? ['-DSPIKELU_PORTABLE'] : []
if compiler.get_argument_syntax() == 'gcc' and get_option('optimization') != '0'
  # Kernels are specialized by inlining with constant arguments, which a compiler's size limits would undo.
  c_args += '-DCYTHON_INLINE=inline __attribute__((always_inline))'
endif

# The layers that hold scalars are built here for float64, and in the subfolder for complex128. Each finds its own
# scalar.pxd and blas.pxi on the include path.
layers = ['_storage', '_factor', '_static', '_solve', '_engine']
declarations = [fs.copyfile('__init__.py'), package_marker]
foreach name : ['_common'] + layers
  declarations += fs.copyfile(sources / name + '.pxd')
endforeach
cythonize = [cython, '-M', '-I', sources, '-X', directives, '@INPUT@', '-o', '@OUTPUT@']
headers = include_directories('../../../_core')

foreach name : ['_api', '_common'] + layers
  generated = custom_target(
    name + '.c',
    input: fs.copyfile(sources / name + '.pyx'),
    output: name + '.c',
    depfile: name + '.c.dep',
    depends: declarations,
    command: [cythonize, '-I', sources / 'float64'],
  )
  python.extension_module(
    name, generated,
    c_args: c_args,
    include_directories: headers,
    dependencies: libm,
    subdir: 'spikelu/_core',
    install: true,
  )
endforeach

subdir('complex128')
