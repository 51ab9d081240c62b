package_marker = fs.copyfile('__init__.py')
subdir('_core')
subdir('lp/_interior')
