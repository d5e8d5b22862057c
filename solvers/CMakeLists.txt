find_package(Eigen3 3.4 REQUIRED NO_MODULE)

zoned_library(solvers PUBLIC zoned_dsp PRIVATE Eigen3::Eigen hwy::hwy)
