// Package plugins runs a matrix that is a program of its own, and makes it an operator like any other.
// Importing it registers the operator "plugin". Package sdk is for writing such a program.
//
// # The life of a plugin
//
// [Plugin.Open] takes a program through these steps:
//
//  1. Its file is found and checked, and it gets a minimal environment (locate.go).
//  2. It is started in a process group of its own, and prints a handshake that names its socket (process.go).
//     Whatever else it prints goes to the log, and the last of it into any error (transcript.go).
//  3. The host connects by gRPC, offers shared memory, and has it describe its matrix (connect.go).
//  4. Products go through the shared memory, or else as messages (transfer.go). Each call has a timeout,
//     and the first fault stops the program (call.go). A sparse matrix may be handed over whole (entries.go).
//
// [Plugin.Check] (check.go) starts a program in the same way, and measures what it claims.
// The calls are defined in protocol/operator.proto.
package plugins
