from Cython.Build import cythonize
from setuptools import Extension, setup

import spikelu

setup(name="volume", ext_modules=cythonize(Extension("volume", ["volume.pyx"], include_dirs=[spikelu.get_include()])))
