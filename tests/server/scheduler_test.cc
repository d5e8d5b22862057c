#include "server/scheduler.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "tests/render/eventually.h"

namespace zoned::server {
namespace {

using render::Eventually;
using std::chrono::hours;
using std::chrono::milliseconds;
using testing::ElementsAre;

// A job that holds its thread until it is released or cancelled, and shows what it was told.
class HeldJob {
 public:
  Scheduler::Job job() {
    return [this](std::stop_token cancel, std::stop_token hurry) {
      const std::stop_callback on_cancel(cancel, [this] { cancelled_ = true; });
      const std::stop_callback on_hurry(hurry, [this] { hurried_ = true; });
      started_ = true;
      EXPECT_TRUE(Eventually([this] { return released_ || cancelled_; }));
      finished_ = true;
    };
  }

  bool Starts() const {
    return Eventually([this] { return started_.load(); });
  }
  void Release() { released_ = true; }

  bool started() const { return started_; }
  bool finished() const { return finished_; }
  bool cancelled() const { return cancelled_; }
  bool hurried() const { return hurried_; }

 private:
  std::atomic<bool> started_ = false;
  std::atomic<bool> released_ = false;
  std::atomic<bool> finished_ = false;
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> hurried_ = false;
};

// The names of the jobs that have run, in order.
class Journal {
 public:
  Scheduler::Job Entry(const std::string& name) {
    return [this, name](std::stop_token, std::stop_token) {
      const std::lock_guard lock(mutex_);
      names_.push_back(name);
    };
  }

  std::vector<std::string> names() const {
    const std::lock_guard lock(mutex_);
    return names_;
  }

  // The names, once `name` is among them.
  std::vector<std::string> Through(const std::string& name) const {
    EXPECT_TRUE(Eventually([&] { return std::ranges::count(names(), name) > 0; })) << name;
    return names();
  }

 private:
  mutable std::mutex mutex_;
  std::vector<std::string> names_;
};

// What jobs use is declared before their scheduler, so that it outlives them.
class SchedulerTest : public testing::Test {
 protected:
  Journal journal_;
  HeldJob held_;
  HeldJob other_;
};

TEST_F(SchedulerTest, LatestWaitingJobWins) {
  Scheduler scheduler(2);
  scheduler.Submit("a", held_.job());
  ASSERT_TRUE(held_.Starts());
  for (const char* name : {"first", "second", "last"}) scheduler.Submit("a", journal_.Entry(name));
  held_.Release();
  EXPECT_THAT(journal_.Through("last"), ElementsAre("last"));
}

TEST_F(SchedulerTest, NewerJobHurriesTheRunningOneAndDoesNotCancelIt) {
  Scheduler scheduler(1);
  scheduler.Submit("a", held_.job());
  ASSERT_TRUE(held_.Starts());
  EXPECT_FALSE(held_.hurried());
  scheduler.Submit("a", other_.job());
  EXPECT_TRUE(held_.hurried());
  EXPECT_FALSE(held_.cancelled());
  held_.Release();
  ASSERT_TRUE(other_.Starts());
  EXPECT_FALSE(other_.hurried());
}

TEST_F(SchedulerTest, UnbrokenStreamGivesEveryLaneResults) {
  constexpr int kResults = 20;
  std::vector<std::atomic<int>> results(3);
  Scheduler scheduler(1);
  // A job ends only when a newer one is waiting, so the stream never pauses.
  EXPECT_TRUE(Eventually([&] {
    for (size_t lane = 0; lane < results.size(); ++lane) {
      scheduler.Submit(
          std::to_string(lane), [&, lane](std::stop_token cancel, std::stop_token hurry) {
            Eventually([&] { return hurry.stop_requested() || cancel.stop_requested(); });
            if (!cancel.stop_requested()) ++results[lane];
          });
    }
    return std::ranges::all_of(results, [](const auto& count) { return count >= kResults; });
  }));
}

TEST_F(SchedulerTest, ResultsComeInOrderAndEndOnTheLast) {
  constexpr int kJobs = 2000;
  constexpr int kLanes = 3;
  // Not locked: ThreadSanitizer checks that a lane's jobs follow each other.
  std::vector<std::vector<int>> results(kLanes);
  std::atomic<int> lanes_ended = 0;
  {
    Scheduler scheduler(4);
    std::vector<std::jthread> clients;
    clients.reserve(kLanes);
    for (int lane = 0; lane < kLanes; ++lane) {
      clients.emplace_back([&, lane] {
        for (int number = 1; number <= kJobs; ++number) {
          scheduler.Submit(std::to_string(lane),
                           [&, lane, number](std::stop_token, std::stop_token) {
                             results[lane].push_back(number);
                             if (number == kJobs) ++lanes_ended;
                           });
          if (number % 50 == 0) std::this_thread::sleep_for(milliseconds(1));
        }
      });
    }
    ASSERT_TRUE(Eventually([&] { return lanes_ended == kLanes; }));
  }
  for (const std::vector<int>& numbers : results) {
    EXPECT_EQ(std::ranges::adjacent_find(numbers, std::greater_equal()), numbers.end());
    EXPECT_EQ(numbers.back(), kJobs);
  }
}

TEST_F(SchedulerTest, LanesRunInParallel) {
  Scheduler scheduler(2);
  scheduler.Submit("a", held_.job());
  scheduler.Submit("b", other_.job());
  ASSERT_TRUE(held_.Starts());
  ASSERT_TRUE(other_.Starts());
  EXPECT_FALSE(held_.finished());
  EXPECT_FALSE(other_.finished());
}

TEST_F(SchedulerTest, LaneRunsOneJobAtATime) {
  Scheduler scheduler(2);
  scheduler.Submit("a", held_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.Submit("a", journal_.Entry("a"));
  scheduler.Submit("b", journal_.Entry("b"));
  EXPECT_THAT(journal_.Through("b"), ElementsAre("b"));
  held_.Release();
  EXPECT_THAT(journal_.Through("a"), ElementsAre("b", "a"));
}

TEST_F(SchedulerTest, ReplacedJobHandsOnItsPlace) {
  Scheduler scheduler(1);
  scheduler.Submit("busy", held_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.Submit("a", journal_.Entry("stale"));
  scheduler.Submit("b", journal_.Entry("b"));
  scheduler.Submit("a", journal_.Entry("a"));
  held_.Release();
  EXPECT_THAT(journal_.Through("b"), ElementsAre("a", "b"));
}

TEST_F(SchedulerTest, JobAtRestWaitsOutTheRest) {
  constexpr milliseconds kRest(50);
  Scheduler scheduler(1);
  const auto start = std::chrono::steady_clock::now();
  scheduler.SubmitAtRest("a", kRest, held_.job());
  ASSERT_TRUE(held_.Starts());
  EXPECT_GE(std::chrono::steady_clock::now() - start, kRest);
}

TEST_F(SchedulerTest, JobAtRestHoldsUpNoOtherAndIsDroppedForANewOne) {
  const auto witness = std::make_shared<int>();
  Scheduler scheduler(1);
  scheduler.SubmitAtRest("a", hours(1), [witness](std::stop_token, std::stop_token) {});
  scheduler.Submit("b", journal_.Entry("b"));
  journal_.Through("b");
  EXPECT_EQ(witness.use_count(), 2);
  scheduler.Submit("a", journal_.Entry("a"));
  EXPECT_EQ(witness.use_count(), 1);
  EXPECT_THAT(journal_.Through("a"), ElementsAre("b", "a"));
}

TEST_F(SchedulerTest, JobAtRestDoesNotReplaceAWaitingOne) {
  Scheduler scheduler(1);
  scheduler.Submit("a", held_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.Submit("a", journal_.Entry("move"));
  scheduler.SubmitAtRest("a", milliseconds(0), journal_.Entry("refine"));
  held_.Release();
  EXPECT_THAT(journal_.Through("move"), ElementsAre("move"));
}

TEST_F(SchedulerTest, RunningJobAtRestIsCancelledByItsOwnLane) {
  Scheduler scheduler(1);
  scheduler.SubmitAtRest("a", milliseconds(0), held_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.Submit("a", journal_.Entry("move"));
  EXPECT_TRUE(held_.cancelled());
  EXPECT_THAT(journal_.Through("move"), ElementsAre("move"));
}

TEST_F(SchedulerTest, RunningJobAtRestIsHurriedOnlyIfItsThreadIsNeeded) {
  Scheduler scheduler(2);
  scheduler.SubmitAtRest("a", milliseconds(0), held_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.Submit("b", other_.job());
  ASSERT_TRUE(other_.Starts());
  EXPECT_FALSE(held_.hurried());
  scheduler.Submit("c", journal_.Entry("c"));
  EXPECT_TRUE(held_.hurried());
  EXPECT_FALSE(held_.cancelled());
  EXPECT_FALSE(other_.hurried());
}

TEST_F(SchedulerTest, JobAtRestIsHurriedForALaneThatLostTheLastFreeThread) {
  Scheduler scheduler(2);
  scheduler.SubmitAtRest("a", milliseconds(0), held_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.Submit("b", other_.job());
  scheduler.Submit("c", journal_.Entry("c"));
  EXPECT_TRUE(Eventually([&] { return held_.hurried(); }));
}

TEST_F(SchedulerTest, CancelStopsTheRunningJobAndDropsTheWaitingOne) {
  Scheduler scheduler(1);
  scheduler.Submit("a", held_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.Submit("a", journal_.Entry("dropped"));
  scheduler.Cancel("unknown");
  EXPECT_FALSE(held_.cancelled());
  scheduler.Cancel("a");
  EXPECT_TRUE(held_.cancelled());
  scheduler.Submit("b", journal_.Entry("b"));
  EXPECT_THAT(journal_.Through("b"), ElementsAre("b"));

  scheduler.Submit("a", other_.job());
  ASSERT_TRUE(other_.Starts());
  EXPECT_FALSE(other_.cancelled());
}

TEST_F(SchedulerTest, JobsAsideAllRunAndTakeTurnsWithLanes) {
  Scheduler scheduler(1);
  scheduler.Submit("busy", held_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.RunAside(journal_.Entry("1"));
  scheduler.RunAside(journal_.Entry("2"));
  scheduler.Submit("a", journal_.Entry("a"));
  scheduler.Submit("b", journal_.Entry("b"));
  held_.Release();
  EXPECT_THAT(journal_.Through("b"), ElementsAre("1", "a", "2", "b"));
}

TEST_F(SchedulerTest, JobsAsideLeaveAThreadForLanes) {
  Scheduler scheduler(2);
  scheduler.RunAside(held_.job());
  scheduler.RunAside(other_.job());
  ASSERT_TRUE(held_.Starts());
  scheduler.Submit("a", journal_.Entry("a"));
  journal_.Through("a");
  EXPECT_FALSE(other_.started());
  held_.Release();
  EXPECT_TRUE(other_.Starts());
}

TEST_F(SchedulerTest, JobMaySubmitToItsOwnLane) {
  Scheduler scheduler(1);
  scheduler.Submit("a", [&](std::stop_token, std::stop_token) {
    scheduler.SubmitAtRest("a", milliseconds(1), journal_.Entry("refine"));
  });
  EXPECT_THAT(journal_.Through("refine"), ElementsAre("refine"));
}

TEST_F(SchedulerTest, DestructionCancelsRunningJobsWaitsForThemAndDropsTheRest) {
  {
    Scheduler scheduler(2);
    scheduler.Submit("a", held_.job());
    scheduler.RunAside(other_.job());
    ASSERT_TRUE(held_.Starts());
    ASSERT_TRUE(other_.Starts());
    scheduler.Submit("a", journal_.Entry("waiting"));
    scheduler.SubmitAtRest("b", hours(1), journal_.Entry("at rest"));
    scheduler.RunAside(journal_.Entry("aside"));
  }
  EXPECT_TRUE(held_.cancelled() && held_.finished());
  EXPECT_TRUE(other_.cancelled() && other_.finished());
  EXPECT_THAT(journal_.names(), testing::IsEmpty());
}

}  // namespace
}  // namespace zoned::server
