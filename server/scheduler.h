// The worker pool. Each lane runs one job at a time and keeps only the latest that is waiting, so
// its results come in order and stale work is never begun.

#ifndef ZONED_SERVER_SCHEDULER_H_
#define ZONED_SERVER_SCHEDULER_H_

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

namespace zoned::server {

// Any thread may call any method, jobs too. Jobs run without the scheduler's lock, and never throw.
class Scheduler {
 public:
  // `cancel` says that the result is not wanted, and `hurry` that it is but that more is waiting.
  using Job = std::function<void(std::stop_token cancel, std::stop_token hurry)>;

  explicit Scheduler(int threads);
  // Cancels the running jobs, waits for them, and drops the rest.
  ~Scheduler();

  // Replaces the lane's waiting job. A running one is hurried and not cancelled, so that an
  // unbroken stream of jobs still gives results.
  void Submit(const std::string& lane, Job job);

  // Runs `job` once the lane has had no other for `rest`. It is dropped or cancelled if one comes,
  // and hurried if another lane is waiting for its thread.
  void SubmitAtRest(const std::string& lane, std::chrono::steady_clock::duration rest, Job job);

  // Drops the lane's waiting job and cancels its running one.
  void Cancel(const std::string& lane);

  // Runs a job outside the lanes, in turn. If there are several threads, one is kept for lanes.
  void RunAside(Job job);

 private:
  struct Lane {
    Job waiting;
    bool waiting_at_rest = false;
    std::chrono::steady_clock::time_point due;
    bool running = false;
    bool running_at_rest = false;
    std::stop_source cancel;
    std::stop_source hurry;
  };
  using Lanes = std::map<std::string, Lane>;

  void Work();
  // The lane whose job has been due the longest, or will be first. Jobs at rest yield to others.
  Lanes::iterator NextLane();
  // Hurries the jobs at rest if a lane is waiting and all threads are taken.
  void FreeThreadsIfNeeded();
  void RunLane(Lanes::iterator entry, std::unique_lock<std::mutex>& lock);
  void RunNextAside(std::unique_lock<std::mutex>& lock);

  const int thread_count_;
  std::mutex mutex_;
  std::condition_variable changed_;
  Lanes lanes_;
  std::deque<Job> aside_;
  int running_ = 0;
  int running_aside_ = 0;
  bool aside_has_turn_ = false;
  std::stop_source closing_;
  std::vector<std::jthread> threads_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_SCHEDULER_H_
