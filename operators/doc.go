// Package operators provides symmetric matrices in several forms, and bounds on their spectra.
//
// [CSR] stores a matrix, from rows, entries, a gonum matrix or a gonum graph. [Callback] takes a function in place
// of entries. [Diagonal], [LowRank], [Sum] and [Laplacian] have a structure. [Lanczos] and [LOBPCG] take any of them.
package operators
