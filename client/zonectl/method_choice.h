// A design method with its options, from the command line.

#ifndef ZONED_CLIENT_ZONECTL_METHOD_CHOICE_H_
#define ZONED_CLIENT_ZONECTL_METHOD_CHOICE_H_

#include <string>

#include "client/zonectl/command.h"
#include "zoned/v1/method.pb.h"

namespace zoned::zonectl {

// The methods' names as a list for help texts.
std::string MethodList();

// --option, which goes with every parameter that names a method.
Parameter MethodOptionParameter();

// The method that `parameter` names, with the settings of --option. No kind is set if the parameter
// was not given.
absl::StatusOr<v1::Method> ReadMethod(const Arguments& arguments, const std::string& parameter);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_METHOD_CHOICE_H_
