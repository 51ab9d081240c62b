from setuptools import Extension, setup

import spikelu

setup(name="entering", ext_modules=[Extension("entering", ["entering.c"], include_dirs=[spikelu.get_include()])])
