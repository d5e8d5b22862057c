find_package(Eigen3 3.4 REQUIRED NO_MODULE)

zoned_test(dsp_test LINK zoned_dsp Eigen3::Eigen)
