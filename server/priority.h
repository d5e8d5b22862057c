// What keeps the audio thread on time, if the system allows it.

#ifndef ZONED_SERVER_PRIORITY_H_
#define ZONED_SERVER_PRIORITY_H_

namespace zoned::server {

// Of the thread with this kernel id. True also if it had that already.
bool MakeRealTime(int thread);

// Keeps the process's pages, now and later, from being swapped out.
bool LockMemory();

}  // namespace zoned::server

#endif  // ZONED_SERVER_PRIORITY_H_
