// The handler of the service zoned.v1.Worker.

#ifndef ZONED_SERVER_SOLVING_WORKER_SERVICE_H_
#define ZONED_SERVER_SOLVING_WORKER_SERVICE_H_

#include <memory>

namespace grpc {
class Service;
}  // namespace grpc

namespace zoned::server {

// It runs `threads` designs at once, lets as many wait, and is UNAVAILABLE to further ones.
std::unique_ptr<grpc::Service> MakeWorkerService(int threads);

}  // namespace zoned::server

#endif  // ZONED_SERVER_SOLVING_WORKER_SERVICE_H_
