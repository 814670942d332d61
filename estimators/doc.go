// Package estimators estimates traces against a matrix function, and draws the probes for that.
// Importing it registers them by name.
//
// A probe z has independent entries of mean 0 and variance 1, so zᵀ·M·z has the mean Tr M. Each estimator turns its
// probes into two blocks, left and right, for which Tr[leftᵀ·Aₖ·right] estimates Tr[Aₖ·X]. A plain form takes Z and
// X·Z, and suits any X. A root form takes √X·Z for both, needs X ⪰ 0, and is never negative for Aₖ ⪰ 0.
package estimators
