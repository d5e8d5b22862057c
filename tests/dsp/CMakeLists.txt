zoned_test(dsp_test LINK zoned_dsp)
