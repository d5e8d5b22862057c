zoned_test(scheduler_test LINK zoned_scheduler)
