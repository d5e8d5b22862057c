#include "server/scheduler.h"

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

namespace zoned::server {
namespace {

using Clock = std::chrono::steady_clock;

// Where the audio thread is denied real-time priority, it must still come before the workers.
void YieldToAudio() {
  constexpr int kNicer = 5;
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + kNicer);
  pthread_setname_np(pthread_self(), "zoned-worker");
}

}  // namespace

Scheduler::Scheduler(int threads) : thread_count_(threads) {
  for (int i = 0; i < threads; ++i) threads_.emplace_back([this] { Work(); });
}

Scheduler::~Scheduler() {
  {
    const std::lock_guard lock(mutex_);
    closing_.request_stop();
    for (auto& [name, lane] : lanes_) lane.cancel.request_stop();
  }
  changed_.notify_all();
  threads_.clear();
}

void Scheduler::Submit(const std::string& lane, Job job) {
  const std::lock_guard lock(mutex_);
  Lane& entry = lanes_[lane];
  // A replaced job hands on its place in the queue, so that a busy lane is not starved.
  if (!entry.waiting || entry.waiting_at_rest) entry.due = Clock::now();
  entry.waiting.swap(job);
  entry.waiting_at_rest = false;
  (entry.running_at_rest ? entry.cancel : entry.hurry).request_stop();
  FreeThreadsIfNeeded();
  changed_.notify_all();
}

void Scheduler::SubmitAtRest(const std::string& lane, Clock::duration rest, Job job) {
  const std::lock_guard lock(mutex_);
  Lane& entry = lanes_[lane];
  if (entry.waiting && !entry.waiting_at_rest) return;
  entry.waiting.swap(job);
  entry.waiting_at_rest = true;
  entry.due = Clock::now() + rest;
  changed_.notify_all();
}

void Scheduler::Cancel(const std::string& lane) {
  Job dropped;
  const std::lock_guard lock(mutex_);
  const auto entry = lanes_.find(lane);
  if (entry == lanes_.end()) return;
  entry->second.waiting.swap(dropped);
  entry->second.cancel.request_stop();
  if (!entry->second.running) lanes_.erase(entry);
}

void Scheduler::RunAside(Job job) {
  const std::lock_guard lock(mutex_);
  aside_.push_back(std::move(job));
  changed_.notify_all();
}

Scheduler::Lanes::iterator Scheduler::NextLane() {
  const auto rank = [](const Lane& lane) { return std::pair(lane.waiting_at_rest, lane.due); };
  auto next = lanes_.end();
  for (auto entry = lanes_.begin(); entry != lanes_.end(); ++entry) {
    if (entry->second.running || !entry->second.waiting) continue;
    if (next == lanes_.end() || rank(entry->second) < rank(next->second)) next = entry;
  }
  return next;
}

void Scheduler::FreeThreadsIfNeeded() {
  const auto next = NextLane();
  if (running_ < thread_count_ || next == lanes_.end() || next->second.waiting_at_rest) return;
  for (auto& [name, lane] : lanes_) {
    if (lane.running_at_rest) lane.hurry.request_stop();
  }
}

void Scheduler::RunLane(Lanes::iterator entry, std::unique_lock<std::mutex>& lock) {
  Lane& lane = entry->second;
  Job job = std::exchange(lane.waiting, nullptr);
  lane.running = true;
  lane.running_at_rest = lane.waiting_at_rest;
  lane.cancel = {};
  lane.hurry = {};
  const std::stop_token cancel = lane.cancel.get_token();
  const std::stop_token hurry = lane.hurry.get_token();
  FreeThreadsIfNeeded();
  lock.unlock();
  std::exchange(job, nullptr)(cancel, hurry);
  lock.lock();
  lane.running = false;
  lane.running_at_rest = false;
  if (!lane.waiting) lanes_.erase(entry);
}

void Scheduler::RunNextAside(std::unique_lock<std::mutex>& lock) {
  Job job = std::move(aside_.front());
  aside_.pop_front();
  ++running_aside_;
  FreeThreadsIfNeeded();
  lock.unlock();
  std::exchange(job, nullptr)(closing_.get_token(), {});
  lock.lock();
  --running_aside_;
}

void Scheduler::Work() {
  YieldToAudio();
  std::unique_lock lock(mutex_);
  while (!closing_.stop_requested()) {
    const auto next = NextLane();
    const bool lane_due = next != lanes_.end() && next->second.due <= Clock::now();
    const bool aside_due = !aside_.empty() && running_aside_ < std::max(thread_count_ - 1, 1);
    if (lane_due || aside_due) {
      const bool aside = aside_due && (!lane_due || aside_has_turn_);
      aside_has_turn_ = !aside;
      ++running_;
      aside ? RunNextAside(lock) : RunLane(next, lock);
      --running_;
      changed_.notify_all();
    } else if (next != lanes_.end()) {
      // A copy, since the lane may be gone on waking.
      changed_.wait_until(lock, Clock::time_point(next->second.due));
    } else {
      changed_.wait(lock);
    }
  }
}

}  // namespace zoned::server
